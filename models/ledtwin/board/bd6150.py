"""The BD6150's board, on which resistors set the over-voltage and current limits."""

from collections.abc import Iterable
from typing import NamedTuple

from ..chips.bd6150 import BD6150, Outputs
from .base import BoostBoard, surroundings
from .boost import TSD_CELSIUS, BoostCircuit, Comparator, Converter, Settings
from .circuit import Broken, Conditions
from .design import BD6150_ISET_VOLTS, ocpset_limit, ovp_limit
from .leds import LedString, fitted, highest_drop
from .values import positive, recommend

__all__: list[str] = []

ISET_SHORT_OHMS = 1e3
EFFICIENCY = 0.85
# VDET's lower threshold, as a share of its upper one.
SBD_OPEN_SHARE = 0.05

# The datasheet gives none. With more, `ovp` would outlast the soft start of a dimly lit board that has an
# unconnected pin, and raise FAILFLAG.
OVP_HYSTERESIS = 0.02


class Setpoints(NamedTuple):
    amps: float
    peak_limit: float
    ovp: float


class BD6150Circuit(BoostCircuit[Outputs]):
    PINS = 6

    def __init__(
        self, strings: tuple[LedString, ...], conditions: Conditions, converter: Converter, set_to: Setpoints
    ) -> None:
        super().__init__(strings, conditions, converter)
        self._set_to = set_to

    def _read(self, outputs: Outputs) -> Settings:
        broken = self.conditions.broken
        return Settings(
            outputs.boost_en,
            outputs.soft_start,
            outputs.strings_used,
            outputs.led_on,
            amps=0.0 if Broken.ISET in broken else self._set_to.amps,
            headroom=0.7,
            peak_limit=0.0 if Broken.LIMIT_RESISTOR in broken else self._set_to.peak_limit,
            frequency=0.75e6 if outputs.osc_slow else 1.25e6,
            ovp=self._set_to.ovp,
        )

    def _comparators(self) -> list[Comparator]:
        return [
            Comparator("ovp", rising=True, trip=self._settings.ovp, hysteresis=OVP_HYSTERESIS),
            Comparator("sbd_open", rising=False, trip=self._settings.ovp * SBD_OPEN_SHARE),
            *self._on_pins("led_ovp", rising=True, volts=11.5),
            *self._on_pins("led_low", rising=False, volts=0.2),
        ]

    def _other_levels(self, *, at_limit: bool) -> dict[str, int]:
        return {
            "uvlo": int(self.conditions.supply < 3.7),
            "tsd": int(self.conditions.temperature >= TSD_CELSIUS),
            "ocp": int(at_limit),
        }


class BD6150Board(BoostBoard[BD6150]):
    """Pins without a string are left open, for the chip to deselect as it starts."""

    MODEL = BD6150

    def __init__(
        self,
        strings: Iterable[LedString] = (LedString(leds=10, vf=3.2),) * 6,
        *,
        r_iset: float = 22e3,
        r_ovp_top: float = 2.2e6,
        r_ovp_bottom: float = 56e3,
        r_ocpset: float = 68e3,
        inductance: float = 4.7e-6,
        c_out: float = 2.2e-6,
        supply: float = 12.0,
        v_coil: float | None = None,
        temperature: float = 25.0,
        chip: BD6150 | None = None,
    ) -> None:
        r_iset = positive("r_iset", r_iset)
        set_to = Setpoints(
            amps=BD6150_ISET_VOLTS / r_iset if r_iset > ISET_SHORT_OHMS else 0.0,
            peak_limit=ocpset_limit(r_ocpset).typical,
            ovp=ovp_limit(r_ovp_top=r_ovp_top, r_ovp_bottom=r_ovp_bottom).typical,
        )
        divider = float(r_ovp_top) + float(r_ovp_bottom)
        circuit = BD6150Circuit(
            fitted(strings, BD6150Circuit.PINS),
            surroundings(supply, temperature, v_coil),
            Converter(positive("inductance", inductance), positive("c_out", c_out), EFFICIENCY, divider),
            set_to,
        )
        recommend("the current set by r_iset", set_to.amps * 1e3, 10, 30, "mA")
        recommend("the limit set by r_ocpset", set_to.peak_limit, 0.5, 2.5, "A")
        recommend("the limit set by r_ovp_top and r_ovp_bottom", set_to.ovp, 0, 41, "V")
        recommend("the highest drop in strings", highest_drop(circuit.strings), 0, 40, "V")
        recommend("inductance", inductance * 1e6, 4.7, 10, "µH")
        recommend("supply", supply, 4.2, 26, "V")
        recommend("temperature", temperature, -40, 150, "°C")
        super().__init__(circuit, chip)

    def short_iset(self) -> None:
        """Short the ISET resistor, at which the chip's limiter cuts the LED current."""
        self._break(Broken.ISET)

    def remove_ocpset_resistor(self) -> None:
        """Take the OCPSET resistor off, at which the chip lowers its current limit to 0."""
        self._break(Broken.LIMIT_RESISTOR)
