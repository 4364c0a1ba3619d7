"""Predicts SEROUT for a whole frame, with the golden model's `transfer`."""

from collections.abc import Sequence

from ledtwin import BD18377
from ledtwin.conformance.bd18377.words import describe

from ...buses.serial import Frame
from ...monitor import Sample
from ...port_checker import PortChecker
from ...scoreboard import Traffic


class FramePredictor:
    """A frame has no answer as a whole if a reset or a race fell in it. Only its pins are compared then."""

    def __init__(self, checkers: Sequence[PortChecker]) -> None:
        self._checkers = checkers
        self._chips = [BD18377() for _ in checkers]
        self._undisturbed = True
        self._rst = 0

    def see(self, sample: Sample) -> None:
        _, changes = sample
        self._rst = changes.get("rst", self._rst)
        if changes.get("latch"):
            for chip, checker in zip(self._chips, self._checkers, strict=True):
                chip.state = checker.model.state
            self._undisturbed = True
        clock_rose = changes.get("sclk")
        if self._rst or (clock_rose and ("serin" in changes or changes.get("latch"))):
            self._undisturbed = False
        for checker in self._checkers:
            if checker.expected.in_reset or (clock_rose and checker.is_settling("serout")):
                self._undisturbed = False

    def predict(self, frame: Frame) -> Frame:
        stream = frame.serin
        for chip in self._chips:
            stream = chip.transfer(stream, bits=frame.clocks, latch=False)
        return frame._replace(serout=stream) if self._undisturbed else frame

    def describe(self, frame: Frame) -> Traffic:
        """The words that the chips latch, which a short frame only completes. The last chip's comes first."""
        words = [chip.state.shift for chip in reversed(self._chips)]
        text = ", ".join(f"{word:04X}h {describe(word)}" for word in words)
        if not self._undisturbed:
            text = str(frame)
        elif frame.clocks != 16 * len(words):
            text += f", after {frame.clocks} clocks"
        return Traffic(frame.start_ns, frame.end_ns, text, f"sending its answer to {text}", leaves_idle=True)
