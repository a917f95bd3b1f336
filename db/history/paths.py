"""A user's table of paths: a row for each path and period, and a column for each level."""

from pathlib import Path

import numpy as np
import pandas as pd

from ...model.names import quoted
from ...model.study import Study
from ...model.study.futures import MAX_LEVEL
from ...scenarios.tree import Floats, fuel_driver
from ...scenarios.trees.drivers import COMMON_DRIVERS, column_name
from ...scenarios.trees.paths import Paths
from ...scenarios.trees.table_checks import SUM_REMEDY, sum_problem
from ..files.grid import read_grid
from ..files.study.rows import is_note
from ..files.table import Table, find_table

_LEVEL_REMEDY = "Give each value over today's: 1.2 for a rise of 20%."


def read_paths(file: str | Path, study: Study) -> Paths:
    """The paths in a CSV file or workbook. They cover the study's periods, and are equally likely by default."""
    columns = {column_name(name): name for name in (*COMMON_DRIVERS, *(fuel_driver(row.fuel) for row in study.fuels))}
    grid = read_grid(file, columns=["path", "period", *columns])
    table = find_table(grid, ["path", "period"], ["probability", *columns], refuse_others=True, ignore=is_note)
    table.raise_faults()
    given = [column for column in columns if column in table]
    if not (given and len(table)):
        table.add_fault(None, None, "The table holds no levels", f"Give rows with any of {', '.join(columns)}.")
    rows = _read_rows(table, given, len(study.period_years))
    probability = _probabilities(table, rows)
    _check_complete(table, rows, len(study.period_years))
    table.raise_faults()
    levels = rows.sort_values(["period", "path"])[given].to_numpy().reshape(-1, len(probability), len(given))
    kept = probability > 0
    return Paths(tuple(columns[column] for column in given), levels[:, kept], probability[kept] / probability.sum())


def _read_rows(table: Table, levels: list[str], periods: int) -> pd.DataFrame:
    """The table's numbers, with paths numbered in the order in which they first come."""
    numbers = [column for column in ("period", "probability", *levels) if column in table]
    rows = pd.DataFrame({column: table.numbers(column, required=True) for column in numbers}, dtype=float)
    rows["path"] = pd.factorize(pd.Series(table.text("path", required=True)))[0]
    table.raise_faults()
    rules = {column: (rows[column].between(0, MAX_LEVEL), _LEVEL_REMEDY) for column in levels}
    rules["period"] = (rows["period"].isin(range(1, periods + 1)), f"Use period numbers from 1 to {periods}.")
    if "probability" in rows:
        rules["probability"] = (rows["probability"].between(0, 1), "Give a fraction from 0 to 1.")
    for column, (valid, remedy) in rules.items():
        for index in rows.index[~valid]:
            table.add_fault(index, column, f"{rows[column][index]:g} is out of range", remedy)
    for column in levels:
        # Prices or MW in place of levels would scale the whole study.
        if (first := rows[column][rows["period"] == 1].median()) > 5:
            table.add_fault(None, column, f"The first period's level is about {first:g} times today's", _LEVEL_REMEDY)
    table.raise_faults()
    return rows


def _probabilities(table: Table, rows: pd.DataFrame) -> Floats:
    if "probability" not in rows:
        return np.ones(rows["path"].nunique())
    by_path = rows.groupby("path")["probability"]
    for index in rows.index[rows["probability"] != by_path.transform("first")]:
        problem = "An earlier row gives this path another probability"
        table.add_fault(index, "probability", problem, "Give the whole path's probability in each of its rows.")
    if problem := sum_problem("the paths", by_path.first().tolist()):
        table.add_fault(None, "probability", problem, SUM_REMEDY)
    return by_path.first().to_numpy()


def _check_complete(table: Table, rows: pd.DataFrame, periods: int) -> None:
    for index in rows.index[rows.duplicated(["path", "period"])]:
        table.add_fault(index, "period", "The path has this period twice", "Keep one of the rows.")
    counts = rows.groupby("path")["period"].transform("nunique")
    for index in rows.index[(counts < periods) & ~rows.duplicated("path")]:
        problem = f"Path {quoted(table.cells['path'][index])} covers {counts[index]} of the {periods} periods"
        table.add_fault(index, "path", problem, "Give it a row for every period.")
