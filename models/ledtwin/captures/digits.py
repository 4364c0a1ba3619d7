"""Reads many decimal numbers out of text at once, eight digits to a machine word."""

import numpy as np
from numpy.typing import NDArray

MOST_DIGITS = 19
PADDING = 24

_EACH_BYTE = 0x0101010101010101
_JOINS = ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0xFFFFFFFF))
_LAST_BYTES = np.array([(1 << 64) - (1 << 8 * (8 - count)) for count in range(9)], np.uint64)


class Buffer:
    """Text between `PADDING` spaces, so that a word can be loaded around any of its bytes."""

    def __init__(self, text: bytes) -> None:
        self.text = b"".join([b" " * PADDING, text, b" " * PADDING])
        self.bytes = np.frombuffer(self.text, np.uint8)
        self.words: NDArray[np.uint64] = np.ndarray(len(self.text) - 7, "<u8", self.text, strides=(1,))
        """The eight bytes from each offset on."""

    def numbers(
        self, ends: NDArray[np.intp], lengths: NDArray[np.intp]
    ) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """The numbers that end before `ends`, and which of them are anything but digits that fit 63 bits."""
        values = np.zeros(len(ends), np.uint64)
        flaws = np.zeros(len(ends), np.uint64)
        longest = int(lengths.max(initial=0))
        for done in range(0, min(longest, MOST_DIGITS), 8):
            word = self.words[ends - (done + 8)]
            word ^= ord("0") * _EACH_BYTE
            word &= _LAST_BYTES.take(lengths - done, mode="clip")
            # Adding 118 carries a byte of 10 or more into its top bit.
            flaws |= word
            flaws |= word + 118 * _EACH_BYTE
            # Each step joins neighbouring groups of digits: ones to pairs, to fours, to all eight.
            for width, mask in _JOINS:
                word *= 10 ** (width // 8) << width | 1
                word >>= width
                word &= mask
            values += word * 10**done
        signed = values.view(np.int64)
        bad: NDArray[np.bool_] = flaws & 0x80 * _EACH_BYTE != 0
        if longest >= MOST_DIGITS:
            bad |= (lengths > MOST_DIGITS) | (signed < 0)
        return signed, bad
