"""Blocks that belong to no one chip. Their inputs are already synchronised."""

from .flags import Flags
from .i2c_bus import I2CBus
from .i2c_target import I2CState, I2CTarget
from .signals import delayed, wire
from .soft_start import PowerState, SoftStart, power_state
from .timer import Timer

__all__ = [
    "Flags",
    "I2CBus",
    "I2CState",
    "I2CTarget",
    "PowerState",
    "SoftStart",
    "Timer",
    "delayed",
    "power_state",
    "wire",
]
