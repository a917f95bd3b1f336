"""From a mapping and a study to the study as it would be after a sync. Nothing is written here."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...model.errors import Fault, InputError
from ...model.names import quoted
from ...model.study import TABLES, Study, TableSpec
from ...model.study.marks import MARKABLE
from ...model.study.settings import Settings
from ..files.study_checks import Draft, finish
from .defaults import Assumer
from .mapping_file import OpenMapping
from .merge import Differences, Merge
from .offer import Offer, read_offer
from .scaffold import add_profiles, currency_fault, first_start_year, first_study

Tables = Mapping[str, list[dict[str, Any]]]

_MARKS = {"assumptions", "synced_rows", "source_columns"}


@dataclass(frozen=True)
class Synced:
    """A valid study; the very one that was given, if nothing changes."""

    study: Study
    offer: Offer
    differences: Differences


def synced_study(
    mapping: OpenMapping, old: Study | None, name: str, *, delete: bool = False, take_source: Collection[str] = ()
) -> Synced:
    """Read the source and merge it into `old`, or into a new study of that name."""
    if old is not None and (fault := currency_fault(mapping, old)):
        raise InputError(fault)
    start_year = old.start_year if old is not None else first_start_year(mapping)
    assumer = Assumer(mapping, start_year)
    offer = read_offer(mapping, assumer, start_year)
    study = old if old is not None else first_study(mapping, name, offer, assumer)
    if fault := currency_fault(mapping, study):
        raise InputError(fault)
    merge = Merge(study, offer, delete=delete, take_source=take_source)
    tables = merge.tables
    add_profiles(tables, offer)
    if old is None or any(tables[spec.name] != [vars(row) for row in getattr(old, spec.name)] for spec in TABLES):
        study = _validated(study, tables, offer)
    return Synced(study, offer, merge.differences)


def _validated(study: Study, tables: Tables, offer: Offer) -> Study:
    settings = Settings.model_validate({key: getattr(study, key) for key in Settings.model_fields})
    try:
        draft = Draft(settings, {name: tables[name] for name in tables.keys() - _MARKS}, hourly=study.hourly)
        valid = finish(draft, any_tree_size=True)
    except InputError as error:
        faults = [_placed(fault, tables, offer) for fault in error.faults]
        raise InputError([*faults, Fault("The study would not be valid, so nothing was changed")]) from None
    marks = {spec.name: _records(spec, tables[spec.name], study) for spec in TABLES if spec.name in _MARKS}
    return valid.model_copy(update=marks)


def _records(spec: TableSpec, rows: list[dict[str, Any]], old: Study) -> tuple[Any, ...]:
    """Marks are written by the sync and not by hand, so they skip the study's checks, and unchanged ones are reused."""
    kept = {id(vars(record)): record for record in getattr(old, spec.name)}
    return tuple([kept.get(id(row)) or spec.record.model_validate(row) for row in rows])


def _placed(fault: Fault, tables: Tables, offer: Offer) -> Fault:
    """A fault of the merged study at the source's row, or else under the name of the study's."""
    table = fault.file or ""
    if not fault.row or table not in MARKABLE:
        return fault
    row = tables[table][fault.row - 1]
    name = " / ".join(str(row.get(column)) for column in MARKABLE[table].key)
    if fault.column == "fuel" and row.get("fuel") in offer.tables["fuels"] and "is not in fuels" in fault.problem:
        remedy = "Give its price_per_mwh_fuel in a [fuel_defaults.NAME] section, or translate it with codes."
        fault = replace(fault, problem=f"The fuel {quoted(row['fuel'])} has no price", remedy=remedy)
    offered = offer.tables.get(table, {}).get(name)
    if offered and offered.index is not None:
        return offer.feeds[table].fault(offered.index, fault.column, fault.problem, fault.remedy)
    return replace(fault, file=f"{table} {quoted(name)}", row=None)
