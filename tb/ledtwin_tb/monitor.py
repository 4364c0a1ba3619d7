"""Watches every signal of a rig."""

from collections import deque
from io import FileIO
from typing import Any

from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer
from cocotb_bus.monitors import Monitor

from .harness import SAMPLES_FILE

Sample = tuple[int, int]
"""A time in nanoseconds, and the rig's probe vector from then on."""

# Far more than any directed test makes. A soak test keeps its latest samples, in flat memory.
HISTORY = 100_000
_LONGEST_FILE = 1 << 20


class PinMonitor(Monitor):
    """Reports lists of samples from the harness's log: one for each nanosecond in which anything changed."""

    def __init__(self, signal: Any) -> None:
        super().__init__()
        self.undefined = 0
        """The bits that have been X or Z, and perhaps others of the same hexadecimal digit."""
        self.word = self._number(str(signal.value), 2)
        self.history: deque[Sample] = deque([(0, self.word)], maxlen=HISTORY)
        self._origin_ps = int(get_sim_time())
        self._log = FileIO(SAMPLES_FILE, "w+")
        self.add_callback(self.history.extend)

    def now(self) -> int:
        """Nanoseconds since the test began, rounded up."""
        return -((self._origin_ps - int(get_sim_time())) // 1000)

    def flush(self) -> None:
        """Report all changes up to now."""
        text = self._log.readall()
        if not text:
            return
        if self._log.tell() > _LONGEST_FILE:
            self._log.truncate(self._log.seek(0))
        origin_ps, number = self._origin_ps, self._number
        tokens = iter(text.decode().split())
        latest = {-((origin_ps - int(ps)) // 1000): digits for ps, digits in zip(tokens, tokens, strict=True)}
        samples = [(time, number(digits, 16)) for time, digits in latest.items()]
        self.word = samples[-1][1]
        self._recv(samples)

    def close(self) -> None:
        self._log.close()

    async def _monitor_recv(self) -> None:
        while True:
            await Timer(10, "ms")
            self.flush()

    def _number(self, digits: str, base: int) -> int:
        try:
            return int(digits, base)
        except ValueError:
            known = [digit in "0123456789abcdef" for digit in digits]
            self.undefined |= int("".join("0" if ok else f"{base - 1:x}" for ok in known), base)
            return int("".join(digit if ok else "0" for digit, ok in zip(digits, known, strict=True)), base)
