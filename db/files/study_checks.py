"""Validating a study: its fields, its keys, and the checks that each subject adds."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError

from ...model.errors import Fault, InputError, abridged
from ...model.study import TABLES, Study, TableSpec
from ...model.study.checks import CHECKS as CORE_CHECKS
from ...model.study.checks import Check, check_keys, run_checks
from ...model.study.checks.risks import risk_faults
from ...model.study.checks.settings import MAX_HORIZON_YEARS
from ...model.study.faults import SETTINGS, key_fault, row_fault
from ...model.study.fields import Record
from ...model.study.hourly import HOURLY, HourlyHistory
from ...model.study.marks import check_assumptions
from ...model.study.settings import Settings
from ...model.validation import explain
from ...scenarios.trees.checks import check_tree, check_tree_inputs
from ...scenarios.weather.checks import check_hedges, check_sunlight

# A subject with tables of its own adds Check(function, needs) here.
CHECKS = (
    *CORE_CHECKS,
    Check(check_assumptions, ()),
    Check(check_hedges, ("plants",)),
    Check(check_sunlight, ("plants", "blocks")),
    Check(risk_faults, ("risk_events", "hazards", "loss_samples")),
)

_TREE_PARTS = (SETTINGS, "fuels", "moves", "nodes", "price_history", "weather_branches")
_STAND_IN_SETTINGS = Settings.model_construct(name="-", currency="-", start_year=2000, discount_rate=0.0)


@dataclass
class Draft:
    """A study as plain values, with the faults met in getting them."""

    settings: Settings | None = None
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    hourly: HourlyHistory | None = None
    unreadable: set[str] = field(default_factory=set)
    """Tables whose rows are unknown."""
    unread_cells: set[tuple[str, int | None, str | None]] = field(default_factory=set)
    """Table, row index (None for all) and column of the values whose fault is already in `faults`."""


def validate_study(study: Study, *, any_tree_size: bool = False) -> Study:
    """A study built or altered in Python, checked like one from files."""
    return study_from_data(study.model_dump(warnings=False), any_tree_size=any_tree_size)


def study_from_data(data: Mapping[str, Any], *, any_tree_size: bool = False) -> Study:
    """A study from nested plain values, or InputError with all its faults."""
    draft = Draft(tables={spec.name: list(data.get(spec.name, ())) for spec in TABLES})
    try:
        draft.settings = Settings.model_validate({key: data[key] for key in data if key not in (*draft.tables, HOURLY)})
    except ValidationError as error:
        draft.faults += [key_fault(".".join(map(str, at)), *words) for at, *words in explain(error, Settings)]
    try:
        draft.hourly = HourlyHistory.model_validate(data[HOURLY]) if data.get(HOURLY) else None
    except ValidationError as error:
        draft.faults += [row_fault(HOURLY, None, None, *words) for _, *words in explain(error, HourlyHistory)]
    return finish(draft, any_tree_size=any_tree_size)


def finish(
    draft: Draft, place: Callable[[Fault], Fault] = lambda fault: fault, *, any_tree_size: bool = False
) -> Study:
    """Validate all that can be. `place` turns a fault's table and row into the user's file and row."""
    if too_long := list(_too_long(draft)):
        raise InputError(map(place, too_long))
    found = list(check_keys(draft.tables, draft.unreadable))
    faulty = {*draft.unreadable, *(fault.file or "" for fault in found), *([] if draft.settings else [SETTINGS])}
    records = {spec.name: _records(spec, draft, found) for spec in TABLES}
    faulty |= {name for name, valid in records.items() if len(valid) < len(draft.tables.get(name, ()))}
    tables = {name: tuple(valid.values()) for name, valid in records.items()}
    study = Study.model_validate(dict(draft.settings or _STAND_IN_SETTINGS) | tables | {HOURLY: draft.hourly})
    rows = {name: [index + 1 for index in valid] for name, valid in records.items()}
    checks = (*CHECKS, Check(check_tree_inputs if any_tree_size else check_tree, _TREE_PARTS))
    found += [_at_draft_row(fault, rows) for fault in run_checks(study, checks, faulty)]
    if faults := [*draft.faults, *map(place, found)]:
        raise InputError(abridged(_in_order(dict.fromkeys(faults))))
    return study


def _too_long(draft: Draft) -> Iterator[Fault]:
    if draft.settings and (count := len(draft.settings.period_years)) > MAX_HORIZON_YEARS:
        problem = f"There are {count:,} periods, but the horizon has a limit of {MAX_HORIZON_YEARS} years"
        yield key_fault("period_years", problem, "Use fewer periods.")
    for spec in TABLES:
        if spec.most_rows and (count := len(draft.tables.get(spec.name, ()))) > spec.most_rows:
            problem = f"There are {count:,} rows, over the limit of {spec.most_rows:,}"
            yield row_fault(spec.name, None, None, problem, "Merge those that are alike, or delete some.")


def _records(spec: TableSpec, draft: Draft, faults: list[Fault]) -> dict[int, Record]:
    """The valid rows by their index."""
    records = {}
    unread_rows = {index for table, index, _ in draft.unread_cells if table == spec.name}
    for index, row in enumerate(draft.tables.get(spec.name, ())):
        try:
            record = spec.record.model_validate(row)
        except ValidationError as error:
            for location, problem, remedy in explain(error, spec.record):
                column = "_".join(map(str, location)).replace("fuels_", "fuel_price_", 1)
                if draft.unread_cells.isdisjoint({(spec.name, index, column), (spec.name, None, column)}):
                    faults.append(row_fault(spec.name, index, column, problem, remedy))
        else:
            if unread_rows.isdisjoint({index, None}):
                records[index] = record
    return records


def _at_draft_row(fault: Fault, rows: Mapping[str, list[int]]) -> Fault:
    """Checks count only the valid rows."""
    valid = rows.get(fault.file or "")
    return replace(fault, row=valid[fault.row - 1]) if fault.row and valid else fault


def _in_order(faults: Collection[Fault]) -> list[Fault]:
    files = list(dict.fromkeys(fault.file for fault in faults))
    return sorted(faults, key=lambda fault: (files.index(fault.file), fault.row or 0))
