"""What `ledtwin firmware` shows while it runs: the UART on stdout, and progress on stderr."""

import sys
import time

_TERMINAL_INTERVAL_S = 1.0
_LOG_INTERVAL_S = 5.0
_CLEAR_LINE = "\r\x1b[K"


class Console:
    """On a terminal, progress is one line that is drawn again. In a log, it is a line now and then."""

    def __init__(self, end_ns: int) -> None:
        self._end_ns = end_ns
        self._on_terminal = sys.stderr.isatty()
        self._interval_s = _TERMINAL_INTERVAL_S if self._on_terminal else _LOG_INTERVAL_S
        self._next_progress_s: float | None = None
        self._progress_showing = False
        self._line_is_open = False

    def uart(self, data: bytes) -> None:
        self._clear_progress()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        self._line_is_open = sys.stdout.isatty() and not data.endswith(b"\n")

    def progress(self, now_ns: int) -> None:
        wall_s = time.monotonic()
        if self._next_progress_s is None:
            self._next_progress_s = wall_s + self._interval_s
        if wall_s < self._next_progress_s or self._line_is_open:
            return
        self._next_progress_s = wall_s + self._interval_s
        text = f"ledtwin: {now_ns / 1e9:.3f} s of {self._end_ns / 1e9:g} s ({now_ns / self._end_ns:.0%})"
        self._clear_progress()
        print(text, end="" if self._on_terminal else "\n", file=sys.stderr, flush=True)
        self._progress_showing = self._on_terminal

    def close(self) -> None:
        """Leave the cursor at the start of an empty line."""
        self._clear_progress()
        if self._line_is_open:
            print(file=sys.stderr)

    def _clear_progress(self) -> None:
        if self._progress_showing:
            print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)
            self._progress_showing = False
