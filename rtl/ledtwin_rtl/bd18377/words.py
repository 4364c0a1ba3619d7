"""The layout of a serial word and of STATUS (datasheet Tables 3 and 5)."""

from enum import IntEnum

from amaranth.lib import data

__all__ = ["CHANNELS", "Address", "CalPairs", "Command", "Status", "Word"]

CHANNELS = 12

#: CAL as the serial port sees it: one address holds the 6-bit values of two channels.
CalPairs = data.ArrayLayout(12, CHANNELS // 2)


class Address(IntEnum):
    """The top four bits of the words that carry twelve of data. Each CAL code is the first of six."""

    WRITE_CAL = 0x0
    WRITE_MASK = 0x6
    READ_CAL = 0x8
    READ_MASK = 0xE


class Command(IntEnum):
    """The top eight bits of the other words. A code that is not listed does nothing."""

    LOCK_CAL = 0x70
    UNLOCK_CAL = 0x71
    LOCK_MASK = 0x72
    UNLOCK_MASK = 0x73
    RESET_POR = 0x74
    RESET_STATUS = 0x75
    WRITE_SHORT_MASK_LOW = 0x76
    WRITE_SHORT_MASK_HIGH = 0x77
    SOFTWARE_POR = 0x78
    READ_STATUS = 0xF0
    READ_SHORT_LOW = 0xF2
    READ_SHORT_HIGH = 0xF3
    READ_OPEN_LOW = 0xF4
    READ_OPEN_HIGH = 0xF5
    READ_SHORT_MASK_LOW = 0xF6
    READ_SHORT_MASK_HIGH = 0xF7


Word = data.FlexibleLayout(
    16,
    {
        "address": data.Field(4, 12),
        "data": data.Field(12, 0),
        "command": data.Field(8, 8),
        "argument": data.Field(8, 0),
    },
)


class Status(data.Struct):
    tsd125: 1
    tsd150: 1
    cal_lock: 1
    mask_lock: 1
    any_short: 1
    any_open: 1
    por: 1
