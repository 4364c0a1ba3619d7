"""A BD65B60 driver for Linux. It knows nothing of ledtwin."""

import time

from smbus2 import SMBus

ADDRESS = 0x64
COMMON2, SELECT, ILED, ENABLE = 0x02, 0x03, 0x05, 0x0E


class Backlight:
    def __init__(self, bus=1):
        self._bus = SMBus(bus)

    def close(self):
        self._bus.close()

    def on(self, brightness):
        self._bus.write_byte_data(ADDRESS, COMMON2, 0x01)  # 0.4 V of feedback, as 20 mA needs.
        self._bus.write_byte_data(ADDRESS, ILED, brightness)
        self._bus.write_byte_data(ADDRESS, ENABLE, 1)
        time.sleep(0.002)  # Soft start.

    def use_first_string_only(self):
        # The planted bug: the chip ignores this while it is on.
        self._bus.write_byte_data(ADDRESS, SELECT, 0x01)
