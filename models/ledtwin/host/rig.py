"""Golden models on their boards, with a checker that is told everything that happens to them."""

from collections.abc import Mapping
from typing import Any

from ..board import BOARDS
from ..board.base import Board
from ..captures.records import Frame, Lost
from ..chips import CHIPS, Chain
from ..chips.base import Chip
from ..conformance.checker import FIRST_LEVELS_NS, Settings
from ..conformance.registry import CHECKERS
from .recording import Recording
from .taps import TappedBD65B60, tap_chain

# A board with no dimming has these tied so that the LEDs can light.
_TIED = {"bd18377": {"pwm_b": 0}, "bd65b60": {"pwm": 1}}


class Rig:
    def __init__(self, name: str, length: int, i2c_mode: str, board: Mapping[str, Any]) -> None:
        self.name = name
        self.recording = Recording(name)
        kind = CHECKERS[name]
        ports = [pin.port for pin in kind.PINS if "." not in pin.port]
        self.checker = kind(Settings(True, length, i2c_mode, ports), self.recording)
        self.chain = Chain(length) if kind.PROTOCOL == "spi" else None
        self.chips: tuple[Chip[Any], ...]
        if self.chain:
            self.chips = self.chain.chips
            tap_chain(self.chain, self._on_bits, self._lose_track)
        else:
            self.chips = (TappedBD65B60(self.checker) if kind.PROTOCOL else CHIPS[name](),)
        self.boards: tuple[Board[Any], ...] = tuple(BOARDS[name](chip=chip, **board) for chip in self.chips)
        self._ports = {port: "sda_i" if port == "sda" else port for port in ports if port != "serout"}
        self._unlatched: Frame | None = None
        self._in_reset = [False] * length
        self._astray = False
        self.drive(**_TIED.get(name, {}))
        for chip in self.chips:
            chip.watch(lambda _: self._on_change())
        self._told = self._levels()
        self.checker.pins(FIRST_LEVELS_NS, **self._told)
        self.recording.watch(self.boards)

    @property
    def now(self) -> int:
        return max(chip.now for chip in self.chips)

    def drive(self, **levels: int) -> None:
        (self.chain or self.chips[0]).drive(**levels)

    def advance(self, **time: float) -> None:
        (self.chain or self.chips[0]).advance(**time)

    def _levels(self) -> dict[str, int]:
        levels = {port: self.chips[0]._pins[name] for port, name in self._ports.items()}
        return levels | self._chain_levels(self.chain) if self.chain else levels

    def _on_change(self) -> None:
        levels = self._levels()
        if self._unlatched and levels["latch"] > self._told["latch"]:
            # The bits came by SPI and the LATCH by a pin, so the checker gets them as one frame.
            self._told["latch"] = 1
            self._on_bits(0, 0, 0, True)
        if moved := {port: level for port, level in levels.items() if level != self._told.get(port)}:
            self._told |= moved
            self.checker.pins(self.now, **moved)

    def _chain_levels(self, chain: Chain) -> dict[str, int]:
        """The checker follows a chain that is reset as a whole. One chip's own POR leads it astray."""
        in_reset = [bool(chip._pins["uvlo"] or chip._pins["temp150"]) for chip in chain.chips]
        if any(now > before for now, before in zip(in_reset, self._in_reset, strict=True)):
            self._astray = len({(chip._pins["uvlo"], chip._pins["temp150"]) for chip in chain.chips}) > 1
        self._in_reset = in_reset
        shared = {port: min(chip._pins[port] for chip in chain.chips) for port in ("uvlo", "temp150")}
        return {**shared, "serout": chain.serout}

    def _on_bits(self, sent: int, seen: int, clocks: int, latch: bool) -> None:
        earlier = self._unlatched or Frame(None, 0, 0, 0, 0)
        mosi, miso = earlier.mosi << clocks | sent, (earlier.miso or 0) << clocks | seen
        self._unlatched = Frame(self.now, 0, earlier.clocks + clocks, mosi, miso)
        if not latch:
            return
        frame, self._unlatched = self._unlatched, None
        if self._astray or len(set(self._in_reset)) > 1:
            self._lose_track()
            self._astray = len(set(self._in_reset)) > 1
            frame = Frame(self.now, 0, frame.clocks, frame.mosi)
        self.checker.record(frame)

    def _lose_track(self) -> None:
        self.checker.record(Lost(self.now, 0, "a chip of the chain went its own way"))
