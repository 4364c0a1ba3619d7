"""The BD18377's board: twelve sinks under one LED supply, so nothing on it moves with time."""

from collections.abc import Iterable

from ..chips.bd18377 import BD18377, Outputs
from .base import Board, surroundings
from .circuit import Circuit, Conditions, Ramp
from .leds import LedString, fitted
from .values import number, positive, recommend

__all__: list[str] = []

FULL_SCALE_VOLTS = 500 * 1.2
DROPOUT_VOLTS = 0.40
HYSTERESIS_CELSIUS = 10.0
# The middle of each range: the electrical table has no typical value for these.
UVLO_VOLTS = 2.55
SHORT_VOLTS = 4.1
OPEN_VOLTS = 0.25


class BD18377Circuit(Circuit[Outputs, tuple[int, int]]):
    PINS = 12
    RAIL = "v_led"

    def __init__(self, strings: tuple[LedString, ...], conditions: Conditions, r_ext: float) -> None:
        super().__init__(strings, conditions)
        self.full_scale = FULL_SCALE_VOLTS / r_ext

    def _read(self, outputs: Outputs) -> tuple[int, int]:
        return outputs.led_on, outputs.cal

    def _plan(self, rail: float) -> Ramp:
        led_on, cal = self._settings
        v_led = self.conditions.feed or 0.0
        currents = [0.0] * self.PINS
        short_det = open_det = 0
        for pin, drop in enumerate(self._drops):
            volts = max(0.0, v_led - drop)
            short_det |= (volts > SHORT_VOLTS) << pin
            open_det |= (volts < OPEN_VOLTS) << pin
            if led_on >> pin & 1:
                set_amps = self.full_scale * ((cal >> 6 * pin & 0x3F) + 1) / 64
                currents[pin] = set_amps * min(1.0, volts / DROPOUT_VOLTS)
        self.levels = {
            "uvlo": int(self.conditions.supply < UVLO_VOLTS),
            "temp125": self._hotter("temp125", 125.0),
            "temp150": self._hotter("temp150", 150.0),
            "short_det": short_det,
            "open_det": open_det,
        }
        return Ramp(tuple(currents), v_led, v_led)

    def _hotter(self, port: str, limit: float) -> int:
        die = self.conditions.temperature
        return int(die >= limit - HYSTERESIS_CELSIUS if self.levels.get(port) else die > limit)


class BD18377Board(Board[BD18377]):
    """Pins without a string are left open. Pass `chip=chain.chips[n]` to put a chained chip on a board."""

    MODEL = BD18377

    def __init__(
        self,
        strings: Iterable[LedString] = (LedString(leds=1, vf=3.2),) * 12,
        *,
        r_ext: float = 20e3,
        v_led: float = 5.0,
        supply: float = 5.0,
        temperature: float = 25.0,
        chip: BD18377 | None = None,
    ) -> None:
        conditions = surroundings(supply, temperature, None)._replace(feed=number("v_led", v_led))
        circuit = BD18377Circuit(fitted(strings, BD18377Circuit.PINS), conditions, positive("r_ext", r_ext))
        recommend("the current set by r_ext", circuit.full_scale * 1e3, 15, 50, "mA")
        recommend("v_led", v_led, 0.5, 10, "V")
        recommend("supply", supply, 3.0, 5.5, "V")
        recommend("temperature", temperature, -40, 150, "°C")
        super().__init__(circuit, chip)

    @property
    def v_led(self) -> float:
        """Volts at the LEDs' anodes."""
        return self._circuit.rail

    @v_led.setter
    def v_led(self, volts: float) -> None:
        self._change(feed=number("v_led", volts))
