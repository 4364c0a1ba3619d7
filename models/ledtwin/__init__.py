"""Golden models of four ROHM LED drivers: event-driven, at pin level and at transaction level."""

from .chips import BD65B60, BD6150, BD6592, BD18377, Chain, Nack
from .errors import LedtwinError

__version__ = "0.1.0"
__all__ = ["BD65B60", "BD6150", "BD6592", "BD18377", "Chain", "LedtwinError", "Nack"]
