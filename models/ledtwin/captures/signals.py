"""Finds the wanted pins among a file's signals."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from . import limits
from .pins import Wanted
from .source import Source

_LISTED = 60
_BIT = re.compile(r"(.+)\[(-?\d{1,9})\]")


@dataclass(frozen=True)
class Request:
    """What the caller of `open_capture` asked for."""

    pins: Sequence[Wanted]
    mapping: Mapping[str, str]
    sample_rate: float | None


class Signal(NamedTuple):
    path: str
    """Its scopes and its name, joined by dots, without a bit range."""
    net: int
    """The reader's key to its values. One net that is dumped in several scopes has one key."""
    depth: int = 0
    bits: tuple[int, int] | None = None
    """The indices of its leftmost and rightmost bit, if it has any."""

    def __str__(self) -> str:
        if self.bits is None:
            return self.path
        left, right = self.bits
        return f"{self.path}[{left}]" if left == right else f"{self.path}[{left}:{right}]"


class Tap(NamedTuple):
    """Where a pin's level comes from."""

    name: str
    net: int
    position: int
    """The bit of the net's value, counted from the right."""


def find_pins(source: Source, request: Request, signals: Sequence[Signal]) -> dict[int, Tap]:
    """Give a tap for each pin that the file has, by the pin's place in the request."""
    check_count(source, len(signals))
    index = _Index(source, signals)
    taps = {pin: index.mapped(key, name) for pin, (key, name) in _mapped_pins(source, request).items()}
    taken = {tap.name for tap in taps.values()}
    missing = []
    for pin, wanted in enumerate(request.pins):
        if pin in taps:
            continue
        tap = index.named(wanted.port, [wanted.port], taken) or index.named(
            wanted.port, wanted.aliases, taken
        )
        if tap:
            taps[pin] = tap
        elif wanted.required:
            missing.append(wanted.port)
    if missing or not taps:
        ports = missing or [wanted.port for wanted in request.pins]
        example = ",".join(f"{port}=NAME" for port in missing or ports[:1])
        raise index.error(f"no signal for {', '.join(ports)}; choose with --map {example}")
    return dict(sorted(taps.items()))


def check_count(source: Source, count: int, line: int | None = None) -> None:
    if count > limits.SIGNALS:
        raise source.error(f"more signals than the limit of {limits.SIGNALS:,}", line)


def _mapped_pins(source: Source, request: Request) -> dict[int, tuple[str, str]]:
    pins = {_plain(alias): pin for pin, wanted in enumerate(request.pins) for alias in wanted.aliases}
    pins |= {_plain(wanted.port): pin for pin, wanted in enumerate(request.pins)}
    mapped: dict[int, tuple[str, str]] = {}
    for key, name in request.mapping.items():
        pin = pins.get(_plain(key))
        if pin is None:
            ports = ", ".join(wanted.port for wanted in request.pins)
            raise source.error(f"--map {key}={name}: the chip has no such port, only {ports}")
        if pin in mapped:
            raise source.error(
                f"--map gives {request.pins[pin].port} twice, as {mapped[pin][0]} and as {key}"
            )
        mapped[pin] = key, name
    return mapped


def _plain(name: str) -> str:
    """Case, spaces and the backslash of an escaped Verilog name tell no two signals apart."""
    return "".join(name.casefold().replace("\\", "").split())


class _Index:
    def __init__(self, source: Source, signals: Sequence[Signal]) -> None:
        self._source = source
        self._signals = signals
        self._by_name: dict[str, list[Signal]] = {}
        for signal in signals:
            self._by_name.setdefault(_plain(signal.path).rpartition(".")[2], []).append(signal)

    def named(self, port: str, names: Sequence[str], taken: set[str]) -> Tap | None:
        taps = [
            tap for name in names for tap in self._shallowest(self._matches(name)) if tap.name not in taken
        ]
        return self._only(port, taps)

    def mapped(self, port: str, name: str) -> Tap:
        matches = self._matches(name)
        exact = [(depth, tap) for depth, tap in matches if f".{tap.name}".endswith(f".{name}")]
        if tap := self._only(port, self._shallowest(exact or matches)):
            return tap
        for signal in self._ending_in(_plain(name)):
            if signal.bits:
                bit = f"{name}[{signal.bits[1]}]"
                raise self.error(f"--map {port}={name}: {signal} is a vector; choose one bit, as in {bit}")
        raise self.error(f"--map {port}={name}: no such signal")

    def error(self, cause: str) -> Exception:
        shallow_first = sorted(self._signals, key=lambda signal: signal.depth)
        return self._source.error(f"{cause}. The file has: {_listed(shallow_first) or 'no digital signals'}")

    def _only(self, port: str, taps: Sequence[Tap]) -> Tap | None:
        if len({(tap.net, tap.position) for tap in taps}) > 1:
            names = _listed([tap.name for tap in taps])
            raise self.error(f"{port} is ambiguous between {names}; choose with --map {port}=NAME")
        return taps[0] if taps else None

    def _matches(self, name: str) -> list[tuple[int, Tap]]:
        """Every single bit that the name can stand for, with the depth of its scope."""
        name = _plain(name)
        matches = [
            (signal.depth, Tap(signal.path if signal.bits == (0, 0) else str(signal), signal.net, 0))
            for signal in self._ending_in(name)
            if signal.bits is None or signal.bits[0] == signal.bits[1]
        ]
        if selected := _BIT.fullmatch(name):
            bit = int(selected[2])
            matches += [
                (signal.depth, Tap(f"{signal.path}[{bit}]", signal.net, abs(bit - signal.bits[1])))
                for signal in self._ending_in(selected[1])
                if signal.bits and min(signal.bits) <= bit <= max(signal.bits)
            ]
        return matches

    def _ending_in(self, name: str) -> list[Signal]:
        same_name = self._by_name.get(name.rpartition(".")[2], [])
        return [signal for signal in same_name if f".{_plain(signal.path)}".endswith(f".{name}")]

    @staticmethod
    def _shallowest(matches: Sequence[tuple[int, Tap]]) -> list[Tap]:
        least = min((depth for depth, _ in matches), default=0)
        return [tap for depth, tap in matches if depth == least]


def _listed(items: Sequence[object]) -> str:
    names = (str(item)[:200] for item in items[:_LISTED])
    shown = ", ".join(name if name.isprintable() else repr(name) for name in names)
    return shown + (f" and {len(items) - _LISTED} more" if len(items) > _LISTED else "")
