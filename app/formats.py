"""Figures as people read them, for the terminal, reports and the web page alike."""

import math


def amount(value: float | None) -> str:
    """A figure with thousands separators: whole from 1,000 up, else to four significant digits."""
    if value is None or not math.isfinite(value):
        return "n/a"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value + 0.0:.4g}"


def percent(share: float | None, digits: int = 1) -> str:
    """A fraction as a percentage."""
    return "n/a" if share is None else f"{share + 0.0:.{digits}%}"
