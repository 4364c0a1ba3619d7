"""Holds a described board against every limit of its chip's datasheet, each at its own worst corner."""

from .report import Review, review_board

__all__ = ["Review", "review_board"]
