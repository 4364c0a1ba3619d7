"""Finds the bits that a simulator's dump shows as x."""

import numpy as np

from ...captures.pins import Block
from ..findings import Findings
from .edges import SCL, SDA, Times

_MOST_WAITING = 1000


class UnknownBits:
    def __init__(self, found: Findings) -> None:
        self._found = found
        self._scl_was_low = False
        self._rises = np.empty(0, np.int64)

    def feed(self, block: Block) -> None:
        times, levels, unknown = block
        scl_is_low = (levels | unknown) & SCL == 0
        if (unknown & SDA).any():
            rises = np.append(self._scl_was_low, scl_is_low[:-1]) & (levels & ~unknown & SCL != 0)
            self._rises = np.append(self._rises[-_MOST_WAITING:], times[rises & (unknown & SDA != 0)])
        self._scl_was_low = bool(scl_is_low[-1])

    def judge(self, began: Times, ended: Times) -> None:
        """In the messages with these times."""
        if not len(self._rises):
            return
        firsts, lasts = np.searchsorted(self._rises, began), np.searchsorted(self._rises, ended)
        for message in np.flatnonzero(lasts > firsts):
            text = "SDA is x where SCL rises. Look for a value that was never set, or two drivers that fight"
            self._found.add_all("sda-unknown", self._rises[firsts[message] : lasts[message]].tolist(), text)
            self._found.explain("sda-unknown", None, int(began[message]), int(ended[message]))
