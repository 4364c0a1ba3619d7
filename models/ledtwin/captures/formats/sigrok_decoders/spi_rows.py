"""Works out which row each of sigrok-cli's SPI annotations belongs to, since it names none.

With every row shown, a word prints its bits and then its value, and the end of a transfer prints all its
words. MISO comes before MOSI each time. With `-A`, only the chosen rows are there.
"""

import re
from collections.abc import Iterator
from itertools import islice, pairwise

from ...source import quoted
from .annotations import BITS, SAMPLE_LINES, Annotation, Annotations

WORDS = re.compile(r"(?:[0-9a-f]{2,16}(?: [0-9a-f]{2,16})*)?", re.I)

_SHORTEST_WORD = 8
_DELAYS = (1, 2, 4, 6, 8)
"""After how many lines SEROUT repeats SERIN: one transfer, or the bytes of a short chain."""
_OPEN_PIN = ({"00"}, {"FF"})


class RowNamer:
    def __init__(self, log: Annotations, decoder: str) -> None:
        self._log = log
        self._decoder = decoder
        self.word_bits: int | None = None
        """The width of a word, if the bits show it."""
        self._wires = ["mosi"]
        self._kind = "transfer"
        sample = list(islice(self._own(), SAMPLE_LINES))
        self._unnamed = not any(annotation.row for annotation in sample)
        if self._unnamed and any(annotation.text in BITS and annotation.ended for annotation in sample):
            self._look_at_bits(sample)
        elif self._unnamed:
            self._look_at_words(sample)

    def named(self) -> Iterator[Annotation]:
        if not self._unnamed:
            yield from self._own()
            return
        since_bits = 0
        for annotation in self._own():
            if annotation.text in BITS:
                since_bits = 0
            elif WORDS.fullmatch(annotation.text):
                kind = "data" if self.word_bits and since_bits < len(self._wires) else self._kind
                row = f"{self._wires[since_bits % len(self._wires)]} {kind}"
                yield annotation.in_row(row)
                since_bits += 1
            elif not annotation.ended:
                self._log.source.note_cut(annotation.line)
            elif not annotation.text.lower().startswith("cs#"):
                raise self._log.source.error(
                    f"{quoted(annotation.text)} is not a list of words", annotation.line
                )

    def _own(self) -> Iterator[Annotation]:
        return (one for one in self._log.in_file_order() if one.decoder == self._decoder)

    def _look_at_bits(self, sample: list[Annotation]) -> None:
        """Both wires are there if each run of bits spells the two words after it."""
        texts = " ".join(one.text if one.text in BITS else f"<{one.text}>" for one in sample)
        runs = re.findall(r"(?<![\w<])((?:[01] )+)<(\w+)>(?: <(\w+)>)?", texts)
        if not runs:
            raise self._log.source.error(
                "the decoder's output has bits but no words; give -A spi=mosi-transfer"
            )
        runs = [(bits.replace(" ", ""), first, second) for bits, first, second in runs]
        if all(_spells_both(*run) for run in runs[:-1] or runs):
            self._wires = ["miso", "mosi"]
        self.word_bits = max(len(bits) for bits, _, _ in runs) // len(self._wires)

    def _look_at_words(self, sample: list[Annotation]) -> None:
        source = self._log.source
        if _mixes_words_and_transfers([annotation.text.split() for annotation in sample]):
            raise source.error(
                "words and transfers are mixed; give only -A spi=mosi-transfer, or leave out -A"
            )
        if all(len(annotation.text) <= len("FF") for annotation in sample):
            self._kind = "data"
        if any(first.start is not None and first.start == second.start for first, second in pairwise(sample)):
            self._wires = ["miso", "mosi"]
        elif sample[0].start is None and _echoes([annotation.text for annotation in sample]):
            raise source.error(
                "the lines seem to be of MISO and MOSI in turn; add --protocol-decoder-samplenum, "
                "or give only -A spi=mosi-transfer"
            )
        else:
            source.note("sigrok-cli does not say which wire a line is of, so all were taken as MOSI")


def _mixes_words_and_transfers(lines: list[list[str]]) -> bool:
    """Whether the first line of several words repeats the lines above it."""
    place = next((place for place, words in enumerate(lines) if len(words) > 1), 0)
    return 1 < len(lines[place]) <= place and lines[place][-1:] in lines[place - 2 : place]


def _echoes(lines: list[str]) -> bool:
    """Whether every other line is like a chip's SEROUT: an earlier line again, or an open pin's byte."""
    heard, sent = lines[0::2], lines[1::2]
    if len(lines) % 2 or heard == sent:
        return False
    if len(set(sent)) > 2 and all(len(line) == len("FF") for line in lines) and set(heard) in _OPEN_PIN:
        return True
    for delay in _DELAYS:
        pairs = list(zip(sent, heard[delay:], strict=False))
        telling = [word == answer for word, answer in pairs if (word + answer).strip("0 ")]
        if sum(word == answer for word, answer in pairs) >= 2 and 2 * sum(telling) > len(telling):
            return True
    return False


def _spells_both(bits: str, first: str, second: str) -> bool:
    """The bits of a word are listed from the last one sent."""
    half = len(bits) // 2
    if half < _SHORTEST_WORD or not second or not WORDS.fullmatch(f"{first} {second}"):
        return False
    words = ((bits[:half], int(first, 16)), (bits[half:], int(second, 16)))
    return all(value in (int(part[::-1], 2), int(part, 2)) for part, value in words)
