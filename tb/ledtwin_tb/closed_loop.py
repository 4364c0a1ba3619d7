"""Puts the RTL on a board: the very class that users put the golden model on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from cocotb.triggers import Event, First, Timer, Trigger

from ledtwin.board import Average
from ledtwin.board.base import Board
from ledtwin.chips.base import Chip, Levels
from ledtwin.chips.events import Event as ChipEvent
from ledtwin.chips.events import StatePutBack, SupplyChange

from .bench import Bench

BoardT = TypeVar("BoardT", bound=Board[Any])


class _RtlPorts(Chip[Any]):
    """Stands where a board expects its chip. It has no behaviour: it only relays the RTL's ports."""

    def __init__(self, tb: Bench) -> None:
        super().__init__()
        self._tb = tb
        self._make_outputs = type(tb.MODEL().outputs)
        self.unsent: dict[str, int] = {}
        self.has_unsent = Event()
        self.watch(self._relay_supply)
        self.sample()

    @property
    def outputs(self) -> Any:
        return self._sampled

    @property
    def next_event(self) -> None:
        return None

    def sample(self) -> None:
        self._sampled = self._make_outputs(*map(self._tb.port, self.OUTPUTS))
        self._tell(StatePutBack(self.now))

    def _relay_supply(self, event: ChipEvent) -> None:
        if isinstance(event, SupplyChange):
            self.unsent["rst"] = int(not event.supplied)
            self.has_unsent.set()

    def _on_pins(self, before: Levels) -> None:
        self.unsent |= {name: level for name, level in self._pins.items() if level != before[name]}
        self.has_unsent.set()

    def _on_timer(self) -> None:
        raise AssertionError("the RTL keeps its own timers")

    def _read_state(self) -> Any:
        raise AssertionError("the RTL keeps its own state")

    def _write_state(self, state: Any) -> None:
        raise AssertionError("the RTL keeps its own state")


class ClosedLoop(Generic[BoardT]):
    """Wakes when a port changes or VOUT reaches a threshold, never for the system clock."""

    def __init__(self, tb: Bench, board: Callable[..., BoardT], **parts: Any) -> None:
        model = tb.MODEL
        ports = {name: getattr(model, name) for name in ("NAME", "INPUTS", "OUTPUTS")}
        self._tb = tb
        self._ports: _RtlPorts = type(model.__name__, (_RtlPorts,), ports)(tb)
        self._ports.advance(ns=tb.now)
        self._board = board(chip=self._ports, **parts)
        self._touched = Event()
        self._drawn: dict[str, float] = {}
        for name in model.OUTPUTS:
            tb.background(self._wake_on(tb.dut[name]))
        tb.background(self._follow_outputs())
        tb.background(self._drive_comparators())

    @property
    def board(self) -> BoardT:
        """The board, brought up to the simulator's time. Do not keep it across an `await`."""
        # Catching up twice at one instant would show the RTL the first of two simultaneous faults alone.
        if self._board.now < self._tb.now:
            self._catch_up()
        self._touched.set()
        return self._board

    @contextmanager
    def averaging(self) -> Iterator[Average]:
        with self.board.averaging() as average:
            yield average
            self._catch_up()

    def _catch_up(self) -> None:
        self._board.advance(ns=self._tb.now - self._board.now)
        self._ports.sample()
        if (traces := self._board.traces()) != self._drawn:
            self._drawn = traces
            self._tb.analog.append((self._tb.now, traces))

    async def _wake_on(self, port: Any) -> None:
        while True:
            await port.value_change
            self._touched.set()

    async def _follow_outputs(self) -> None:
        while True:
            self._touched.clear()
            self._catch_up()
            wakers: list[Trigger] = [self._touched.wait()]
            if (due := self._board.next_event) is not None:
                wakers.append(Timer(due - self._tb.now, "ns"))
            if not isinstance(await First(*wakers), Timer):
                # Lets every port that changes at this instant do so.
                await Timer(1, "ns")

    async def _drive_comparators(self) -> None:
        ports = self._ports
        while True:
            await ports.has_unsent.wait()
            ports.has_unsent.clear()
            levels, ports.unsent = ports.unsent, {}
            if levels:
                await self._tb.drive(**levels)


async def close_loop(tb: Bench, board: Callable[..., BoardT], **parts: Any) -> ClosedLoop[BoardT]:
    """Build `board(**parts)` around the RTL. From here on, the test drives only the real pins."""
    loop = ClosedLoop(tb, board, **parts)
    await tb.wait(us=10)
    return loop
