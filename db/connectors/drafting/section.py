"""One section of a draft, and the rules for its columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ....model.errors import InputError
from ...files.table import Table
from ..columns import BLANKS, ColumnReader, code_key
from ..feeds import read_with_lookups
from ..mapping import UNDECIDED, Feed, Rule
from ..readers import Reader
from ..storage import STORE_COLUMNS
from ..targets import targets
from ..units import QUANTITIES
from . import vocabulary as known
from .meanings import meaning
from .survey import Candidate, Link

_MOST_CODES = 500
_UNIT_MUST_BE_SAID = ("power", "energy", "fuel price", "co2", "output price", "days", "years", "hours")
_NEVER_ZERO = (*STORE_COLUMNS, "efficiency", "mean_repair_hours", "built_year", "overhauled_year", "closing_year")
_HIGHEST_OUTAGE_RATE = 0.5


@dataclass
class Section:
    """One section of the draft, as TOML will hold it."""

    reader: Reader
    name: str
    candidate: Candidate
    columns: dict[str, dict[str, Any]] = field(default_factory=dict)
    lookups: dict[str, dict[str, Any]] = field(default_factory=dict)
    leave_out: list[dict[str, Any]] = field(default_factory=list)
    keep: dict[str, list[str]] = field(default_factory=dict)
    unused: dict[str, str] = field(default_factory=dict)
    hints: dict[str, str] = field(default_factory=dict)
    """Column → a comment."""

    def __post_init__(self) -> None:
        for header, unit in list(self.candidate.units.items())[:1]:
            self.leave_out.append({"column": header, "one_of": [unit], "why": "a row of units"})

    def feed(self, columns: Mapping[str, Any], **more: Any) -> Feed:
        """Its table with these rules."""
        keys = {"columns": columns, "lookups": self.lookups} | more
        return Feed.model_validate(self.candidate.place.model_dump() | keys)

    def read(self, headers: Sequence[str]) -> Table:
        """Some of the source's columns."""
        return read_with_lookups(self.reader, self.feed({header: header for header in headers}))

    def follow(self, alias: str, link: Link) -> bool:
        """Add a lookup, if every row finds its partner."""
        self.lookups[alias] = link.place.model_dump(exclude_none=True) | {"on": link.column, "key": link.key}
        try:
            self.read([f"{alias}.{link.key}"])
        except InputError:
            del self.lookups[alias]
        return alias in self.lookups

    def through_links(self, chosen: dict[str, str], candidates: Sequence[Candidate], roles: Sequence[str]) -> None:
        """A column that points at another table gives way to that table's column of names."""
        tables = {each.place: each for each in candidates}
        for link in self.candidate.all_links(candidates):
            other = tables[link.place]
            by_table = Candidate(other.place, [other.name]).matches("equipment") if "plant" in roles else {}
            fitting = [name for name in roles if chosen.get(name) == link.column]
            fitting = fitting or [name for name in roles if name in by_table and name not in chosen]
            labels = known.ranked(known.LABELS, {header: known.words(header) for header in other.headers})
            if fitting and labels and other.name not in self.lookups and self.follow(other.name, link):
                chosen[fitting[0]] = f"{other.name}.{labels[0]}"

    def rule(self, column: str, header: str, table: Table, unit: str | None = None) -> dict[str, Any]:
        """How a column is read from a header, in the unit that this states, or else in `unit`."""
        quantity, rule = targets(self.name)[column].quantity, dict[str, Any](column=header)
        if quantity:
            text, units = known.split_unit(self.candidate.labels.get(header, header), quantity)
            figures = [each for each in ColumnReader(table, self.reader.source).numbers(header) if each]
            if units:
                unit = units[0] if len(units) == 1 else UNDECIDED
            elif "money" in quantity and known.stated_above(self.candidate.above, quantity):
                unit = UNDECIDED  # A title's thousands may not be meant for every column.
            elif column == "forced_outage_rate":
                unit = _outage_unit(figures, table.text(header))
            if unit := unit or _unsaid_unit(quantity, text, figures):
                rule["unit"] = unit
            if unit == UNDECIDED:
                span = f"Its figures run from {min(figures):,g} to {max(figures):,g}. " if figures else ""
                self.hints[column] = f"{span}Units: {', '.join(QUANTITIES[quantity])}."
        has_zeros = column in _NEVER_ZERO and "0" in map(code_key, set(table.text(header)))
        return rule | ({"zero_is_empty": True} if has_zeros else {})

    def leave_out_by(self, header: str, cells: Sequence[str], reasons: Mapping[str, str], *but: str) -> None:
        """Add a filter for each reason that the codes of a column give."""
        meant = {code: meaning(code, reasons) for code in distinct(cells)}
        for why in dict.fromkeys(map(str.strip, reasons)):
            if why not in but and (codes := [code for code, each in meant.items() if each == why]):
                self.leave_out.append({"column": header, "one_of": codes, "why": why})

    @property
    def used(self) -> list[str]:
        """The source's columns that it names."""
        named = [name for rule in self.columns.values() for name in Rule.model_validate(rule).source_columns]
        pointers = [name for each in self.lookups.values() for name in (each["on"], *each.get("same", ()))]
        return [*named, *pointers, *(each["column"] for each in self.leave_out), *self.keep]


def distinct(cells: Sequence[str]) -> list[str]:
    """One spelling of each code."""
    spellings = {code_key(cell): str(cell) for cell in sorted(set(cells), reverse=True) if cell and cell not in BLANKS}
    return sorted(spellings.values())[:_MOST_CODES]


def _unsaid_unit(quantity: str, header: str, figures: Sequence[float]) -> str | None:
    """Only a share shows its unit in its size: 9,000 could be a heat rate in Btu or in kJ, and 500 kW or MW."""
    if quantity in ("share", "efficiency"):
        if not figures or "heat" in header or header in ("hr", "熱消費率"):
            return UNDECIDED
        return "fraction" if max(figures) <= 1 else "percent" if 1 < min(figures) <= max(figures) <= 100 else UNDECIDED
    return UNDECIDED if quantity in _UNIT_MUST_BE_SAID else None


def _outage_unit(figures: Sequence[float], cells: Sequence[str]) -> str:
    """Unlike an efficiency, an outage rate is often under 1%, so 0.8 could be either."""
    if max(figures, default=0) > 1:
        return "percent"
    has_signs = all("%" in cell for cell in distinct(cells) if code_key(cell) != "0")
    is_small = max(figures, default=0) <= _HIGHEST_OUTAGE_RATE and min(figures, default=0) < _HIGHEST_OUTAGE_RATE / 2
    return "fraction" if has_signs or is_small else UNDECIDED
