"""Load, prices and output from dated tables, in MW and per MWh."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from ...model.errors import Fault, InputError
from ...model.names import normal_name, quoted, suggest
from ...model.phrases import first_few
from ...scenarios.history.series import HOUR, Dated, regular, time_step
from ..files.numbers import whole_text
from ..files.totals import is_summary
from ..files.units import BRACKETED, UnitError, factor_in_comments, unit_in_comments
from .dated import DatedTable, ReadOptions, read_dated
from .units import Power, read_power, read_price, refuse_unknown_unit

Unit = TypeVar("Unit", Power, float)

_PLANT_UNIT = "--plant-unit"
_FORECAST = re.compile(r"forecast|prognos|prévision|予測|予想", re.IGNORECASE)
_TRAILING_UNIT = re.compile(r"\s*[(\[（][^()\[\]]*w[^()\[\]]*[)\]）]$", re.IGNORECASE)
_SERIES_OPTION = "--series NAME=COLUMN"
_LOAD_WORDS = ("load", "demand", "需要")
_PRICE_WORDS = ("システムプライス", "price", "プライス", "価格")


def read_load(path: str | Path, columns: Sequence[str], unit: str | None, options: ReadOptions) -> Dated:
    """The sum of the chosen columns in MW. A table whose columns are numbered regions needs no choice."""
    dated = read_dated(path, columns, options)
    chosen = [dated.column(column) for column in columns]
    if not chosen:
        regions = all(whole_text(name).isdecimal() for name in dated.headings)
        chosen = list(dated.headings) if regions else [_only_column(dated, _LOAD_WORDS, "--load-column", _PRICE_WORDS)]
    series = _in_mw(dated, {column: column for column in chosen}, unit, "--load-unit")
    total = series.frame.sum(axis=1, skipna=False).to_frame("load")
    return replace(series, frame=total).noting(f"load is {' + '.join(map(quoted, series.frame))}.")


def read_zone_loads(
    paths: Sequence[str | Path], columns: Mapping[str, str], unit: str | None, options: ReadOptions
) -> list[Dated]:
    """Each zone's load in MW. `columns` maps zone → column."""
    tables = [read_dated(path, columns.values(), options) for path in paths]
    return [
        _in_mw(table, own, unit, "--load-unit").noting(
            "; ".join(f"zone {z} is {quoted(c)}" for z, c in own.items()) + "."
        )
        for table, own in zip(tables, _shared_out(tables, columns), strict=True)
        if own
    ]


def read_prices(path: str | Path, column: str | None, unit: str | None, options: ReadOptions) -> Dated:
    """One column's prices per MWh. A JEPX file gives its system price unless an area is chosen."""
    dated = read_dated(path, [column] if column else [], options)
    chosen = dated.column(column) if column else _only_column(dated, _PRICE_WORDS, "--price-column", _LOAD_WORDS)
    remedy = "Set --price-unit to MWh, kWh or ct/kWh."
    factor = _given_unit(unit, read_price, "price", remedy)
    factor = factor or _stated_unit(dated, chosen, read_price, partial(read_price, needs_per=True), remedy)
    series = regular(dated.series({"price": chosen}))
    if factor is None:
        return series.noting(f"prices are {quoted(chosen)}, taken as per MWh; if not, set --price-unit.")
    scaled = "" if factor == 1 else f" × {factor:,g}"
    return replace(series, frame=series.frame * factor).noting(f"prices per MWh are {quoted(chosen)}{scaled}.")


def read_outputs(
    paths: Sequence[str | Path], columns: Mapping[str, str], unit: str | None, options: ReadOptions
) -> list[Dated]:
    """Plants' output in MW. `columns` maps plant → column; if empty, each column is a plant of the same name."""
    tables = [read_dated(path, columns.values(), options) for path in paths]
    if not columns:
        return [_every_plant(table, unit) for table in tables]
    pairs = zip(tables, _shared_out(tables, columns), strict=True)
    return [_in_mw(table, own, unit, _PLANT_UNIT) for table, own in pairs if own]


def _every_plant(dated: DatedTable, unit: str | None) -> Dated:
    plants = {_TRAILING_UNIT.sub("", column) or column: column for column in dated.headings}
    if len(plants) < len(dated.headings):
        raise dated.error("Two columns differ only in their unit", "Choose with --solar-column or --wind-column.")
    series = _in_mw(dated, plants, unit, _PLANT_UNIT)
    for name in filter(is_summary, plants):
        others = series.frame.drop(columns=name)
        if others.shape[1] > 1 and np.isclose(series.frame[name].sum(), others.sum().sum(), rtol=0.005):
            series = replace(series, frame=others).noting(f"left out, being the sum of the others: {name}.")
    return series.noting(f"left out, holding no number: {first_few(dated.skipped)}.") if dated.skipped else series


def read_price_series(paths: Sequence[str | Path], columns: Mapping[str, str], options: ReadOptions) -> list[Dated]:
    """Prices in any unit. `columns` maps name → column; one series needs no column if the files hold only one."""
    tables = [read_dated(path, columns.values(), options) for path in paths]
    (name, column), *others = columns.items()
    if others or column != name:
        chosen = _shared_out(tables, columns)
    else:
        chosen = [{name: table.find(name) or _only_column(table, _PRICE_WORDS, _SERIES_OPTION)} for table in tables]
    return [
        _one_price_per_time(table.series(own)).noting("; ".join(f"{n} is {quoted(c)}" for n, c in own.items()) + ".")
        for table, own in zip(tables, chosen, strict=True)
        if own
    ]


def _one_price_per_time(series: Dated) -> Dated:
    if not series.times.has_duplicates:
        return series
    if (series.times != series.times.normalize()).any():
        return regular(series)
    first = int(series.times.duplicated().argmax())
    problem = f"{series.times[first]:%Y-%m-%d} comes twice"
    raise InputError(series.fault(first, problem, "Keep one row for each date, with a column for each series."))


def _shared_out(tables: Sequence[DatedTable], columns: Mapping[str, str]) -> list[dict[str, str]]:
    """For each table, the wanted columns that it has. Each must be in one at least."""
    found = [{name: column for name, wanted in columns.items() if (column := table.find(wanted))} for table in tables]
    known = [column for table in tables for column in table.headings]
    for name, wanted in columns.items():
        if not any(name in own for own in found):
            raise tables[0].error(f"There is no column {quoted(wanted)}", suggest(wanted, known))
    return found


def _only_column(dated: DatedTable, words: Sequence[str], option: str, wrong_words: Sequence[str] = ()) -> str:
    """The column that a telling word singles out, or else the only one, unless its name says it is something else."""
    fitting = [name for name in dated.headings if not any(word in normal_name(name) for word in wrong_words)]
    for word in words:
        found = [name for name in fitting if word in normal_name(name)]
        if len(found := [name for name in found if not _FORECAST.search(name)] or found) == 1:
            return found[0]
    if len(dated.headings) == len(fitting) == 1:
        return fitting[0]
    choices = first_few([quoted(column) for column in dated.headings], 20)
    raise dated.error("It is not clear which column is meant", f"Choose with {option}: {choices}.")


def _in_mw(dated: DatedTable, columns: dict[str, str], unit: str | None, option: str) -> Dated:
    """Energy per interval becomes mean power."""
    remedy = f"Set {option} to W, kW, 万kW, MW, GW, MWh or a multiple such as '10 MW'"
    remedy += (
        ", or to share or %; or choose the plants with --solar-column or --wind-column."
        if option == _PLANT_UNIT
        else "."
    )
    read = _read_output if option == _PLANT_UNIT else read_power
    given = _given_unit(unit, read_power, "power", remedy)
    units = {name: given or _stated_unit(dated, column, read, read, remedy) for name, column in columns.items()}
    series = regular(dated.series(columns))
    hours = time_step(series) / HOUR
    factors = {name: own.factor / (hours if own.is_energy else 1) if own else 1.0 for name, own in units.items()}
    series = replace(series, frame=series.frame * pd.Series(factors))
    if scaled := sorted(set(factors.values()) - {1.0}):
        series = series.noting(f"values × {' or '.join(f'{each:g}' for each in scaled)} give MW.")
    if unstated := [quoted(columns[name]) for name, own in units.items() if not own]:
        which = f" for {first_few(unstated)}" if len(unstated) < len(units) else ""
        return series.noting(f"no unit is stated{which}, so MW is assumed; if not, set {option}.")
    return series


def _read_output(text: str) -> Power | None:
    """Beside a plant's name, 100 MW is as likely its size as a unit."""
    power = read_power(text)
    if power and power.may_be_size and not re.search(r"\bunits?\b|\bin |単位", text.lower()):
        raise UnitError(text)
    return power


def _given_unit(unit: str | None, read: Callable[[str], Unit | None], quantity: str, remedy: str) -> Unit | None:
    with suppress(UnitError):
        if not unit or (found := read(unit)):
            return found if unit else None
    raise InputError(Fault(f"{quoted(unit)} is not a unit of {quantity}", remedy))


def _stated_unit(
    dated: DatedTable,
    column: str,
    in_header: Callable[[str], Unit | None],
    in_comment: Callable[[str], Unit | None],
    remedy: str,
) -> Unit | None:
    """That of the column's header rows, or else of the lines around the table."""
    name, *below = dated.headings[column]
    header = " ".join([name, *(cell if BRACKETED.search(cell) else f"({cell})" for cell in below if cell)])
    try:
        if scale := factor_in_comments(dated.comments):
            raise UnitError(scale)
        found = in_header(header) or unit_in_comments(dated.comments, name, dated.headings, in_comment)
        if found is None:
            refuse_unknown_unit(header)
    except UnitError as error:
        problem = f"The unit in {quoted(error.args[0])} is not understood beyond doubt"
        raise InputError(Fault(problem, remedy, dated.table.file, dated.table.header_row, column)) from None
    return found
