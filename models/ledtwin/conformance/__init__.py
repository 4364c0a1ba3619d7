"""Checks what a controller did against the datasheet, by replaying it through the golden model."""

from .api import check, decode
from .catalogue import Rule, rules
from .findings import Finding
from .reports.report import Report
from .traffic import Traffic

__all__ = ["Finding", "Report", "Rule", "Traffic", "check", "decode", "rules"]
