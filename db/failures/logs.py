"""Tables of lifetimes, repairs and losses as records. The columns tell which of the three a file holds."""

import datetime
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ...model.errors import Fault, InputError
from ...model.failures import Lifetime, Loss, Repair
from ...model.failures.records import DAYS_PER_YEAR, RECORDS, folded
from ...model.failures.repairs import Kind
from ...model.names import closest, normal_name, quoted, suggest
from ..files.dates import DateOrder
from ..files.table import Table, read_table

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
_FAILED = dict.fromkeys(("true", "yes", "y", "failed", "failure"), "1") | dict.fromkeys(
    ("false", "no", "n", "censored", "suspended", "working"), "0"
)
_WORK: dict[Kind, tuple[str, ...]] = {
    "failure": ("failure", "repair", "breakdown", "fault", "corrective"),
    "renewal": ("renewal", "overhaul", "replacement", "replace", "installation", "installed"),
    "retirement": ("retirement", "retired", "retire"),
    "other": ("other", "inspection", "preventive", "planned"),
}


def read_log(
    path: str | Path,
    *,
    columns: Mapping[str, str],
    where: Mapping[str, str],
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """The rows that have the values in `where`. `columns` gives the file's header for any of our column names."""
    known = list(dict.fromkeys(name for groups in COLUMNS.values() for group in groups for name in group))
    if unknown := [name for name in columns if name not in known]:
        raise InputError(Fault(f"No log has a column {quoted(unknown[0])}", suggest(unknown[0], known)))
    table = read_table(
        path,
        (),
        [*known, *columns.values()],
        aliases=_aliases(columns),
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
    )
    table.raise_faults()
    renamed = {name: table.cells[_column(table, header)] for name, header in columns.items()}
    sources = {_column(table, header) for header in columns.values()}
    kept = _rows_where(replace(table, cells=table.cells | renamed), where)
    cells = {name: column for name, column in table.cells.items() if name not in sources} | renamed
    return replace(
        table,
        cells={name: [column[row] for row in kept] for name, column in cells.items()},
        row_numbers=[table.row_numbers[row] for row in kept],
    )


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


def _rows_where(table: Table, where: Mapping[str, str]) -> list[int]:
    rows = list(range(len(table)))
    for header, value in where.items():
        cells = table.text(_column(table, header))
        if not (rows := [row for row in rows if folded(cells[row]) == folded(value)]):
            remedy = suggest(value, dict.fromkeys(cells))
            raise InputError(Fault(f"No row is left with {quoted(value)}", remedy, table.file, column=header))
    return rows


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
            remedy = f"If it is {quoted(meant)}, rename it or use --column; if not, give it a less similar name."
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


def lifetimes_in(table: Table, time_unit: str) -> list[Lifetime]:
    """One lifetime for each row, in years."""
    if time_unit not in _YEARS_PER_UNIT:
        raise InputError(Fault(f"There is no time unit {quoted(time_unit)}", f"Use {', '.join(_YEARS_PER_UNIT)}."))
    table.cells["event"] = [_FAILED.get(normal_name(cell), cell) for cell in table.text("event")]
    times, events = (table.numbers(name, required=True, percent="refuse") for name in ("time", "event"))
    entries, unit = table.numbers("entry", percent="refuse"), _YEARS_PER_UNIT[time_unit]
    for row, event in enumerate(events):
        if event not in (None, 0, 1):
            table.add_fault(row, "event", f"The event is {event:g}", "Use 1 for failed, 0 for still working.")
    table.raise_faults()
    return [
        Lifetime((time or 0.0) * unit, bool(event), (entry or 0.0) * unit)
        for time, event, entry in zip(times, events, entries, strict=True)
    ]


def repairs_in(table: Table, order: DateOrder | None) -> tuple[list[Repair], dict[str, datetime.date]]:
    """One record for each row, and the dates of installation. A row with no date lists a machine that never failed."""
    names, dates = table.text("equipment", required=True), table.dates("date", order=order)
    installed = _installed(table, names, order)
    costs, days = (table.numbers(name, percent="refuse") for name in ("cost", "repair_days"))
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


def _installed(table: Table, names: list[str], order: DateOrder | None) -> dict[str, datetime.date]:
    installed: dict[str, datetime.date] = {}
    for row, (name, date) in enumerate(zip(names, table.dates("installed", order=order), strict=True)):
        if date and installed.setdefault(name, date) != date:
            problem = f"An earlier row has {quoted(name)} installed on {installed[name]}"
            table.add_fault(row, "installed", problem, "Keep the first date, and log a replacement as a kind of work.")
    return installed


def _kinds(table: Table) -> list[Kind]:
    by_word = {word: kind for kind, words in _WORK.items() for word in words}
    kinds: list[Kind] = []
    for row, (word, date) in enumerate(zip(table.text("kind"), table.text("date"), strict=True)):
        if word and normal_name(word) not in by_word:
            remedy = "Use failure, overhaul, replacement, installation, retirement or other."
            table.add_fault(row, "kind", f"{quoted(word)} is no known kind of work", remedy)
        kinds.append(by_word.get(normal_name(word), "failure" if date else "other"))
    return kinds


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
