"""Rows that sum up other rows, and would count everything twice."""

import math
import re
from collections.abc import Iterator, Sequence

from .cells import narrow
from .numbers import is_number, parse_numbers

_TOTAL = r"(?:grand ?|sub-? ?)?totals?|totale|totaal|sum|(?:zwischen|gesamt)?summe|(?:ins)?gesamt"
_LABEL = re.compile(rf"^(?:{_TOTAL})\b|\b(?:{_TOTAL})\W*$|[合小総] ?計|^[年月日]?計$", re.IGNORECASE)
_SUMMARY = re.compile(
    rf"\b(?:{_TOTAL}|average|avg|mean|max(?:imum)?|min(?:imum)?|peak|mittel(?:wert)?|durchschnitt)\b|計$|平均|最[大小高低]",
    re.IGNORECASE,
)
_LABEL_COLUMNS = 4
_ROUNDING = 0.005
_MOST_CELLS_SUMMED = 2_000_000

Columns = Sequence[Sequence[str]]


def is_summary(cell: str) -> bool:
    """Whether a cell that should hold a time labels a total, a mean or an extreme instead."""
    return not (cell[:1] + cell[-1:]).isdecimal() and _SUMMARY.search(narrow(cell)) is not None


def totals_rows(columns: Columns) -> Iterator[tuple[int, bool]]:
    """The index of each row that looks like a total and is one, and whether it can be nothing else."""
    length = len(columns[0]) if columns else 0
    labelled = _labelled_rows(columns, length)
    if length < 2 or not labelled:
        return
    figures = [parse_numbers(cells, fallback=lambda: ".")[0] for cells in columns if any(cells[i] for i in labelled)]
    totals: set[int] = set()
    for index in labelled[-_MOST_CELLS_SUMMED // length :]:
        section = range(max(totals, default=-1) + 1, index)
        spans = [section, range(index)] if index else [range(1, length)]
        for parts in ([part for part in span if part not in totals] for span in spans):
            sums = [_adds_up(values, parts, index) for values in figures if values[index]]
            if parts and any(sums):
                if is_sure := _is_no_entry(columns, parts, index, all_add_up=all(sums)):
                    totals.add(index)
                yield index, is_sure
                break


def _labelled_rows(columns: Columns, length: int) -> list[int]:
    """Rows with a word such as Total, and a last row that has lost its first cell."""
    found = set()
    for cells in columns[:_LABEL_COLUMNS]:
        labels = {cell for cell in set(cells) if not cell[-1:].isdecimal() and _LABEL.search(narrow(cell))}
        found |= {index for index, cell in enumerate(cells) if cell in labels} if labels else set()
    if length > 2 and (any(_LABEL.search(cells[-1]) for cells in columns) or _is_nameless(columns)):
        found.add(length - 1)
    return sorted(found)


def _is_nameless(columns: Columns) -> bool:
    return not columns[0][-1] and all(columns[0][:-1]) and all(is_number(cells[-1] or "0") for cells in columns)


def _adds_up(values: Sequence[float | None], parts: list[int], index: int) -> bool:
    total = values[index]
    return bool(total and math.isclose(total, sum(values[part] or 0 for part in parts), rel_tol=_ROUNDING))


def _is_no_entry(columns: Columns, parts: list[int], index: int, *, all_add_up: bool) -> bool:
    """A plant or an owner may be called Total, but its row is then filled in like the others."""
    words = [cells[index] for cells in columns if cells[index].strip("-–") and not is_number(cells[index])]
    has_blank = any(not cells[index].strip("-–") and all(cells[part] for part in parts) for cells in columns)
    if len(parts) == 1:
        return len(words) == 1 and has_blank and all_add_up
    return len(words) <= 2 if has_blank else len(words) <= 1 and all_add_up
