"""Quantities as engineers type and read them: 22k, 4k7, 4.7 uH."""

import math
import re
import unicodedata
from decimal import Decimal

__all__: list[str] = []

RATIO = "%"
"""The unit of a plain number that people write in per cent."""

_EXPONENTS = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "": 0, "k": 3, "K": 3}
_EXPONENTS |= dict.fromkeys(("M", "meg", "Meg", "MEG"), 6)
_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M"}
# In lower case. A unit that is not here is spelt only as itself.
_SPELLINGS = {"Ω": ("ω", "ohm", "ohms", "r"), "°C": ("°c", "c", "degc"), "V": ("v", "volt", "volts")}
_EXAMPLES = {"Ω": "4.7k", "H": "4.7 uH", "F": "2.2 uF", "V": "3.3 V", "W": "1.5 W", "°C": "60 C", RATIO: "1%"}

_DECIMAL = re.compile(r"(?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?) *(?P<rest>.*)")
# The letter stands for the decimal point, as in 4k7, 3V3 and R047.
_CODED = re.compile(r"(?P<whole>\d*)(?P<letter>[pnuμmkKMRrVv])(?P<fraction>\d+) *(?P<rest>.*)")


def parsed(text: str, unit: str) -> float:
    """The value of `text` in `unit`, with no prefix. Raises `ValueError`."""
    # This makes one character of the two µ, and of the two Ω.
    plain = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    if unit == RATIO:
        plain = plain.removeprefix("±").strip()
    digits, suffix = "", plain
    if coded := _CODED.fullmatch(plain):
        digits, suffix = f"{coded['whole']}.{coded['fraction']}", coded["letter"] + coded["rest"]
    elif decimal := _DECIMAL.fullmatch(plain):
        digits, suffix = decimal["number"], decimal["rest"]
    exponent = _exponent(suffix.replace(" ", ""), unit)
    if not digits or exponent is None:
        advice = ", with a point and no comma" if "," in plain else ""
        raise ValueError(f'"{text}" is not a value in {unit}; write it like "{_EXAMPLES[unit]}"{advice}')
    return float(Decimal(digits).scaleb(exponent))


def _exponent(suffix: str, unit: str) -> int | None:
    if unit == RATIO:
        return {"": 0, "%": -2}.get(suffix)
    spellings = ("", *_SPELLINGS.get(unit, (unit.lower(),)))
    for prefix, exponent in _EXPONENTS.items():
        if suffix.startswith(prefix) and suffix.removeprefix(prefix).lower() in spellings:
            return exponent
    return None


def written(value: float, unit: str, digits: int = 3) -> str:
    """For people, to `digits` significant digits: 19.6 mA. Volts, watts and degrees take no small prefix."""
    if unit == RATIO:
        return f"{_rounded(value * 100, digits):g} %"
    value = _rounded(value, digits)
    exponent = 0
    keeps_its_size = unit in ("", "°C") or (unit in ("V", "W") and abs(value) >= 0.1)
    if value and math.isfinite(value) and not keeps_its_size:
        exponent = 3 * math.floor(math.log10(abs(value)) / 3)
        exponent = min(max(exponent, min(_PREFIXES)), max(_PREFIXES))
    return f"{value / 10.0**exponent:g} {_PREFIXES[exponent]}{unit}".strip()


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
