"""Which pin of a chip goes where on its host: `--pin PORT=WHERE` and `pins=`."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from ..errors import LedtwinError

INPUT_PINS = {
    "bd18377": ("sclk", "serin", "latch", "pwm_b"),
    "bd65b60": ("scl", "sda", "reset_n", "pwm"),
    "bd6592": ("rstb", "pwmpow", "pwmdrv", "failsel"),
    "bd6150": ("pwmpow", "pwmdrv", "fsel"),
}
OUTPUT_PINS = {"bd18377": ("serout",), "bd65b60": (), "bd6592": (), "bd6150": ("failflag",)}
PINS_NEEDED_FOR_LIGHT = ("rstb", "pwmpow", "pwmdrv")
"""While nothing drives one of these, the LEDs are dark."""
# The names on the package and those of the model's ports, where they differ from ours.
_OTHER_NAMES = {
    "clk": "sclk",
    "oen_b": "pwm_b",
    "reset": "reset_n",
    "sda_i": "sda",
    "failflag_oe": "failflag",
}
_GPIO_OR_PWM = re.compile(r"(gpio|pwm):(\d{1,3})", re.ASCII)


class Wire(NamedTuple):
    """Where a pin goes: `Wire("tied", 1)`, `Wire("gpio", 17)`, `Wire("pwm", 0)`, or another host's kind."""

    kind: str
    number: int

    def __str__(self) -> str:
        return f"{self.kind}:{self.number}"


class Host(NamedTuple):
    """The kinds of WHERE that a host has, besides 0 and 1."""

    read: Callable[[str], Wire | None]
    examples: str


def _linux_wire(where: str) -> Wire | None:
    found = _GPIO_OR_PWM.fullmatch(where.lower())
    return Wire(found[1], int(found[2])) if found else None


LINUX = Host(_linux_wire, "gpio:17 or pwm:0")


def pin_name(chip: str, text: str) -> str:
    """Our name for one of the chip's digital pins."""
    pins = INPUT_PINS[chip] + OUTPUT_PINS[chip]
    name = text.strip().lower()
    name = _OTHER_NAMES.get(name, name)
    if name not in pins:
        raise LedtwinError(f"the {chip.upper()} has no pin {text!r}; choose from {', '.join(pins)}")
    return name


def pin_options(options: Iterable[str]) -> dict[str, str]:
    """Repeated `--pin PORT=WHERE` as a dictionary."""
    pins: dict[str, str] = {}
    for option in options:
        port, equals, where = option.partition("=")
        if not equals:
            raise LedtwinError(f"--pin {option}: expected PORT=WHERE")
        if port in pins:
            raise LedtwinError(f"--pin {option}: {port} is given twice")
        pins[port] = where
    return pins


def parse_pins(chip: str, pins: Mapping[str, str | int | Wire], host: Host = LINUX) -> dict[str, Wire]:
    """A `Wire` is taken as it is. One of the host's pins may drive several of the chip's."""
    if not isinstance(pins, Mapping):
        raise LedtwinError(f"pins={pins!r}: expected a dictionary, such as {{'pwm': 'gpio:17'}}")
    wires: dict[str, Wire] = {}
    for port, where in pins.items():
        name, wire = pin_name(chip, port), _wire(where, host)
        if wire is None:
            raise LedtwinError(f"pin {port}={where}: expected 0, 1, or a place such as {host.examples}")
        if name in wires:
            raise LedtwinError(f"pin {port}={where}: {name} is given twice")
        if name in OUTPUT_PINS[chip] and wire.kind in ("tied", "pwm"):
            raise LedtwinError(f"pin {port}={where}: {name} is an output of the chip, and cannot be driven")
        wires[name] = wire
    for name in OUTPUT_PINS[chip]:
        if name in wires and list(wires.values()).count(wires[name]) > 1:
            raise LedtwinError(f"pin {name} is an output of the chip, and must not share its wire")
    return wires


def _wire(where: str | int | Wire, host: Host) -> Wire | None:
    if isinstance(where, Wire):
        return where
    if where in (0, 1, "0", "1"):
        return Wire("tied", int(where))
    return host.read(str(where).strip())
