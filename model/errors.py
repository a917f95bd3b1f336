"""Errors that a user can mend. Each says where, what and how."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from .addresses import shown, without_addresses


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `row` counts from 1, as an editor or a spreadsheet shows it."""

    problem: str
    remedy: str = ""
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __post_init__(self) -> None:
        """An address can be typed wherever a name or a path is expected, and faults reach logs and the store."""
        for name, safe in (("problem", without_addresses), ("remedy", without_addresses), ("file", shown)):
            if isinstance(text := getattr(self, name), str):
                object.__setattr__(self, name, safe(text))

    def __str__(self) -> str:
        parts = (self.file, self.row and f"row {self.row}", self.column and f"column {self.column}")
        place = ", ".join(part for part in parts if part)
        text = f"{self.problem.rstrip('.')}. {self.remedy}".strip()
        return f"{place}: {text}" if place else text


def abridged(faults: Iterable[Fault], most: int = 20) -> list[Fault]:
    """The first `most` faults of each column, and a count of the rest, so one bad column cannot bury the others."""
    counts: Counter[tuple[str | None, str | None]] = Counter()
    kept = []
    for fault in faults:
        counts[fault.file, fault.column] += 1
        if counts[fault.file, fault.column] <= most:
            kept.append(fault)
    rest = [(place, count - most) for place, count in counts.items() if count > most]
    return kept + [
        Fault(f"{count:,} more faults are not listed", "", file, None, column) for (file, column), count in rest
    ]


class GridfolioError(Exception):
    """Base of the errors that commands show as a message, without a traceback."""

    exit_code = 1


class InputError(GridfolioError):
    """Bad input, with every fault found."""

    exit_code = 2

    def __init__(self, faults: Fault | Iterable[Fault]) -> None:
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class SolverError(GridfolioError):
    """The solver failed, or its answer did not pass the independent check."""


class OutOfMemoryError(GridfolioError):
    """What a MemoryError is shown as."""

    def __str__(self) -> str:
        return "The memory ran out. Close other programs, or use fewer blocks, a smaller tree or a larger machine."
