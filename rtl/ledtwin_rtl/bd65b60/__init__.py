"""The BD65B60GWL: a two-string boost backlight driver on I²C."""

from .top import BD65B60

__all__ = ["BD65B60"]
