"""Golden models as cocotb devices, on the pins of a user's own controller."""

from .bd65b60 import BD65B60Device
from .bd18377 import BD18377Device
from .pin_controlled import BD6150Device, BD6592Device

__all__ = ["BD65B60Device", "BD6150Device", "BD6592Device", "BD18377Device"]
