"""Reads captures and bus logs: `formats/` has the readers and their table, and this level what they share.

`opening.open_capture` is the way in. It yields a `pins.PinCapture` or a `records.TransactionLog`.
"""

from .errors import CaptureError

__all__ = ["CaptureError"]
