"""The hourly history as a table with a row for each hour and a column for each series."""

import datetime
import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import ValidationError

from ....model.errors import Fault, InputError
from ....model.names import suggest
from ....model.study.hourly import (
    COLUMN_MEANINGS,
    FACTOR,
    HOURS_PER_DAY,
    LOAD,
    PRICE,
    RANGES,
    TIME,
    HourlyHistory,
    quantity_of,
)
from ....model.validation import explain, out_of_range
from ..cells import Grid
from ..table import Table, find_table
from ..write import csv_bytes
from .rows import is_note

_PREFIX = re.compile(r"(load|capacity)[ _-]?(mw|factor)[ _-]+", re.IGNORECASE)
_PLAIN_BYTES = b"0123456789.,e+-: \r\n"
_HEADER_ROWS = 20


def hourly_table(history: HourlyHistory) -> tuple[list[str], list[Sequence[Any]]]:
    """Its header and rows."""
    columns: dict[str, list[Any]] = {TIME: _stamps(history.dates)} if history.dates else {}
    columns |= {name: history.values(name).tolist() for name in history.columns}
    return list(columns), list(zip(*columns.values(), strict=True))


def hourly_csv(history: HourlyHistory) -> bytes:
    """With every digit. The cells are joined here, since they need no quotes and there may be millions."""
    header, rows = hourly_table(history)
    body = "".join([",".join(map(str, row)) + "\n" for row in rows])
    return csv_bytes(header, ()) + body.replace(".0,", ",").replace(".0\n", "\n").encode()


def plain_hourly(data: bytes) -> HourlyHistory | None:
    """A faultless file as `hourly_csv` writes it, read ten times as fast as `read_hourly` can. None for any other."""
    head, _, body = data.partition(b"\n")
    if b'"' in head or not body.endswith(b"\n") or not body.strip() or body.translate(None, _PLAIN_BYTES):
        return None
    try:
        names, lines = head.decode("utf-8-sig").rstrip("\r").split(","), body.decode().splitlines()
        first = int(names[0] == TIME)
        dates = tuple(datetime.date.fromisoformat(line[:10]) for line in lines[::HOURS_PER_DAY]) if first else ()
        is_timed = not first or [line.partition(",")[0] for line in lines] == _stamps(sorted(set(dates)))
        is_square = all(line.count(",") == len(names) - 1 for line in lines)
        if not (is_timed and is_square) or len(set(names)) < len(names) or names != [n.strip() for n in names]:
            return None
        values = np.loadtxt(io.BytesIO(body), delimiter=",", usecols=range(first, len(names)), ndmin=2)
        return HourlyHistory(columns=dict(zip(names[first:], values.T, strict=True)), dates=dates)
    except ValueError:
        return None


def read_hourly(grid: Grid) -> HourlyHistory | None:
    """None for a table with no rows."""
    spellings = {_column(cell): [cell] for row in grid.rows[:_HEADER_ROWS] for cell in row if _PREFIX.match(cell)}
    table = find_table(grid, (), [TIME, LOAD, PRICE, *spellings], aliases=spellings, ignore=is_note)
    table.log_notes()
    quantities = {name: quantity_of(name) for name in table.cells if name != TIME}
    for name in (name for name, quantity in quantities.items() if quantity is None):
        remedy = suggest(name, COLUMN_MEANINGS, "Delete it, or start its name with 'note'.")
        table.add_fault(None, name, "There is no such column", remedy)
    table.raise_faults()
    if not len(table):
        return None
    columns = {name: _numbers(table, name, quantity[0]) for name, quantity in quantities.items() if quantity}
    dates = _dates(table)
    table.raise_faults()
    try:
        return HourlyHistory.model_validate({"columns": columns, "dates": dates})
    except ValidationError as error:
        found = explain(error, HourlyHistory)
        raise InputError(Fault(problem, remedy, table.file) for _, problem, remedy in found) from None


def _column(cell: str) -> str:
    """With its quantity spelt as the history does, and the zone or plant as it was typed."""
    return _PREFIX.sub(lambda match: f"{match[1]}_{match[2]}_".lower(), cell, count=1)


def _numbers(table: Table, name: str, quantity: str) -> list[float | None]:
    values = table.numbers(name, required=True, percent="fraction" if quantity == FACTOR else "refuse")
    low, high = RANGES[quantity]
    for index, value in enumerate(values):
        if value is not None and not low <= value <= high:
            table.add_fault(index, name, *out_of_range(value, {"ge": low, "le": high}))
    return values


def _dates(table: Table) -> list[datetime.date]:
    """Each day's, where every day has its 24 hours in order."""
    remedy = "Give each day its 24 hours from 00:00, or let `gridfolio history blocks` write this table."
    times = [time for time in table.datetimes(TIME, required=True) if time] if TIME in table else []
    if table.faults:
        return []
    for index, time in enumerate(times):
        hour = index % HOURS_PER_DAY
        day = times[index - hour].date()
        if time.replace(tzinfo=None) != datetime.datetime.combine(day, datetime.time(hour)):
            table.add_fault(index, TIME, f"{time:%Y-%m-%d %H:%M} stands where {day} {hour:02}:00 should", remedy)
            return []
        if index and not hour and day <= times[index - 1].date():
            table.add_fault(index, TIME, f"{day} does not come after the day above it", "Give each day once, in order.")
            return []
    if len(table) % HOURS_PER_DAY:
        table.add_fault(len(table) - 1, None, f"The last day has {len(table) % HOURS_PER_DAY} hours", remedy)
    return [time.date() for time in times[::HOURS_PER_DAY]]


def _stamps(dates: Sequence[datetime.date]) -> list[str]:
    return [f"{date} {hour:02}:00" for date in map(str, dates) for hour in range(HOURS_PER_DAY)]
