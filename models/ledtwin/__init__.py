"""Golden models of four ROHM LED drivers."""

__version__ = "0.1.0"
