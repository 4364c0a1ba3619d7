"""Runs a user's own driver against the twin, through stand-ins for Linux's I2C and SPI devices."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .twin import Twin

__all__ = ["Twin"]


def __getattr__(name: str) -> Any:
    # pytest imports this package in every run, and must not pay for the checker's numpy.
    if name == "Twin":
        from .twin import Twin

        return Twin
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
