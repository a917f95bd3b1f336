"""Tables of lifetimes, repairs and losses as records. The columns tell which of the three a file holds."""

import datetime
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ...model.errors import Fault, InputError
from ...model.failures import Lifetime, Loss, Repair
from ...model.failures.records import DAYS_PER_YEAR, RECORDS
from ...model.failures.repairs import Kind
from ...model.names import closest, normal_name, quoted, suggest
from ..connectors.columns import BLANKS
from ..connectors.drafting.vocabulary import is_unit, split_unit, stated_above
from ..connectors.units import QUANTITIES
from ..files.cells import FLAGS
from ..files.dates import DateOrder
from ..files.grid import read_grid
from ..files.numbers import is_number
from ..files.table import Table, find_table
from .selection import Filter
from .words import EVENTS, KIND_NAMES, KINDS

# For each kind of file, its required and its optional columns.
COLUMNS = {
    "lifetimes": (("time", "event"), ("entry",)),
    "repairs": (("equipment", "date"), ("installed", "kind", "cost", "repair_days")),
    "losses": (("date", "loss"), ("event", "plant")),
}
_ALIASES = {
    "time": ("age", "age_years", "time_years", "lifetime"),
    "entry": ("entry_age", "entry_years"),
    "equipment": ("machine",),
    "date": ("claim_date", "claim_time", "claim_times", "loss_date", "failure_date", "repair_date"),
    "loss": ("losses", "claim", "claims", "loss_amount", "damage"),
    "installed": ("install_date", "installed_date", "commissioned"),
    "kind": ("work_type",),
    "cost": ("repair_cost", "failure_cost"),
    "repair_days": ("downtime_days",),
}
_YEARS_PER_UNIT = {"years": 1.0, "months": 1 / 12, "days": 1 / DAYS_PER_YEAR, "hours": 1 / (24 * DAYS_PER_YEAR)}
_QUANTITIES = {"time": "years", "entry": "years", "repair_days": "days", "cost": "money", "loss": "money"}


@dataclass(frozen=True)
class Log:
    """A file's rows, under our names for its columns."""

    table: Table
    filters: list[Filter]
    units: dict[str, str]
    """Column → the unit that its header states."""


def read_log(
    path: str | Path,
    *,
    columns: Mapping[str, str],
    where: Mapping[str, str],
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Log:
    """All rows, and the filters of `where`. `columns` gives the file's header for any of our column names."""
    known = list(dict.fromkeys(name for groups in COLUMNS.values() for group in groups for name in group))
    if unknown := [name for name in columns if name not in known]:
        raise InputError(Fault(f"No log has a column {quoted(unknown[0])}", suggest(unknown[0], known)))
    expected, aliases = [*known, *columns.values()], _aliases(columns)
    spellings = [*expected, *(alias for each in aliases.values() for alias in each)]
    grid = read_grid(path, sheet=sheet, encoding=encoding, columns=spellings, options=FLAGS)
    table = find_table(grid, (), expected, aliases=aliases, decimal=decimal)
    table.raise_faults()
    renamed = {name: table.cells[_column(table, header)] for name, header in columns.items()}
    sources = {_column(table, header) for header in columns.values()}
    whole, ours = (
        replace(table, cells=table.cells | renamed),
        {_column(table, each): name for name, each in columns.items()},
    )
    tested = {_column(whole, header): value for header, value in where.items()}
    filters = [Filter(ours.get(name, name), value, whole.text(name)) for name, value in tested.items()]
    used = sources | (tested.keys() - set(known))
    cells = {name: column for name, column in table.cells.items() if name not in used} | renamed
    above = [" ".join(row) for row, at in zip(grid.rows, grid.row_numbers, strict=True) if at < table.header_row]
    table = replace(table, cells=cells)
    return Log(table, filters, _units(table, columns, above))


def _units(table: Table, headers: Mapping[str, str], above: list[str]) -> dict[str, str]:
    """As each column's header states them, or else the lines above it."""
    first = {name: cells[0] for name, cells in table.cells.items() if name in _QUANTITIES and cells and cells[0]}
    if any(map(is_unit, first.values())) and not any(map(is_number, first.values())):
        remedy = 'Delete it. A unit other than years, days or plain money goes in the header: --column "time=Age (h)".'
        table.add_fault(0, None, "This row seems to hold units", remedy)
        table.raise_faults()
    found = {}
    for name, quantity in _QUANTITIES.items():
        if name in table and (units := split_unit(headers.get(name, name), quantity)[1]):
            found[name] = units[0]
        elif name in table and (unit := stated_above(above, quantity)):
            found[name] = unit
            table.notes.append(f"Above the header, the file gives the unit {unit}, which is taken for {name}.")
    return found


def _aliases(columns: Mapping[str, str]) -> dict[str, list[str]]:
    """Other names, less those of the columns that the user has placed."""
    placed = set(map(normal_name, columns.values()))
    return {
        name: [alias for alias in aliases if normal_name(alias) not in placed]
        for name, aliases in _ALIASES.items()
        if name not in columns
    }


def _column(table: Table, header: str) -> str:
    for name in table.cells:
        if normal_name(header) in map(normal_name, (name, *_ALIASES.get(name, ()))):
            return name
    raise InputError(Fault(f"There is no column {quoted(header)}", suggest(header, table.cells), table.file))


def kind_of(table: Table, stated: str | None) -> str:
    """`lifetimes`, `repairs` or `losses`: as stated, or else the one whose columns the table has."""
    if stated is not None and stated not in COLUMNS:
        raise InputError(Fault(f"There is no kind of record {quoted(stated)}", f"Use {', '.join(COLUMNS)}."))
    kinds = [stated] if stated else list(COLUMNS)
    fitting = [kind for kind in kinds if all(name in table for name in COLUMNS[kind][0])]
    if len(fitting) > 1:
        table.add_fault(None, None, f"The columns fit {' and '.join(fitting)}", "Choose one with --kind.")
    elif not fitting:
        needs = "; ".join(f"{kind} need {' and '.join(COLUMNS[kind][0])}" for kind in kinds)
        table.add_fault(None, None, f"A column is missing: {needs}", "Rename it, or use --column NAME=HEADER.")
    table.raise_faults()
    return fitting[0]


def unused_columns(table: Table, kind: str) -> list[str]:
    """Columns that the fit ignores. One that looks like a misspelling of a column it would use is refused."""
    required, optional = COLUMNS[kind]
    unused = [name for name in table.cells if name not in (*required, *optional)]
    for name in unused:
        if meant := closest(name, [column for column in optional if column not in table], or_longer=False):
            remedy = f'If it is {meant}, add --column "{meant}={name}"; if not, give it a less similar name.'
            table.add_fault(None, name, "There is no such column", remedy)
    table.raise_faults()
    return unused


@contextmanager
def faults_placed_in(table: Table) -> Iterator[None]:
    """Give the faults of a fit to the table's records, one for each row, their file and row."""
    try:
        yield
    except InputError as error:
        raise InputError(
            replace(fault, file=table.file, row=table.row_numbers[fault.row - 1])
            if fault.file == RECORDS and fault.row
            else fault
            for fault in error.faults
        ) from None


def lifetimes_in(table: Table, time_unit: str, units: Mapping[str, str]) -> list[Lifetime]:
    """One lifetime for each row, in years. `units` has those that the headers state."""
    if time_unit not in _YEARS_PER_UNIT:
        raise InputError(Fault(f"There is no time unit {quoted(time_unit)}", f"Use {', '.join(_YEARS_PER_UNIT)}."))
    if time_unit not in ("years", units.get("time", time_unit)):
        table.add_fault(None, "time", f"The file says {units['time']}, not {time_unit}", "Leave out --time-unit.")
    time_unit = units.get("time", time_unit)
    table.cells["event"] = [EVENTS.get(normal_name(cell), cell) for cell in table.text("event")]
    times, events = (table.numbers(name, required=True, percent="refuse") for name in ("time", "event"))
    entries, unit = table.numbers("entry", percent="refuse"), _YEARS_PER_UNIT[time_unit]
    entry_unit = _YEARS_PER_UNIT[units.get("entry", time_unit)]
    for row, event in enumerate(events):
        if event not in (None, 0, 1):
            table.add_fault(row, "event", f"The event is {event:g}", "Use 1 for failed, 0 for still working.")
    table.raise_faults()
    return [
        Lifetime((time or 0.0) * unit, bool(event), (entry or 0.0) * entry_unit)
        for time, event, entry in zip(times, events, entries, strict=True)
    ]


def repairs_in(
    table: Table, order: DateOrder | None, units: Mapping[str, str]
) -> tuple[list[Repair], dict[str, datetime.date]]:
    """One record for each row, and the dates of installation. A row with no date lists a machine that never failed."""
    names, dates = table.text("equipment", required=True), table.dates("date", order=order)
    installed = _installed(table, names, order)
    costs, days = (_figures(table, name, units) for name in ("cost", "repair_days"))
    kinds, repairs = _kinds(table), []
    for row, (name, date, typed) in enumerate(zip(names, dates, table.text("date"), strict=True)):
        if date:
            repairs.append(Repair(name, date, kinds[row], costs[row], days[row]))
        elif not typed and kinds[row] == "other" and not (costs[row] or days[row]):
            repairs.append(Repair(name, datetime.date.min, "other"))
        elif not typed:
            table.add_fault(row, "date", "The cell is empty", "Give the date of the work.")
    table.raise_faults()
    return repairs, installed


def _figures(table: Table, name: str, units: Mapping[str, str]) -> list[float | None]:
    figures = table.numbers(name, missing=BLANKS, percent="refuse")
    return [figure and figure * factor_of(name, units) for figure in figures]


def factor_of(name: str, units: Mapping[str, str]) -> float:
    """From the unit that a column's header states to days, or to money."""
    return QUANTITIES[_QUANTITIES[name]][units[name]].factor if name in units else 1.0


def _installed(table: Table, names: list[str], order: DateOrder | None) -> dict[str, datetime.date]:
    installed: dict[str, datetime.date] = {}
    for row, (name, date) in enumerate(zip(names, table.dates("installed", order=order), strict=True)):
        if date and installed.setdefault(name, date) != date:
            problem = f"An earlier row has {quoted(name)} installed on {installed[name]}"
            table.add_fault(row, "installed", problem, "Keep the first date, and log a replacement as a kind of work.")
    return installed


def _kinds(table: Table) -> list[Kind]:
    words = table.text("kind")
    for word in (word for word in dict.fromkeys(words) if word and normal_name(word) not in KINDS):
        remedy = f'Say what it is with --work "{word}=KIND", as one of {KIND_NAMES}. --work "*=other" takes all such.'
        table.add_fault(words.index(word), "kind", f"{quoted(word)} is no known kind of work", remedy)
    rows = zip(words, table.text("date"), strict=True)
    return [KINDS.get(normal_name(word), "failure" if date else "other") for word, date in rows]


def losses_in(table: Table, order: DateOrder | None, event: str, unit: float) -> list[Loss]:
    """One loss for each row, multiplied by `unit`. `event` names them where the table has no such column."""
    dates = table.dates("date", required=True, order=order)
    amounts = table.numbers("loss", required=True, percent="refuse")
    events, plants = (table.text(name, required=name in table) for name in ("event", "plant"))
    table.raise_faults()
    return [
        Loss(date or datetime.date.min, (amount or 0.0) * unit, name or event, plant or None)
        for date, amount, name, plant in zip(dates, amounts, events, plants, strict=True)
    ]
