"""Watches every signal of a rig."""

from collections import deque
from typing import Any

from cocotb.simtime import get_sim_time
from cocotb_bus.monitors import Monitor

Sample = tuple[int, int]
"""A time in nanoseconds, and the rig's probe vector from then on."""

# Far more than any directed test makes. A soak test keeps its latest samples, in flat memory.
HISTORY = 100_000


class PinMonitor(Monitor):
    """Reports one `Sample` for each instant at which anything changed, once that instant's changes are in."""

    def __init__(self, signal: Any) -> None:
        self.signal = signal
        self.history: deque[Sample] = deque(maxlen=HISTORY)
        self.word = 0
        self.undefined: str | None = None
        self._origin_ps = int(get_sim_time())
        self._pending: int | None = None
        super().__init__()
        self.add_callback(self.history.append)
        self._sample()

    def now(self) -> int:
        """Nanoseconds since the test began, rounded up."""
        return -((self._origin_ps - int(get_sim_time())) // 1000)

    def flush(self) -> None:
        """Report the latest change now, without waiting for a later one."""
        if self._pending is not None:
            time, self._pending = self._pending, None
            self._recv((time, self.word))

    async def _monitor_recv(self) -> None:
        change = self.signal.value_change
        while True:
            await change
            self._sample()

    def _sample(self) -> None:
        now = self.now()
        if now != self._pending:
            self.flush()
        bits = str(self.signal.value)
        try:
            self.word = int(bits, 2)
        except ValueError:
            self.undefined = self.undefined or bits
        self._pending = now
