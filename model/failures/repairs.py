"""The power-law process from a dated log of repairs, each of which leaves a machine as old as it was."""

import bisect
import datetime
import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from ..errors import Fault, InputError
from ..names import quoted
from .lifetimes import FailureFit, doubts
from .power_law import LEAST_FAILURES, fit_power_law
from .records import DAYS_PER_YEAR, check_period, look_alikes, record_fault, refuse

Kind = Literal["failure", "renewal", "retirement", "other"]


@dataclass(frozen=True)
class Repair:
    """One line of a log. A `renewal` (installation, overhaul, replacement) sets the age to 0; `other` does not."""

    equipment: str
    date: datetime.date
    kind: Kind = "failure"
    cost: float | None = None
    repair_days: float | None = None


@dataclass(frozen=True)
class _Life:
    """The day numbers at whose start a machine was new, and at whose start it was gone."""

    births: list[int]
    gone: float

    def age_days(self, day: int) -> float:
        """At noon. A renewal counts from the end of its day, so the failure that caused it falls on the old age."""
        return day + 0.5 - self.births[bisect.bisect_right(self.births, day) - 1]

    def spells(self, first: int, stop: int) -> Iterator[tuple[float, float]]:
        """Ages in days at which each watched stretch between renewals begins and ends."""
        for birth, end in zip(self.births, [*self.births[1:], math.inf], strict=True):
            yield max(first, birth) - birth, min(end, self.gone, stop) - birth


def fit_repairs(
    repairs: Sequence[Repair],
    installed: Mapping[str, datetime.date] | None = None,
    *,
    since: datetime.date | None = None,
    until: datetime.date | None = None,
    confidence: float = 0.95,
) -> FailureFit:
    """One process for the machines in the log or in `installed`, with every failure logged from `since` to `until`.

    Without `since`, watching starts after the first failure, which holds whenever the log really began.
    """
    check_period(since, until)
    lives = _lives(repairs, installed or {})
    refuse(look_alikes((repair.equipment for repair in repairs), "equipment"))
    refuse(_faults(repairs, lives))
    failures = [repair for repair in repairs if repair.kind == "failure"]
    first = since.toordinal() if since else min((failure.date.toordinal() + 1 for failure in failures), default=0)
    stop = (until or max((repair.date for repair in repairs), default=datetime.date.min)).toordinal() + 1
    seen = [failure for failure in failures if first <= failure.date.toordinal() < stop]
    if not since and len(seen) < LEAST_FAILURES <= len(failures):
        remedy = "Give the date from which the log is complete with --from, or add older records."
        raise InputError(Fault(f"Too few failures to fit: {len(seen)} after the first day of the log", remedy))
    ages = [lives[failure.equipment].age_days(failure.date.toordinal()) / DAYS_PER_YEAR for failure in seen]
    spells = [spell for life in lives.values() for spell in life.spells(first, stop)]
    entry, leave = ([spell[end] / DAYS_PER_YEAR for spell in spells] for end in (0, 1))
    fit = fit_power_law(ages, entry, leave, confidence)
    return FailureFit(
        **vars(fit),
        kind="repairs",
        warnings=(*_assumptions(repairs, failures, since, until), *doubts(fit)),
        equipment=tuple(lives),
        failure_cost=_mean([failure.cost for failure in failures if _within(failure, since, until)]),
        repair_days=_mean([failure.repair_days for failure in failures if _within(failure, since, until)]),
    )


def _within(repair: Repair, since: datetime.date | None, until: datetime.date | None) -> bool:
    return (since or repair.date) <= repair.date <= (until or repair.date)


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None


def _lives(repairs: Sequence[Repair], installed: Mapping[str, datetime.date]) -> dict[str, _Life]:
    renewals = defaultdict(set, {name: {date.toordinal()} for name, date in installed.items()})
    gone: dict[str, float] = {}
    for repair in repairs:
        if repair.kind == "renewal":
            renewals[repair.equipment].add(repair.date.toordinal())
        elif repair.kind == "retirement":
            gone[repair.equipment] = min(repair.date.toordinal() + 1, gone.get(repair.equipment, math.inf))
    return {
        name: _Life([day + bool(place) for place, day in enumerate(sorted(days))], gone.get(name, math.inf))
        for name, days in renewals.items()
    }


def _faults(repairs: Sequence[Repair], lives: Mapping[str, _Life]) -> Iterator[Fault]:
    ageless = set()
    for index, repair in enumerate(repairs):
        name, life = repair.equipment, lives.get(repair.equipment)
        if repair.kind not in get_args(Kind):
            yield record_fault(index, "kind", "The kind of work is unknown", f"Use {', '.join(get_args(Kind))}.")
        for column, value in (("cost", repair.cost), ("repair_days", repair.repair_days)):
            if value is not None and not 0 <= value < math.inf:
                yield record_fault(index, column, f"The value is {value:g}", "Give 0 or more, or leave it empty.")
        if life is None and name not in ageless:
            ageless.add(name)
            remedy = "Give the date in a column `installed`, or with --study name a study that has its built_year."
            yield record_fault(index, "equipment", f"It is not known when {quoted(name)} was installed", remedy)
        elif life and repair.kind == "failure" and not life.births[0] <= repair.date.toordinal() < life.gone:
            problem = f"{quoted(name)} fails on {repair.date}, before it was installed or after it was retired"
            yield record_fault(index, "date", problem, "Correct one of the dates.")


def _assumptions(
    repairs: Sequence[Repair], failures: Sequence[Repair], since: datetime.date | None, until: datetime.date | None
) -> Iterator[str]:
    if not since:
        first = min(failure.date for failure in failures)
        yield f"No start date given: counting starts after the first failure, on {first}."
    if not until:
        yield f"No end date given: counting ends with the last record, on {max(repair.date for repair in repairs)}."
    if outside := sum(not _within(failure, since, until) for failure in failures):
        yield f"Failures outside the period, left out: {outside}."
    if repeats := len(failures) - len({(failure.equipment, failure.date) for failure in failures}):
        yield f"Failures that repeat a machine and date, each counted: {repeats}. Merge work orders for one failure."
