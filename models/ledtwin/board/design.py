"""The datasheets' design equations, in volts, amperes, ohms, henries, farads, hertz, seconds and watts."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from .values import CORNERS, Corner, celsius, integer, number, positive

__all__ = [
    "CoilCurrent",
    "OvpMargin",
    "Spread",
    "analog_dimming",
    "coil_current",
    "critical_inductance",
    "dissipation",
    "feedback_voltage",
    "highest_output",
    "ocpset_limit",
    "ocpset_resistor",
    "output_capacitor",
    "output_ripple",
    "ovp_bottom_resistor",
    "ovp_limit",
    "ovp_margin",
    "package_limit",
    "rstb_resistor",
    "sense_limit",
    "sense_resistor",
    "switch_duty",
]


class Spread(NamedTuple):
    """A value over the datasheet's tolerance of the chip. The resistors are taken as exact."""

    minimum: float
    typical: float
    maximum: float

    @classmethod
    def exactly(cls, value: float) -> "Spread":
        """For a figure that has no minimum or maximum."""
        return cls(value, value, value)

    @classmethod
    def around(cls, value: float, tolerance: float) -> "Spread":
        return cls(value * (1 - tolerance), value, value * (1 + tolerance))

    def at(self, corner: Corner) -> float:
        return self[CORNERS.index(corner)]

    def times(self, factor: float) -> "Spread":
        return Spread(*(value * factor for value in self))


class CoilCurrent(NamedTuple):
    average: float
    peak: float
    continuous: bool
    """The conduction mode: False if the current falls to 0 in each cycle."""
    ripple: float
    """Peak to peak, were conduction continuous."""
    on_time: float
    """The switch's, were conduction discontinuous."""


class OvpMargin(NamedTuple):
    highest_vout: float
    """In normal running."""
    limit: Spread
    """The lowest over-voltage limit that keeps the margin above `highest_vout`."""
    highest_pin: float
    """On a good string's pin, while an open one holds VOUT at the limit."""
    strings_stay_lit: bool
    """Whether `highest_pin` is below the lowest voltage at which the chip may drop a string."""


BD6150_ISET_VOLTS = 16e-3 * 27e3
VDET_VOLTS = Spread(0.96, 1.0, 1.04)
SENSE_VOLTS = Spread(0.07, 0.1, 0.13)
BD6150_FEEDBACK_VOLTS = Spread(0.56, 0.7, 0.84)
BD6150_OVP_MARGIN = 0.06
LED_OVP_VOLTS = Spread(10.0, 11.5, 13.0)
"""On an LED pin of the BD6150 or the BD6592."""
# The BD65B60's FB settings in volts, each with the full-scale current that it must stay under.
FEEDBACK_AMPS = {0.2: 7.6e-3, 0.3: 15.3e-3, 0.4: 23e-3, 0.5: math.inf}
OCPSET_OHMS_PER_AMP = 34e3
OCPSET_OPEN_OHMS = 2e6
# The BD6592's Table 1, by the number of strings in use.
RSTB_AMPS = (0.74e-3, 0.63e-3, 0.53e-3, 0.43e-3, 0.33e-3, 0.23e-3, 0.12e-3)


def _duty(v_in: float, v_out: float) -> float:
    if positive("v_in", v_in) >= positive("v_out", v_out):
        raise ValueError(f"v_out={v_out!r}: a boost converter's output must be above v_in={v_in!r}")
    return 1 - v_in / v_out


def coil_current(
    *, v_in: float, v_out: float, i_out: float, inductance: float, frequency: float, efficiency: float
) -> CoilCurrent:
    """The coil current of a boost converter that delivers `i_out`, the sum over all strings."""
    full_on_time = _duty(v_in, v_out) / positive("frequency", frequency)
    slope = v_in / positive("inductance", inductance)
    average = v_out * number("i_out", i_out) / v_in / positive("efficiency", efficiency, 1.0)
    on_time = math.sqrt(2 * average * full_on_time / slope)
    ripple = slope * full_on_time
    continuous = on_time > full_on_time
    return CoilCurrent(
        average, average + ripple / 2 if continuous else slope * on_time, continuous, ripple, on_time
    )


def switch_duty(
    *, v_in: float, v_out: float, i_out: float, inductance: float, frequency: float, efficiency: float
) -> float:
    """The share of each cycle for which the switch is on, in either conduction mode."""
    coil = coil_current(
        v_in=v_in, v_out=v_out, i_out=i_out, inductance=inductance, frequency=frequency, efficiency=efficiency
    )
    return _duty(v_in, v_out) if coil.continuous else coil.on_time * frequency


def highest_output(
    *, v_in: float, duty: float, i_out: float, inductance: float, frequency: float, efficiency: float
) -> float:
    """The `v_out` at which `switch_duty` is `duty`. With no load there is no such limit."""
    if number("i_out", i_out) == 0 or number("duty", duty, 0.0, 1.0) == 1:
        return math.inf
    continuous = number("v_in", v_in) / (1 - duty)
    peak = v_in * duty / (positive("inductance", inductance) * positive("frequency", frequency))
    coil_watts = inductance * peak**2 / 2 * frequency
    discontinuous = v_in + coil_watts * positive("efficiency", efficiency, 1.0) / i_out
    return max(continuous, discontinuous)


def critical_inductance(*, v_in: float, v_out: float, i_out: float, frequency: float) -> float:
    """The inductance above which a lossless boost converter conducts continuously."""
    duty = _duty(v_in, v_out)
    return v_out * duty * (1 - duty) ** 2 / (2 * positive("i_out", i_out) * positive("frequency", frequency))


def _ripple_charge(v_in: float, v_out: float, i_out: float, frequency: float) -> float:
    # The capacitor alone feeds the load while the switch is on: for D of a cycle, not the BD65B60's 1 − D.
    return number("i_out", i_out) * _duty(v_in, v_out) / positive("frequency", frequency)


def output_ripple(
    *, v_in: float, v_out: float, i_out: float, frequency: float, c_out: float, derating: float = 1.0
) -> float:
    """Peak to peak, in continuous conduction. `derating` is the share of `c_out` left under DC bias."""
    capacitance = positive("c_out", c_out) * positive("derating", derating, 1.0)
    return _ripple_charge(v_in, v_out, i_out, frequency) / capacitance


def output_capacitor(
    *, v_in: float, v_out: float, i_out: float, frequency: float, ripple: float, derating: float = 1.0
) -> float:
    """The `c_out` at which `output_ripple` is `ripple`."""
    allowed = positive("ripple", ripple) * positive("derating", derating, 1.0)
    return _ripple_charge(v_in, v_out, i_out, frequency) / allowed


def feedback_voltage(i_max: float) -> float:
    """BD65B60: the lowest FB setting recommended for a string's full-scale current."""
    amps = positive("i_max", i_max)
    return min(volts for volts, limit in FEEDBACK_AMPS.items() if amps < limit)


def divider_ratio(r_ovp_top: float, r_ovp_bottom: float) -> float:
    """BD6150: VOUT over VDET."""
    return 1 + positive("r_ovp_top", r_ovp_top) / positive("r_ovp_bottom", r_ovp_bottom)


def ovp_limit(*, r_ovp_top: float, r_ovp_bottom: float) -> Spread:
    """BD6150: the VOUT at which a divider on VDET stops the converter."""
    return VDET_VOLTS.times(divider_ratio(r_ovp_top, r_ovp_bottom))


def ovp_bottom_resistor(limit: float, *, r_ovp_top: float = 2.2e6) -> float:
    """BD6150: the `r_ovp_bottom` for a typical limit."""
    if number("limit", limit) <= VDET_VOLTS.typical:
        raise ValueError(f"limit={limit!r}: must be above VDET's own {VDET_VOLTS.typical:g} V")
    return positive("r_ovp_top", r_ovp_top) / (limit / VDET_VOLTS.typical - 1)


def ovp_margin(*, leds: int, vf_min: float, vf_max: float, margin: float = BD6150_OVP_MARGIN) -> OvpMargin:
    """BD6150: where to put the over-voltage limit, and whether good strings then survive an open one."""
    leds = integer("leds", leds, 1, 1000)
    highest_vout = leds * number("vf_max", vf_max, positive("vf_min", vf_min)) + BD6150_FEEDBACK_VOLTS.maximum
    limit = VDET_VOLTS.times(highest_vout * (1 + number("margin", margin, 0.0, 1.0)) / VDET_VOLTS.minimum)
    highest_pin = limit.maximum - leds * vf_min
    return OvpMargin(highest_vout, limit, highest_pin, highest_pin < LED_OVP_VOLTS.minimum)


def ocpset_resistor(limit: float) -> float:
    """BD6150: the `r_ocpset` for a typical peak current limit."""
    return OCPSET_OHMS_PER_AMP * positive("limit", limit)


def ocpset_limit(r_ocpset: float) -> Spread:
    """BD6150: the peak current limit. From 2 MΩ the chip takes the pin for open, and the limit is 0."""
    ohms = positive("r_ocpset", r_ocpset)
    return Spread(0.7, 1.0, 1.3).times(ohms / OCPSET_OHMS_PER_AMP if ohms < OCPSET_OPEN_OHMS else 0.0)


def sense_resistor(peak: float) -> float:
    """BD6592: the largest `r_sense` with which every chip allows a coil current of `peak`."""
    return SENSE_VOLTS.minimum / positive("peak", peak)


def sense_limit(r_sense: float) -> Spread:
    """BD6592: the peak current limit."""
    return SENSE_VOLTS.times(1 / positive("r_sense", r_sense))


def rstb_resistor(v_drive: float, *, strings: int) -> float:
    """BD6592: the largest series resistor that leaves RSTB, which supplies logic, the 2.1 V that it needs."""
    return (number("v_drive", v_drive, 2.1) - 2.1) / RSTB_AMPS[integer("strings", strings, 0, 6)]


def analog_dimming(v_dac: float, *, r_dac: float = 22e3, r_iset: float = 470e3) -> float:
    """BD6150: a string's current, with ISET tied to ground by `r_iset` and to a DAC by `r_dac`."""
    through_dac = (1 - number("v_dac", v_dac) / 0.6) / positive("r_dac", r_dac)
    return max(0.0, BD6150_ISET_VOLTS * (1 / positive("r_iset", r_iset) + through_dac))


def dissipation(
    *, v_led: float, vf: float, currents: Iterable[float], r_series: float = 0.0, duty: float = 1.0
) -> float:
    """The heat in current sinks whose strings each drop `vf` from `v_led`: the BD18377's Equation 6."""
    spare, ohms = number("v_led", v_led) - number("vf", vf), number("r_series", r_series)
    if not isinstance(currents, Iterable):
        raise TypeError(f"currents must be a list of amperes, not {currents!r}")
    watts = 0.0
    for amps in currents:
        volts = spare - number("currents", amps) * ohms
        if amps and volts < 0:
            raise ValueError(f"v_led={v_led!r}: too low to drive {amps:g} A through vf and r_series")
        watts += volts * amps
    return watts * number("duty", duty, 0.0, 1.0)


def package_limit(rating: float, *, ambient: float) -> float:
    """What a package that is rated for `rating` watts at 25 °C may dissipate at `ambient`. 0 from 150 °C."""
    return positive("rating", rating) * min(1.0, max(0.0, (150 - celsius("ambient", ambient)) / 125))
