"""Turns CLK, SERIN, LATCH and SEROUT into frames and timing faults."""

from typing import NamedTuple

from ..findings import Findings
from ..units import duration

SCLK, SERIN, LATCH, SEROUT = 1, 2, 4, 8
# The input timing table: what is timed, and its minimum.
_TIMING = {
    "t-ck": ("CLK's period is", 800),
    "t-ckh": ("CLK is high for", 300),
    "t-ckl": ("CLK is low for", 300),
    "t-sew": ("a SERIN pulse lasts", 780),
    "t-sest": ("SERIN is set up for", 150),
    "t-sehd": ("SERIN is held for", 150),
    "t-lah": ("LATCH is high for", 380),
    "t-ladz": ("LATCH follows CLK's rise by", 200),
}
LIMITS_NS = {rule: least for rule, (_, least) in _TIMING.items()}
_MOST_BITS = 1 << 16
_NEVER = -(1 << 62)


class Bits(NamedTuple):
    """What was clocked between two rises of LATCH. Of a very long frame, only the last `kept` bits."""

    start_ns: int | None
    clocks: int
    kept: int
    serin: int
    serout: int
    serout_known: int
    doubtful: bool = False
    """Whether some level on SERIN could not be read."""


class SerialWires:
    def __init__(self, frame_clocks: int, uncertainty_ns: float, found: Findings) -> None:
        self._frame_clocks, self._uncertainty_ns, self._found = frame_clocks, uncertainty_ns, found
        self._rose = self._fell = self._serin_moved = self._latch_rose = _NEVER
        self.narrow = False
        """Whether a pulse was a single sample long, in a capture coarse enough to lose one."""
        self.restart()

    def restart(self) -> None:
        self.clocks = 0
        self._start_ns: int | None = None
        self._serin, self._serout = bytearray(), bytearray()
        self._doubtful = False

    def see(self, time: int, levels: int, unknown: int, edges: int) -> Bits | None:
        """Returns the frame that this row latches, if any."""
        if edges & SERIN:
            self._time("t-sew", self._serin_moved, time)
            if self._serin_moved <= self._rose:
                self._time("t-sehd", self._rose, time)
            self._serin_moved = time
        latches, frame = edges & levels & LATCH, None
        # In one sample with a rise of CLK, LATCH is taken to come first only if the frame is already whole.
        if latches and self.clocks and self.clocks % self._frame_clocks == 0:
            frame = self._latch(time)
        if edges & levels & SCLK:
            self._clock(time, levels, unknown)
        elif edges & SCLK:
            self._time("t-ckh", self._rose, time, pulse=True)
            self._fell = time
        if edges & ~levels & LATCH:
            self._time("t-lah", self._latch_rose, time, pulse=True)
        return frame or (self._latch(time) if latches else None)

    def _clock(self, time: int, levels: int, unknown: int) -> None:
        self._time("t-ck", self._rose, time)
        self._time("t-ckl", self._fell, time, pulse=True)
        if self._serin_moved > self._rose:
            self._time("t-sest", self._serin_moved, time)
        self._rose = time
        # A change in the very sample of the rise may have come before it or after it.
        self._doubtful |= self._serin_moved == time or bool(unknown & SERIN)
        self._start_ns = time if self._start_ns is None else self._start_ns
        self.clocks += 1
        self._serin.append(b"01"[bool(levels & SERIN)])
        self._serout.append(b"01x"[2 if unknown & SEROUT else bool(levels & SEROUT)])
        if len(self._serin) > 2 * _MOST_BITS + self._frame_clocks:
            del self._serin[:_MOST_BITS], self._serout[:_MOST_BITS]

    def _latch(self, time: int) -> Bits:
        if self.clocks:
            self._time("t-ladz", self._rose, time)
        self._latch_rose = time
        serout = b"0" + self._serout
        level, known = (
            int(serout.replace(b"x", b"0"), 2),
            int(serout.translate(bytes.maketrans(b"0x", b"10")), 2),
        )
        serin = int(b"0" + self._serin, 2)
        frame = Bits(self._start_ns, self.clocks, len(self._serin), serin, level, known, self._doubtful)
        self.restart()
        return frame

    def _time(self, rule: str, since: int, now: int, *, pulse: bool = False) -> None:
        length, least = now - since, LIMITS_NS[rule]
        if length + self._uncertainty_ns < least:
            message = f"{_TIMING[rule][0]} {duration(length)}; the least is {duration(least)}"
            self._found.add(rule, (since, None), f"{message}, so the chip may misread the frame")
        elif pulse and least <= self._uncertainty_ns >= length:
            self.narrow = True
