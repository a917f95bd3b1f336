"""Which of a study's values are assumed, for every result that rests on them."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from ..model.formats import amount
from ..model.study import Study
from ..model.study.marks import AssumedValue, assumed_values, live_marks, value_text


@dataclass(frozen=True)
class AssumedColumn:
    """The values of one column that are assumed for one reason."""

    table: str
    column: str
    rows: int
    values: str
    """The value, or their range, in words."""
    why: str


def live_assumptions(study: Study) -> tuple[AssumedValue, ...]:
    """Find what a study assumes.

    Args:
        study: An opened study.

    Returns:
        Every value that is marked as assumed and has not been changed since.
    """
    return tuple(assumed_values(study))


def assumed_columns(study: Study) -> tuple[AssumedColumn, ...]:
    """The live assumptions by column and reason: a short table however large the fleet."""
    groups = defaultdict(list)
    for each in assumed_values(study):
        groups[each.table, each.column, each.why].append(each.value)
    return tuple(
        AssumedColumn(table, column, len(values), _span(values), why) for (table, column, why), values in groups.items()
    )


def assumption_summary(study: Study) -> str | None:
    """One line to print beside a result; None if nothing is assumed."""
    counts = Counter[str]()
    for mark, columns, _ in live_marks(study):
        counts[mark.table] += len(columns)
    if not counts:
        return None
    total, places = counts.total(), ", ".join(f"{count:,} in {table}" for table, count in counts.most_common())
    return f"{total:,} input {'value is' if total == 1 else 'values are'} assumed, not known: {places}."


def _span(values: list[Any]) -> str:
    distinct = sorted(set(values))
    if type(distinct[0]) is float:
        return " to ".join(dict.fromkeys((amount(distinct[0]), amount(distinct[-1]))))
    if type(distinct[0]) is int:
        return " to ".join(dict.fromkeys((str(distinct[0]), str(distinct[-1]))))
    return value_text(distinct[0]) + (f" and {len(distinct) - 1:,} more" if distinct[1:] else "")
