"""From files of load, prices and output to a study's blocks and profiles."""

import datetime
import math
import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...db.files.dates import DateOrder
from ...db.files.study.rows import flat_table
from ...db.files.write import refuse_existing, write_csv
from ...db.history.dated import ReadOptions
from ...db.history.readings import read_load, read_outputs, read_prices
from ...model.errors import Fault, InputError
from ...model.names import normal_name, quoted, suggest
from ...model.phrases import first_few
from ...model.study import TABLES, Study
from ...model.study.settings import Market
from ...scenarios.history.alignment import Window, align
from ...scenarios.history.blocks import LOAD, PRICE, SOLAR, WIND, BlockFit, fit_blocks
from ...scenarios.history.series import Dated
from ..studies import PathLike, StudySource, open_study
from .revision import RevisedStudy, revised

Files = PathLike | Sequence[PathLike]
_SHARE = "share"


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
) -> BlockFit:
    """Fit blocks that keep the energy, the peak and the coincidence of hourly or finer series.

    Args:
        load, prices, solar, wind: A file, or several, of load, market prices, and output of solar and of other plants.
        blocks: How many to make, the peak included.
        load_columns, price_column: Which columns to read. Several of load are added up.
        solar_columns, wind_columns: Plant → column. Without them each column is a plant.
        load_unit: "kW", "万kW", "MW", "GW", or "kWh" or "MWh" per row. Default: the header's.
        price_unit: Prices are per "MWh" or per "kWh". Default: the header's.
        plant_unit: As `load_unit`, or "share" of capacity.
        capacities_mw: Plant → its size in MW.
        study: Supplies the plants' spelling and capacities, and is not changed.
        first_day, last_day: The part of the history to use.
        part_year: Let part of a year stand for a whole one.
        sheet, encoding, date_order, decimal: Where a file does not show them: its sheet, its code page, "dmy", "mdy" or
            "ymd", and "." or ",".
        db: The store, as in `plan`.

    Returns:
        The `blocks` and `profiles` tables, and how well they hold the history.
    """
    options = ReadOptions(sheet, encoding, date_order, decimal)
    files = {LOAD: file_list(load), PRICE: file_list(prices), SOLAR: file_list(solar), WIND: file_list(wind)}
    columns = {SOLAR: solar_columns or {}, WIND: wind_columns or {}}
    _check_files(files, {LOAD: load_columns, PRICE: price_column or "", **columns})
    known = _study_capacities(open_study(study, db, any_tree_size=True)) if study is not None else {}
    groups = {
        LOAD: [read_load(file, load_columns, load_unit, options) for file in files[LOAD]],
        PRICE: [read_prices(file, price_column, price_unit, options) for file in files[PRICE]],
    }
    for group, chosen in columns.items():
        parts = read_outputs(files[group], chosen, "MW" if plant_unit == _SHARE else plant_unit, options)
        groups[group] = [_spelt_as(part, known) for part in parts]
    plants = [plant for group in columns for part in groups[group] for plant in part.frame.columns]
    capacities = known | _checked_capacities(capacities_mw or {}, plants)
    if plant_unit == _SHARE:
        capacities = dict.fromkeys(plants, 1.0) | capacities
        groups |= {group: [_times_capacity(part, capacities) for part in groups[group]] for group in columns}
    history = align({name: parts for name, parts in groups.items() if parts}, Window(first_day, last_day, part_year))
    return fit_blocks(history, blocks, capacities)


def with_blocks(study: StudySource, fit: BlockFit, *, totals: bool = False, db: PathLike | None = None) -> RevisedStudy:
    """Put fitted blocks and profiles on a study. Nothing is written.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        fit: From `history_blocks`.
        totals: Also take the history's yearly demand and mean market price.
        db: The store, as in `plan`.

    Returns:
        A changed copy, and its changes in words.
    """
    study = open_study(study, db, any_tree_size=True)
    plants = {plant.plant for plant in study.plants}
    _refuse_losses(study, fit)
    profiles = tuple(row for row in fit.profiles if row.plant in plants)
    changes = [f"The blocks table gets {len(fit.blocks)} rows."]
    if profiles:
        changes.append(f"Profiles are set for {first_few(list(dict.fromkeys(row.plant for row in profiles)))}.")
    if strangers := list(dict.fromkeys(row.plant for row in fit.profiles if row.plant not in plants)):
        changes.append(f"No profile is set for series that name no plant of the study: {first_few(strangers)}.")
    if totals:
        return revised(study, changes, blocks=fit.blocks, profiles=profiles, **_totals(study, fit, changes))
    changes.append("The study keeps its own demand and market price; --totals takes the history's.")
    return revised(study, changes, blocks=fit.blocks, profiles=profiles)


def write_block_tables(fit: BlockFit, folder: PathLike, *, overwrite: bool = False) -> list[Path]:
    """Write `blocks.csv`, and `profiles.csv` if there are profiles, without any study."""
    holder = Study.model_construct(blocks=fit.blocks, profiles=fit.profiles)  # type: ignore[call-arg]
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


def _spellings(names: Collection[str], known: Collection[str]) -> dict[str, str]:
    """Each name as `known` spells it, where case and punctuation alone differ and no other name is alike."""
    counts = Counter(map(normal_name, names)) + Counter(map(normal_name, known))
    alike = {normal_name(name): name for name in known if counts[normal_name(name)] == 2}
    return {name: alike.get(normal_name(name), name) for name in names}


def _spelt_as(series: Dated, plants: Collection[str]) -> Dated:
    return replace(series, frame=series.frame.rename(columns=_spellings(list(series.frame.columns), plants)))


def _times_capacity(series: Dated, capacities: Mapping[str, float]) -> Dated:
    return replace(series, frame=series.frame * pd.Series(capacities)[series.frame.columns])


def _refuse_losses(study: Study, fit: BlockFit) -> None:
    """What the old blocks said of a plant, the load or the price cannot be carried over to new ones."""
    fitted = {row.plant for row in fit.profiles}
    faults = [
        Fault(
            f"The profile of {quoted(plant)} belongs to the old blocks",
            f"Give its output too, as in --wind FILE --wind-column '{plant}=COLUMN' or the same for --solar.",
        )
        for plant in dict.fromkeys(row.plant for row in study.profiles if row.plant not in fitted)
    ]
    if study.demand and fit.annual_mwh is None and len({block.load_ratio for block in study.blocks}) > 1:
        faults.append(Fault("The new blocks would make the load flat", "Give --load too, or remove the old blocks."))
    if study.market and fit.mean_price_per_mwh is None and any(block.price_ratio != 1 for block in study.blocks):
        faults.append(Fault("The new blocks would make the price flat", "Give --prices too, or remove the old blocks."))
    if faults:
        raise InputError(faults)


def _totals(study: Study, fit: BlockFit, changes: list[str]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if fit.annual_mwh is not None and study.demand:
        fields["demand"] = study.demand.model_copy(update={"annual_mwh": fit.annual_mwh})
        changes.append(f"demand.annual_mwh becomes {fit.annual_mwh:,.0f}.")
    elif fit.annual_mwh is not None:
        changes.append("The study has no [demand] section, so the yearly energy is not set.")
    if (price := fit.mean_price_per_mwh) is not None:
        fields["market"] = (study.market or Market(price_per_mwh=price)).model_copy(update={"price_per_mwh": price})
        changes.append(f"market.price_per_mwh becomes {price:,.2f}, taken to be in {study.currency}.")
    return fields
