"""What the fits share: faults that point at a record, and the days that a log covers."""

import datetime
import unicodedata
from collections.abc import Iterable, Iterator

from ..errors import Fault, InputError, abridged
from ..names import quoted

DAYS_PER_YEAR = 365.25
RECORDS = "records"


def record_fault(index: int, column: str, problem: str, remedy: str) -> Fault:
    """A fault in the record at `index`, counted from 0. A reader of files turns this into its own file and row."""
    return Fault(problem, remedy, RECORDS, index + 1, column)


def folded(name: str) -> str:
    """A name without the differences of case, width, spacing and final stop that come from typing it again."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def look_alikes(names: Iterable[str | None], column: str) -> Iterator[Fault]:
    """One name spelt two ways would split its records in two."""
    spellings: dict[str, str] = {}
    for index, name in enumerate(names):
        if name and (first := spellings.setdefault(folded(name), name)) != name:
            yield record_fault(index, column, f"{quoted(name)} is nearly {quoted(first)}", "Spell them the same.")


def refuse(faults: Iterable[Fault]) -> None:
    """Raise the faults, if there are any."""
    if found := list(faults):
        raise InputError(abridged(found))


def check_period(since: datetime.date | None, until: datetime.date | None) -> None:
    """Refuse a period that ends before it starts."""
    if since and until and until < since:
        raise InputError(Fault(f"The period ends on {until}, before it starts on {since}", "Swap the two dates."))
