"""The error that stands for a user's mistake."""

__all__ = ["LedtwinError"]


class LedtwinError(Exception):
    """The call or its input was unusable. The command line prints the message and exits 2."""
