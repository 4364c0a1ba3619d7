"""Compares each transaction that a bus monitor saw with the one that a golden model predicts."""

from collections import deque
from typing import Any, NamedTuple, Protocol

from cocotb_bus.scoreboard import Scoreboard

from .monitor import HISTORY, Sample
from .port_checker import Failure


class Traffic(NamedTuple):
    """A transaction in the datasheet's words."""

    start_ns: int
    end_ns: int
    text: str
    then: str
    """What the chip does on the bus next."""
    leaves_idle: bool


class Predictor(Protocol):
    def see(self, sample: Sample) -> None:
        """Follow the pins, for what happens beside the bus."""

    def predict(self, transaction: Any) -> Any:
        """The transaction, with the model's answer in the place of the RTL's."""

    def describe(self, transaction: Any) -> Traffic:
        """Of the transaction that was predicted last."""


class BusScoreboard(Scoreboard):
    """Keeps the first failure for the bench to raise, and a log of the traffic."""

    def __init__(self, dut: Any, monitor: Any, predictor: Predictor) -> None:
        super().__init__(dut, fail_immediately=False)
        self.failure: Failure | None = None
        self.traffic: deque[Traffic] = deque(maxlen=HISTORY)
        self._predictor = predictor
        self.add_interface(monitor, predictor.predict)

    def compare(self, got: Any, exp: Any, log: Any, strict_type: bool = True) -> None:
        self.traffic.append(self._predictor.describe(got))
        if got != exp:
            self.errors += 1
            told = f"the bus carried [{got}], and the model predicts [{exp}]"
            self.failure = self.failure or Failure(got.end_ns, told)
