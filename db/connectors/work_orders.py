"""A log of work as years of overhauls and fitted failure figures."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...model.errors import InputError, abridged
from ...model.failures import FailureFit, Repair, ages_from_study, fit_repairs
from ...model.failures.records import RECORDS
from ...model.failures.repairs import Kind
from ...model.names import quoted
from ...model.study import Study
from ...model.study.assets import Equipment
from .feeds import FeedRows
from .mapping import WorkOrders
from .targets import TECHNOLOGY
from .units import rounded

FITTED = ("weibull_shape", "weibull_scale_years", "failure_cost", "repair_days")

_KINDS: dict[str, Kind] = {"failure": "failure", "overhaul": "renewal", "retirement": "retirement", "other": "other"}
_FIT_DIGITS = 4
_FLEET = "the fleet"

Machines = Mapping[str, dict[str, Any]]
"""Name → the values that the register gives."""


@dataclass
class WorkResult:
    """What the log gave."""

    read_from: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def apply_work_orders(machines: Machines, log: FeedRows, options: WorkOrders, start_year: int) -> WorkResult:
    """Add to each machine its last overhaul and, where the register has none, its failure figures."""
    result = WorkResult()
    repairs = _usable(machines, log, result.notes)
    if options.fit_by != "none":
        _fit(machines, repairs, log, options, result)
    overhauls = [repair for repair in repairs.values() if repair.kind == "renewal"]
    for repair in overhauls:
        machine = machines[repair.equipment]
        if machine.get("overhauled_year", 0) < repair.date.year <= start_year:
            machine["overhauled_year"] = repair.date.year
    if overhauls:
        result.read_from["overhauled_year"] = f"the last overhaul in {log.read_from['date']}"
    if late := sorted({repair.equipment for repair in overhauls if repair.date.year > start_year}):
        result.notes.append(f"Overhauls after start_year, {start_year}, do not change ages: {_some(late)}.")
    if retired := sorted({repair.equipment for repair in repairs.values() if repair.kind == "retirement"}):
        result.notes.append(f"Retired in the work orders, but still in the register and the study: {_some(retired)}.")
    return result


def _usable(machines: Machines, log: FeedRows, notes: list[str]) -> dict[int, Repair]:
    """The work done so far on the register's machines, by its index in the log."""
    today, repairs = datetime.date.today(), {}
    skipped, strangers = Counter[str](), set()
    for index, row in enumerate(log.rows):
        if row.get("equipment") not in machines:
            strangers.add(row.get("equipment", "(none)"))
            skipped["on no machine that is taken"] += 1
        elif row.get("date", datetime.date.max) > today:
            skipped["with no date or a future one"] += 1
        else:
            figures = (row.get("cost"), row.get("repair_days"))
            repairs[index] = Repair(row["equipment"], row["date"], _KINDS[row["kind"]], *figures)
    if not repairs:
        problem = "No work order is both done and on a machine of the register"
        raise InputError(log.fault(0, None, problem, "Fill `equipment` with the same names in both sections."))
    if skipped:
        counts = "; ".join(f"{count:,} {why}" for why, count in skipped.items())
        notes.append(f"Work orders not used: {counts}." + (f" Names: {_some(sorted(strangers))}." if strangers else ""))
    return repairs


def _fit(
    machines: Machines, repairs: Mapping[int, Repair], log: FeedRows, options: WorkOrders, result: WorkResult
) -> None:
    failed = [repair.date for repair in repairs.values() if repair.kind == "failure"]
    if not failed:
        return
    # One period for all groups: a group's quiet years are evidence too.
    since = options.since or min(failed) + datetime.timedelta(days=1)
    until = options.until or max(since, *(repair.date for repair in repairs.values()))
    if not (options.since and options.until):
        result.notes.append(
            f"The log is taken to hold every failure from {since} to {until}; since and until set that."
        )
    for group, members, indexes in _groups(machines, repairs, options, result.notes):
        count = sum(repairs[i].kind == "failure" and since <= repairs[i].date <= until for i in indexes)
        if count < options.least_failures:
            if count:
                result.notes.append(
                    f"No fit for {group}: {count} failures, and least_failures is {options.least_failures}."
                )
        elif fit := _fit_group(group, members, {i: repairs[i] for i in indexes}, (since, until), log, result.notes):
            values = {
                name: rounded(getattr(fit, name), _FIT_DIGITS) for name in FITTED if getattr(fit, name) is not None
            }
            for machine in members:
                _add_fit(machine, values)
            result.read_from |= dict.fromkeys(values, f"a fit to the failures in {log.read_from['date']}")
            result.notes.append(_fit_in_words(group, len(members), fit, values))


def _groups(
    machines: Machines, repairs: Mapping[int, Repair], options: WorkOrders, notes: list[str]
) -> Iterator[tuple[str, list[dict[str, Any]], list[int]]]:
    """Each group with its machines and their work. An assumed age is no evidence, so such machines are in none."""
    by_technology = options.fit_by == "technology"
    group_of = {
        name: machine.get(TECHNOLOGY, _FLEET) if by_technology else _FLEET
        for name, machine in machines.items()
        if "built_year" in machine
    }
    members, indexes = defaultdict(list), defaultdict(list)
    for name, group in group_of.items():
        members[group].append(machines[name])
    for index, repair in repairs.items():
        indexes[group_of.get(repair.equipment)].append(index)
    if ageless := sorted({repairs[index].equipment for index in indexes[None]}):
        notes.append(f"Left out of the failure fits, for want of a built_year: {_some(ageless)}.")
    return ((group, members[group], indexes[group]) for group in sorted(members))


def _fit_group(
    group: str,
    members: Sequence[Mapping[str, Any]],
    repairs: Mapping[int, Repair],
    period: tuple[datetime.date, datetime.date],
    log: FeedRows,
    notes: list[str],
) -> FailureFit | None:
    ages = [_ages_only(machine) for machine in members]
    installed = {machine.equipment: datetime.date(machine.built_year or 1, 1, 1) for machine in ages}
    study = Study.model_construct(equipment=tuple(ages))  # type: ignore[call-arg]
    try:
        return fit_repairs(*ages_from_study(study, list(repairs.values()), installed), since=period[0], until=period[1])
    except InputError as error:
        indexes = list(repairs)
        placed = [fault for fault in error.faults if fault.file == RECORDS and fault.row]
        if placed:
            at_rows = (log.fault(indexes[(f.row or 0) - 1], f.column, f.problem, f.remedy) for f in placed)
            raise InputError(abridged(at_rows)) from None
        notes.append(f"No fit for {group}: {error.faults[0]}")
        return None


def _ages_only(machine: Mapping[str, Any]) -> Equipment:
    years = {name: machine.get(name) for name in ("built_year", "overhauled_year")}
    return _BLANK.model_copy(update={"equipment": machine["equipment"], **years})


_BLANK = Equipment(equipment="-", plant="-", capacity_mw=1)


def _add_fit(machine: dict[str, Any], values: Mapping[str, float]) -> None:
    """The register's own failure process, if it has one, stays whole."""
    if "weibull_shape" not in machine and "weibull_scale_years" not in machine:
        machine.update({name: value for name, value in values.items() if name not in machine})


def _fit_in_words(group: str, machines: int, fit: FailureFit, values: Mapping[str, float]) -> str:
    figures = ", ".join(
        f"{name} {value:,g}" if value < 1e5 else f"{name} {value:,.0f}" for name, value in values.items()
    )
    doubts = list(fit.warnings)
    if "repair_days" not in values:
        doubts.append("The log has no repair days, so each failure counts as long as the default says: check that.")
    return " ".join([f"Fit for {group}, from {fit.failures:,} failures of {machines:,} machines: {figures}.", *doubts])


def _some(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:5])) + (f" and {len(names) - 5:,} more" if names[5:] else "")
