"""Lists and years inside a sentence."""

from collections.abc import Iterable


def first_few(names: Iterable[str], most: int = 6) -> str:
    """The first names, and how many more there are."""
    own = list(names)
    return ", ".join(own[:most]) + (f" and {len(own) - most} more" if len(own) > most else "")


def years_text(first: int, last: int) -> str:
    """A span of calendar years."""
    return str(first) if first == last else f"{first}–{last}"
