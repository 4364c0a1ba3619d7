"""The BD18377EFV-M: twelve constant-current channels behind a 16-bit serial port."""

from .top import BD18377

__all__ = ["BD18377"]
