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


def signed(value: float | None) -> str:
    """An amount with its sign."""
    return ("+" if value is not None and value > 0 else "") + amount(value)


def range_text(low: float | None, high: float | None) -> str:
    """A proven range; "exact" if its ends agree to the digits that matter."""
    if low is None or high is None:
        return (
            f"at least {amount(low)}" if low is not None else "unproven" if high is None else f"at most {amount(high)}"
        )
    return "exact" if high - low <= max(1e-9 * max(abs(low), abs(high)), 1e-6) else f"{amount(low)} to {amount(high)}"
