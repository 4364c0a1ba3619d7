"""Reads the value changes of a VCD, a chunk at a time, with array operations."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...digits import PADDING, Buffer
from ...recorder import LEVELS
from ...signals import Tap
from ...source import Source, quoted
from ...text import Chunk, decode
from ...times import out_of_range, to_ns, whole_number

# What a token is, by its first byte. An identifier that stands apart from its value can start with any.
_JUNK, _TIME, _SCALAR, _KEYWORD, _VECTOR, _OTHER_VALUE, _IDENTIFIER = range(7)
_KINDS = np.zeros(256, np.uint8)
for _kind, _starts in enumerate([b"#", LEVELS, b"$", b"bB", b"rRsS"], _TIME):
    _KINDS[list(_starts)] = _kind

_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_COMMENT = re.compile(rb"(?<!\S)\$comment(?!\S).*?(?:(?<!\S)(\$end)(?!\S)|\Z)", re.I | re.S)
_BRACKETS = {b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff", b"$end"}


class Changes(NamedTuple):
    stamps: NDArray[np.int64]
    """Every timestamp, in ns."""
    times: NDArray[np.int64]
    """The time of each value, whatever its signal."""
    pins: dict[int, tuple[NDArray[np.intp], NDArray[np.uint8]]]
    """For each pin, its places among those values and its characters there."""


class _Tokens:
    def __init__(self, source: Source, chunk: Chunk) -> None:
        self._source = source
        self._chunk = chunk
        self.buffer = Buffer(chunk.data)
        blank = self.buffer.bytes <= ord(" ")
        inside = blank[PADDING - 1 : -PADDING]
        if chunk.ended and not (inside[:-1] & inside[1:]).any():
            # As usual, a single blank follows each token.
            blanks = np.flatnonzero(inside)
            self.starts, self.ends = blanks[:-1] + PADDING, blanks[1:] + (PADDING - 1)
        else:
            self.starts = np.flatnonzero(blank[:-1] > blank[1:]) + 1
            self.ends = np.flatnonzero(blank[:-1] < blank[1:]) + 1
        self.lengths = self.ends - self.starts
        self.firsts = self.buffer.bytes.take(self.starts)
        self.kinds = np.frombuffer(bytearray(self.firsts).translate(_KINDS.data), np.uint8)
        self.has_vectors = False
        """Whether any identifier stands apart from its value."""

    def text(self, token: int) -> bytes:
        return self.buffer.text[self.starts[token] : self.ends[token]]

    def line(self, token: int) -> int:
        return self._chunk.line_at(self.starts[token] - PADDING)

    def error(self, token: int, cause: str) -> Exception:
        return self._source.error(f"{quoted(self.text(token))} {cause}", self.line(token))


class Body:
    """Takes the chunks in order. One that raises an error leaves the time as it was."""

    def __init__(
        self, source: Source, nets: Mapping[bytes, int], taps: Mapping[int, Tap], tick_ns: Fraction
    ) -> None:
        self._source = source
        self._nets = nets
        self._taps = taps
        self._tick_ns = tick_ns
        self._tick: int | None = None
        self.unfinished = Chunk(0, b"")
        """A comment, or a value without its identifier, that the next chunk has to complete."""
        short = sorted((int.from_bytes(code, "little"), net) for code, net in nets.items() if len(code) <= 8)
        self._keys = np.array([0] + [key for key, _ in short], np.uint64)
        self._key_nets = np.array([-1] + [net for _, net in short], np.int32)
        self._two_byte_nets = np.full(1 << 16, -1, np.int32)
        self._two_byte_nets[self._keys[self._keys < 1 << 16]] = self._key_nets[self._keys < 1 << 16]

    def read(self, chunk: Chunk) -> Changes:
        tokens = self._tokenise(chunk)
        kinds = tokens.kinds
        for token in np.flatnonzero((kinds == _KEYWORD) | (kinds == _JUNK)).tolist():
            word = tokens.text(token).lower()
            if word not in _BRACKETS:
                raise tokens.error(token, "is neither a time nor a value change")
            if word == b"$dumpoff":
                self._source.note("dumping is switched off, so the pins are unknown", tokens.line(token))
        stamps = np.flatnonzero(kinds == _TIME)
        values = np.flatnonzero((kinds == _SCALAR) | (kinds == _IDENTIFIER))
        # Most chunks of an analyser's dump hold only timestamps and single bits, which spares several steps.
        plain = len(stamps) + len(values) == len(kinds)
        nets = self._find_nets(tokens, values)
        pins = {}
        for pin, tap in self._taps.items():
            places = np.flatnonzero(nets == tap.net)
            pins[pin] = places, _characters(tokens, values.take(places), tap)
        ticks = self._read_ticks(tokens, stamps)
        times = to_ns(ticks, self._tick_ns)
        if len(stamps) or len(values):
            self._tick = int(ticks[-1])
        stamps_before = values - np.arange(len(values)) if plain else np.cumsum(kinds == _TIME).take(values)
        return Changes(times[1:], times.take(stamps_before), pins)

    def _tokenise(self, chunk: Chunk) -> _Tokens:
        """Split the text, drop the comments, and mark the identifiers that follow a value."""
        if self.unfinished.data:
            chunk = Chunk(chunk.number, self.unfinished.data + b" " + chunk.data)
        waiting, self.unfinished = self.unfinished, Chunk(0, b"")
        tokens = _Tokens(self._source, chunk)
        if ((tokens.kinds == _KEYWORD) & (tokens.lengths == len("$comment"))).any():

            def blank(comment: re.Match[bytes]) -> bytes:
                if not comment[1]:
                    still = waiting.data and comment.start() == 0
                    line = waiting.number if still else chunk.line_at(comment.start())
                    self.unfinished = Chunk(line, b"$comment")
                return b"\n" * comment[0].count(b"\n")

            tokens = _Tokens(self._source, Chunk(chunk.number, _COMMENT.sub(blank, chunk.data)))
        kinds = tokens.kinds
        leaders = np.flatnonzero((kinds >= _VECTOR) | ((kinds == _SCALAR) & (tokens.lengths == 1)))
        if len(leaders):
            tokens.has_vectors = True
            # In a run of tokens that all look like values, every second one is an identifier.
            run_starts = np.maximum.accumulate(np.where(np.diff(leaders, prepend=-2) > 1, leaders, 0))
            leaders = leaders[(leaders - run_starts) & 1 == 0]
            kinds[leaders] = np.maximum(kinds.take(leaders), _VECTOR)
            if leaders[-1] == len(kinds) - 1:
                self.unfinished = Chunk(tokens.line(-1), tokens.text(-1))
                leaders = leaders[:-1]
            kinds[leaders + 1] = _IDENTIFIER
        return tokens

    def _find_nets(self, tokens: _Tokens, values: NDArray[np.intp]) -> NDArray[np.int32]:
        starts = tokens.starts.take(values)
        starts += tokens.kinds.take(values) == _SCALAR if tokens.has_vectors else 1
        lengths = tokens.ends.take(values) - starts
        longest = lengths.max(initial=0)
        if longest <= 1:
            nets = self._two_byte_nets.take(tokens.buffer.bytes.take(starts))
        elif longest == 2:
            nets = self._two_byte_nets.take(_keys(tokens, starts, lengths).view(np.int64))
        else:
            keys = _keys(tokens, starts, lengths)
            places = np.searchsorted(self._keys, keys, side="right") - 1
            nets = np.where(self._keys.take(places) == keys, self._key_nets.take(places), -1)
            for place in np.flatnonzero(lengths > 8).tolist():
                code = tokens.buffer.text[starts[place] : starts[place] + lengths[place]]
                nets[place] = self._nets.get(code, -1)
        if nets.min(initial=0) < 0:
            raise tokens.error(values[nets.argmin()], "changes a signal that the header does not declare")
        return nets

    def _read_ticks(self, tokens: _Tokens, stamps: NDArray[np.intp]) -> NDArray[np.int64]:
        """The time at which the chunk starts, and then its timestamps."""
        lengths = tokens.lengths.take(stamps) - 1
        ticks, bad = tokens.buffer.numbers(tokens.ends.take(stamps), lengths)
        for place in np.flatnonzero(bad | (lengths == 0)).tolist():
            # Migen writes `#10.0`.
            value = whole_number(decode(tokens.text(stamps[place])[1:]))
            if value is None:
                raise tokens.error(stamps[place], "is not a timestamp")
            ticks[place] = value
        # Initial values ahead of the first timestamp belong to time 0.
        ticks = np.concatenate([[self._tick or 0], ticks])
        if (back := ticks[1:] < ticks[:-1]).any():
            place = int(back.argmax())
            raise tokens.error(stamps[place], f"follows #{ticks[place]}: time runs backwards")
        if int(ticks[-1]) * self._tick_ns >= limits.TIME_NS:
            raise out_of_range(self._source, tokens.line(stamps[-1]))
        return ticks


def _keys(tokens: _Tokens, starts: NDArray[np.intp], lengths: NDArray[np.intp]) -> NDArray[np.uint64]:
    """The first eight bytes of each identifier, as a number."""
    return tokens.buffer.words[starts] & _FIRST_BYTES.take(lengths, mode="clip")


def _characters(tokens: _Tokens, values: NDArray[np.intp], tap: Tap) -> NDArray[np.uint8]:
    """The tapped bit of each value, given the tokens that hold their identifiers."""
    if not tap.position and not tokens.has_vectors:
        return tokens.firsts.take(values)
    text, apart = tokens.buffer.bytes, tokens.kinds.take(values) == _IDENTIFIER
    values = values - apart
    first = tokens.starts.take(values)
    first += apart & (tokens.lengths.take(values) > 1)
    wanted = np.where(apart, tokens.ends.take(values) - 1, first) - tap.position
    characters: NDArray[np.uint8] = text.take(np.maximum(wanted, first))
    # A short value is extended to the left with its first digit, but with 0 if that is 1.
    characters[(wanted < first) & (characters == ord("1"))] = ord("0")
    wrong = (_KINDS.take(characters) != _SCALAR) | (tokens.kinds.take(values) == _OTHER_VALUE)
    if wrong.any():
        raise tokens.error(values[wrong.argmax()], f"is not a level for {quoted(tap.name)}")
    return characters
