"""The BD65B60's board, whose limits and feedback voltage come from the chip's registers."""

from collections.abc import Iterable

from ..chips.bd65b60 import BD65B60, Outputs
from .base import BoostBoard, surroundings
from .boost import TSD_CELSIUS, BoostCircuit, Comparator, Converter, Settings
from .circuit import Broken, Conditions
from .duty import DutyFilter
from .leds import LedString, fitted, highest_drop
from .values import positive, recommend

__all__: list[str] = []

FULL_SCALE_VOLTS = 600.0
ISET_SHORT_OHMS = 1e3
EFFICIENCY = 0.88

# By the value of the register field.
OVP_VOLTS = (23.5, 28.0, 31.0, 23.5)
OCP_AMPS = (1.7, 1.0)
FEEDBACK_VOLTS = (0.5, 0.4, 0.3, 0.2)
SWITCHING_HZ = (0.6e6, 1.1e6)


class BD65B60Circuit(BoostCircuit[Outputs]):
    PINS = 2

    def __init__(
        self, strings: tuple[LedString, ...], conditions: Conditions, converter: Converter, r_iset: float
    ) -> None:
        super().__init__(strings, conditions, converter)
        self.full_scale = FULL_SCALE_VOLTS / r_iset if r_iset > ISET_SHORT_OHMS else 0.0
        self._filter = DutyFilter()

    @property
    def timer(self) -> int | None:
        return self._filter.due

    def _read(self, outputs: Outputs) -> Settings:
        duty = self._filter.output(self.now, outputs.pwm_gate)
        amps = self.full_scale * (outputs.iled + 1) / 256 * (duty if outputs.lpf_en else 1.0)
        return Settings(
            outputs.boost_en,
            outputs.soft_start,
            outputs.strings_used,
            outputs.led_on,
            amps=0.0 if Broken.ISET in self.conditions.broken else amps,
            headroom=FEEDBACK_VOLTS[outputs.fb_sel],
            peak_limit=OCP_AMPS[outputs.ocp_sel],
            frequency=SWITCHING_HZ[outputs.fosc],
            ovp=OVP_VOLTS[outputs.ovp_sel],
        )

    def _comparators(self) -> list[Comparator]:
        return [
            Comparator("ovp", rising=True, trip=self._settings.ovp, hysteresis=1.0),
            Comparator("vout_low", rising=False, trip=0.2),
            *self._on_pins("led_high", rising=True, volts=5.4),
            *self._on_pins("led_low", rising=False, volts=0.9),
        ]

    def _other_levels(self, *, at_limit: bool) -> dict[str, int]:
        # The supply has risen from 0, so at the start the upper threshold holds.
        uvlo_volts = 2.3 if self.levels.get("uvlo", 1) else 2.1
        return {
            "uvlo": int(self.conditions.supply < uvlo_volts),
            "tsd": int(self.conditions.temperature >= TSD_CELSIUS),
        }


class BD65B60Board(BoostBoard[BD65B60]):
    """A pin without a string is left open, and the firmware must deselect it in register 03h."""

    MODEL = BD65B60

    def __init__(
        self,
        strings: Iterable[LedString] = (LedString(leds=6, vf=3.2),) * 2,
        *,
        r_iset: float = 30e3,
        inductance: float = 10e-6,
        c_out: float = 1e-6,
        supply: float = 3.6,
        v_coil: float | None = None,
        temperature: float = 25.0,
        chip: BD65B60 | None = None,
    ) -> None:
        circuit = BD65B60Circuit(
            fitted(strings, BD65B60Circuit.PINS),
            surroundings(supply, temperature, v_coil),
            Converter(positive("inductance", inductance), positive("c_out", c_out), EFFICIENCY),
            positive("r_iset", r_iset),
        )
        recommend("the current set by r_iset", circuit.full_scale * 1e3, 5, 25, "mA")
        recommend("the highest drop in strings", highest_drop(circuit.strings), 0, 28.5, "V")
        recommend("inductance", inductance * 1e6, 4.7, 10, "µH")
        recommend("supply", supply, 2.7, 5.5, "V")
        recommend("temperature", temperature, -40, 150, "°C")
        super().__init__(circuit, chip)

    def short_iset(self) -> None:
        """Short the ISET resistor, at which the chip's limiter cuts the LED current."""
        self._break(Broken.ISET)
