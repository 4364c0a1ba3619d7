"""Sizes past which a file is refused. `docs/captures.md` states them."""

LINE_BYTES = 1 << 20
COMMAND_BYTES = 64 << 10
SIGNALS = 1_000_000
COLUMNS = 1024
UNPACKED_BYTES = 16 << 30
TIME_NS = 1 << 62
"""About 146 years either side of zero, so that any difference of two times fits in 64 bits."""
