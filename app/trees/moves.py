"""From files of prices to the moves of a study's tree."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ...db.files.dates import DateOrder
from ...db.history.dated import ReadOptions
from ...db.history.readings import read_price_series
from ...model.errors import Fault, InputError
from ...model.names import quoted, suggest
from ...model.study import Study
from ...model.study.futures import Driver, Move
from ...scenarios.history.alignment import join_files
from ...scenarios.history.moves import MovesFit, fit_moves
from ...scenarios.trees.drivers import (
    COMMON_DRIVERS,
    fuel_of,
    independent_drivers,
    level_columns,
    level_name,
    settings_key,
)
from ..studies import PathLike, StudySource, open_study
from .blocks import Files, file_list
from .revision import RevisedStudy, revised, with_tree_keys, without_sources, without_table


def history_moves(
    files: Files,
    period_years: int | Sequence[int],
    *,
    series: Mapping[str, str] | None = None,
    drift: float = 0.0,
    horizon_months: int | None = None,
    first_day: datetime.date | None = None,
    last_day: datetime.date | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: str | None = None,
) -> MovesFit:
    """Fit tree moves with the spread and correlation of past prices.

    Args:
        files: A file, or several, of monthly or finer prices.
        period_years: The length of a period in years, or several lengths.
        series: Fuel or driver → its column. Without it, the file's only series moves `fuel_price`.
        drift: Yearly real growth of the mean price, as a fraction.
        horizon_months: Measure changes over this many months. Default: the period's length.
        first_day, last_day: The part of the history to use.
        sheet, encoding, date_order, decimal: Where a file does not show them: its sheet, its code page, "dmy", "mdy" or
            "ymd", and "." or ",".

    Returns:
        Moves, as factors on the level, and their probabilities for each length.
    """
    if not (paths := file_list(files)):
        raise InputError(Fault("No history is given", "Name a file of prices."))
    columns = series or {"fuel_price": "fuel_price"}
    parts = read_price_series(paths, columns, ReadOptions(sheet, encoding, date_order, decimal))
    prices = join_files(parts)[list(columns)].sort_index()
    days = pd.DatetimeIndex(prices.index).date
    prices = prices[(days >= (first_day or datetime.date.min)) & (days <= (last_day or datetime.date.max))]
    lengths = [period_years] if isinstance(period_years, int) else period_years
    fit = fit_moves(prices, lengths, drift=drift, horizon_months=horizon_months)
    return replace(fit, notes=(*(note for part in parts for note in part.notes), *fit.notes))


def with_moves(study: StudySource, fit: MovesFit, *, db: PathLike | None = None) -> RevisedStudy:
    """Put fitted moves on a study, in place of whatever moved the same levels. Nothing is written.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        fit: From `history_moves`.
        db: The store, as in `plan`.

    Returns:
        A changed copy, and its changes in words.
    """
    study = open_study(study, db, any_tree_size=True)
    _check_fits(study, fit)
    levels = [level_name(name) for name in fit.monthly_volatility]
    study, changes = without_sources(study, levels)
    moved = {*levels, *independent_drivers(study), *level_columns(study.moves), *level_columns(study.nodes)}
    if "fuel_price" in moved and any(map(fuel_of, moved)):
        changes.append("fuel_price and a fuel's own level multiply, so that fuel varies more than either alone.")
    moves = tuple(move for each in fit.periods if each.period_years in study.period_years for move in each.moves)
    if len(levels) == 1 and len(moves) == 2:
        return revised(_with_driver(study, levels[0], moves), [*changes, f"{settings_key(levels[0])} is set."])
    study = without_table(study, "moves", levels)
    return revised(study, [*changes, f"The moves table gets {len(moves)} rows."], moves=moves)


def _check_fits(study: Study, fit: MovesFit) -> None:
    known = [*COMMON_DRIVERS, *(row.fuel for row in study.fuels)]
    faults = [
        Fault(f"{quoted(name)} is neither a driver nor a fuel of the study", suggest(name, known))
        for name in fit.monthly_volatility
        if name not in known
    ]
    if not study.period_years:
        faults.append(Fault("The study has no periods", "Add their lengths, such as period_years = [5, 5, 10]."))
    if lacking := sorted(set(study.period_years) - {each.period_years for each in fit.periods}):
        faults.append(Fault(f"There are no moves for {lacking[0]}-year periods", "Use the study's own period lengths."))
    if faults:
        raise InputError(faults)


def _with_driver(study: Study, level: str, moves: Sequence[Move]) -> Study:
    up, down = level_columns(moves)[level]
    driver = Driver(up=up, down=down, p_up=moves[0].probability)
    if fuel := fuel_of(level):
        return with_tree_keys(study, fuels=study.tree.fuels | {fuel: driver})
    return with_tree_keys(study, **{level: driver})
