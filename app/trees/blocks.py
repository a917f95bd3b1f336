"""From files of load, prices and output to a study's blocks and profiles."""

import datetime
import math
import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
from pydantic import TypeAdapter, ValidationError

from ...db.files.dates import DateOrder
from ...db.files.study.rows import flat_table
from ...db.files.write import refuse_existing, write_csv
from ...db.history.dated import ReadOptions
from ...db.history.readings import read_load, read_outputs, read_prices, read_zone_loads
from ...model.errors import Fault, InputError
from ...model.names import normal_name, quoted, suggest
from ...model.study import TABLES, Study
from ...model.study.fields import Id
from ...model.study.forecasts import names_input
from ...scenarios.history.alignment import Window, align
from ...scenarios.history.blocks import BlockFit, block_fit
from ...scenarios.history.days import representative_days
from ...scenarios.history.like_hours import like_hours
from ...scenarios.history.series import Dated
from ...scenarios.history.year import LOAD, PRICE, SOLAR, WIND, Year, history_year
from ..studies import PathLike, StudySource, open_study
from .day_errors import with_errors

Files = PathLike | Sequence[PathLike]
_SHARES = {"share": "MW", "%": "0.01 MW"}
"""Shares of capacity are read as the output of a plant of 1 MW."""


def history_blocks(
    *,
    load: Files = (),
    prices: Files = (),
    solar: Files = (),
    wind: Files = (),
    blocks: int = 12,
    load_columns: Sequence[str] = (),
    price_column: str | None = None,
    solar_columns: Mapping[str, str] | None = None,
    wind_columns: Mapping[str, str] | None = None,
    load_unit: str | None = None,
    price_unit: str | None = None,
    plant_unit: str | None = None,
    capacities_mw: Mapping[str, float] | None = None,
    study: StudySource | None = None,
    first_day: datetime.date | None = None,
    last_day: datetime.date | None = None,
    part_year: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: str | None = None,
    db: PathLike | None = None,
    days: int | None = None,
    step_hours: float | None = None,
    zone_columns: Mapping[str, str] | None = None,
    shared_profiles: Mapping[str, str] | None = None,
    totals: bool = False,
    utc_offset_hours: float | None = None,
) -> BlockFit:
    """Fit blocks that keep the energy, the peak and the coincidence of hourly or finer series.

    Args:
        load, prices, solar, wind: A file, or several, of load, market prices, and output of solar and of other plants.
        blocks: How many to make, the peak included.
        load_columns, price_column: Which columns to read. Several of load are added up.
        solar_columns, wind_columns: Plant → column. Without them each column is a plant.
        load_unit: "kW", "万kW", "MW", "GW", or "kWh" or "MWh" per row. Default: the header's.
        price_unit: Prices are per "MWh" or per "kWh". Default: the header's.
        plant_unit: As `load_unit`, or "share" or "%" of capacity.
        capacities_mw: Plant → its size in MW.
        study: Supplies the plants' spelling and capacities, and the fleet that days are tested on. It is not changed.
        first_day, last_day: The part of the history to use.
        part_year: Let part of a year stand for a whole one.
        sheet, encoding, date_order, decimal: Where a file does not show them: its sheet, its code page, "dmy", "mdy" or
            "ymd", and "." or ",".
        db: The store, as in `plan`.
        days: Make the blocks the steps of so many representative days, as storage needs. `blocks` is then not used.
        step_hours: The length of those steps. Default: the history's finest, but at least half an hour.
        zone_columns: Zone → its column of load, in place of `load_columns`.
        shared_profiles: Name → the plants whose joint profile technologies can use under it; `*` is any text.
        totals: Test the days at the history's demand, as `with_blocks` can set it, and not at the study's.
        utc_offset_hours: The standard time of the files that state no zone. Those that do are moved to it.

    Returns:
        The `blocks`, `profiles` and `zone_loads` tables, and how well they hold the history.
    """
    options = ReadOptions(sheet, encoding, date_order, decimal)
    files = {LOAD: file_list(load), PRICE: file_list(prices), SOLAR: file_list(solar), WIND: file_list(wind)}
    columns = {SOLAR: solar_columns or {}, WIND: wind_columns or {}}
    _check_files(files, {LOAD: load_columns or zone_columns or (), PRICE: price_column or "", **columns})
    if load_columns and zone_columns:
        raise InputError(Fault("The load is the sum of the zones' columns", "Leave out --load-column."))
    _check_names([*(zone_columns or ()), *(shared_profiles or ())])
    if step_hours is not None and days is None:
        raise InputError(Fault("Only days have steps", "Add --days, or leave out --step-hours."))
    opened = open_study(study, db, any_tree_size=True) if study is not None else None
    known = _study_capacities(opened) if opened else {}
    groups = {
        LOAD: read_zone_loads(files[LOAD], zone_columns, load_unit, options)
        if zone_columns
        else [read_load(file, load_columns, load_unit, options) for file in files[LOAD]],
        PRICE: [read_prices(file, price_column, price_unit, options) for file in files[PRICE]],
    }
    for group, chosen in columns.items():
        parts = read_outputs(files[group], chosen, _SHARES.get(plant_unit or "", plant_unit), options)
        groups[group] = [_spelt_as(part, known) for part in parts]
    plants = [plant for group in columns for part in groups[group] for plant in part.frame.columns]
    capacities = known | _checked_capacities(capacities_mw or {}, plants)
    if plant_unit in _SHARES:
        capacities = dict.fromkeys(plants, 1.0) | capacities
        groups |= {group: [_times_capacity(part, capacities) for part in groups[group]] for group in columns}
    given = {name: parts for name, parts in groups.items() if parts}
    aligned = align(given, Window(first_day, last_day, part_year, utc_offset_hours), finest=days is not None)
    notes = list(aligned.notes)
    history = history_year(aligned, capacities, notes)
    shared = {name: _plants_named(pattern, history) for name, pattern in (shared_profiles or {}).items()}
    _check_shared_names(shared, plants)
    year, picked = (
        (like_hours(history, blocks), ()) if days is None else representative_days(history, days, step_hours, notes)
    )
    fit = replace(block_fit(history, year, shared, has_zones=bool(zone_columns)), days=picked, notes=tuple(notes))
    return with_errors(fit, history, year, opened, totals=totals) if picked else fit


def write_block_tables(fit: BlockFit, folder: PathLike, *, overwrite: bool = False) -> list[Path]:
    """Write `blocks.csv`, and `profiles.csv` and `zone_loads.csv` if they have rows, without any study."""
    holder = Study.model_construct(blocks=fit.blocks, profiles=fit.profiles, zone_loads=fit.zone_loads)  # type: ignore[call-arg]
    tables = {Path(folder, f"{spec.name}.csv"): spec for spec in TABLES if getattr(holder, spec.name)}
    refuse_existing([] if overwrite else tables)
    for path, spec in tables.items():
        write_csv(path, *flat_table(holder, spec))
    return list(tables)


def file_list(files: Files) -> list[str]:
    return [os.fspath(file) for file in ([files] if isinstance(files, str | os.PathLike) else files)]


def _check_files(files: Mapping[str, list[str]], columns: Mapping[str, Collection[str]]) -> None:
    if not any(files.values()):
        raise InputError(Fault("No history is given", "Name files with --load, --prices, --solar or --wind."))
    uses = Counter(file for own in files.values() for file in set(own))
    for group, own in files.items():
        if columns[group] and not own:
            raise InputError(Fault(f"A column is chosen for {group}, but no file", f"Name one with --{group}."))
        if group in (SOLAR, WIND) and not columns[group] and (shared := [file for file in own if uses[file] > 1]):
            remedy = f"Choose the plants' columns with --{group}-column."
            raise InputError(Fault("The file holds other series beside the plants", remedy, shared[0]))


def _check_names(names: Sequence[str]) -> None:
    for name in names:
        try:
            TypeAdapter(Id).validate_python(name)
        except ValidationError:
            problem = f"{quoted(name)} cannot be the name of a zone or a profile"
            raise InputError(Fault(problem, "Give a short one, as NAME=COLUMN.")) from None


def _study_capacities(study: Study) -> dict[str, float]:
    capacities: dict[str, float] = {}
    for unit in study.equipment:
        capacities[unit.plant] = capacities.get(unit.plant, 0) + unit.capacity_mw
    return capacities


def _checked_capacities(given: Mapping[str, float], plants: Sequence[str]) -> dict[str, float]:
    spelling = _spellings(given, plants)
    for plant, capacity in given.items():
        if spelling[plant] not in plants:
            remedy = suggest(plant, plants) or "Give its output with --solar or --wind."
            raise InputError(Fault(f"There is a capacity for {quoted(plant)}, but no output", remedy))
        if not 0 < capacity < math.inf:
            raise InputError(Fault(f"The capacity of {quoted(plant)} is {capacity:g} MW", "Give a size above 0."))
    return {spelling[plant]: capacity for plant, capacity in given.items()}


def _plants_named(pattern: str, history: Year) -> list[str]:
    """The series of one kind that a name or pattern stands for."""
    kinds = history.plant_kinds
    found = [name for name in kinds if names_input(pattern.casefold(), name.casefold())]
    if not found:
        remedy = suggest(pattern, kinds, "Name plants of --solar or --wind; * is any text.")
        raise InputError(Fault(f"No plant's output fits --profile {quoted(pattern)}", remedy))
    if len({kinds[name] for name in found}) > 1:
        raise InputError(
            Fault(f"--profile {quoted(pattern)} fits both solar and wind plants", "Narrow it to one kind.")
        )
    return found


def _check_shared_names(shared: Mapping[str, list[str]], plants: Collection[str]) -> None:
    for name, own in shared.items():
        if name in plants and own != [name]:
            raise InputError(Fault(f"--profile {quoted(name)} has the name of another series", "Use a new name."))


def _spellings(names: Collection[str], known: Collection[str]) -> dict[str, str]:
    """Each name as `known` spells it, where case and punctuation alone differ and no other name is alike."""
    counts = Counter(map(normal_name, names)) + Counter(map(normal_name, known))
    alike = {normal_name(name): name for name in known if counts[normal_name(name)] == 2}
    return {name: alike.get(normal_name(name), name) for name in names}


def _spelt_as(series: Dated, plants: Collection[str]) -> Dated:
    return replace(series, frame=series.frame.rename(columns=_spellings(list(series.frame.columns), plants)))


def _times_capacity(series: Dated, capacities: Mapping[str, float]) -> Dated:
    return replace(series, frame=series.frame * pd.Series(capacities)[series.frame.columns])
