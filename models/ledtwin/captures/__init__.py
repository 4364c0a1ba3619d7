"""Reads captures and bus logs: one reader a file format, giving edges or transactions.

`opening.open_capture` is the way in. It yields a `pins.PinCapture` or a `records.TransactionLog`.
"""

from .errors import CaptureError

__all__ = ["CaptureError"]
