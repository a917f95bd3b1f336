"""One column of the study from a source's table, by a mapping's rule."""

import datetime
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...model.names import normal_name, quoted, suggest
from ..files.cells import Exact, narrow
from ..files.numbers import Percent
from ..files.table import Table
from ..files.values import from_text
from .formulas import compile_formula
from .mapping import PLACEHOLDER, Rule, Source
from .targets import CLOSING_YEAR, Target
from .units import Unit, find_unit, rounded

BLANKS = ("NA", "N/A", "#N/A", "NULL", "-", "–", "—", "－", "0000-00-00", "0000-00-00 00:00:00")
OTHERS = "*"

_WHOLE = re.compile(r"\d+\.0")
_YEAR = re.compile(r"(?:[CF]Y ?)?(\d{4})(?:[.,]\d+|年度?)?|([12])[,. '](\d{3})", re.IGNORECASE)
_YEARS = re.compile(r"(?:[CF]Y ?)?(\d{4})(?: ?(?:[-–—/~〜,;&+]|to|and|bis) ?(\d{4}|\d\d))+", re.IGNORECASE)
_NO_DATE = (1, 1753, 1899, 1900)
"""The years of the dates that databases and spreadsheets write for none."""
_ZERO = re.compile(r"0+(?:[.,]0*)?")


def code_key(text: str) -> str:
    """A code without its case, width and spacing, and 1.0 as 1. Punctuation stays: + and - are different codes."""
    folded = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", folded)


def rule_in_words(rule: Rule) -> str:
    """Where a rule takes its values from."""
    if rule.value is not None:
        return "the value in the mapping"
    what = f"column {rule.column}" if rule.column else " ".join((rule.template or rule.formula or "").split())
    what += f", else {', '.join(rule.otherwise)}" if rule.otherwise else ""
    what += f", until {rule.until}" if rule.until else ""
    what += f", first {rule.first_characters} of its characters" if rule.first_characters else ""
    return what + (f" ({rule.unit})" if rule.unit else "") + (", through codes" if rule.codes else "")


@dataclass(frozen=True)
class ColumnReader:
    """Reads rules on one table, which collects the faults. An empty or faulty cell gives None."""

    table: Table
    source: Source

    def values(self, rule: Rule, target: Target, capacities_mw: Sequence[float | None] = ()) -> list[Any]:
        """A value for each row, in the study's unit."""
        if rule.formula:
            return self._converted(self._computed(rule), rule, target, capacities_mw)
        name = self._prepared(rule, target)
        if rule.until:
            return self._spans(name, rule.until, 1 if target.quantity == "days" else 24)
        if target.is_year:
            years = self.years(name, rule.zero_is_empty, last=target.name in (CLOSING_YEAR, "overhauled_year"))
            return [None if target.name == CLOSING_YEAR and year in _NO_DATE else year for year in years]
        if target.kind in (int, float):
            return self._converted(self.numbers(name, _percent(rule, target)), rule, target, capacities_mw)
        if target.kind is datetime.date:
            return self.table.dates(name, missing=self._blanks, order=self.source.date_order)
        cells = [str(cell) or None for cell in self._names(name)]
        if rule.number_repeats:
            return _numbered(cells)
        return self._words(name, cells, target) if target.words or target.kind is bool else cells

    def numbers(self, name: str, percent: Percent = "fraction") -> list[float | None]:
        """A column's figures as the source has them."""
        return self.table.numbers(name, missing=self._blanks, percent=percent)

    @property
    def _blanks(self) -> tuple[str, ...]:
        return (*BLANKS, *self.source.missing)

    def _names(self, column: str) -> list[str]:
        """Text on one line. Unit 1 stays unit 1 when an export writes the whole column as 1.0, 2.0 and so on."""
        cells = self.table.text(column)
        if all(map(_WHOLE.fullmatch, filter(None, cells))):
            return [cell.removesuffix(".0") for cell in cells]
        return [cell if cell.isprintable() else re.sub(r"\s*[\t\r\n]\s*", " ", cell) for cell in cells]

    def _prepared(self, rule: Rule, target: Target) -> str:
        """The name of a column that holds the rule's text, added to the table if the source has none."""
        if rule.column and not (rule.codes or rule.first_characters or rule.otherwise):
            return rule.column
        if rule.otherwise:
            label = " or ".join(names := [rule.column or "", *rule.otherwise])
            blank = {"", *self._blanks}
            rows = zip(*map(self.table.text, names), strict=True)
            cells = [next((cell for cell in row if cell not in blank), "") for row in rows]
        elif rule.value is not None:
            label = f"{target.name} (the mapping's value)"
            text = rule.value if isinstance(rule.value, str) else Exact(str(rule.value).lower())
            cells = [text] * len(self.table)
        else:
            label = rule.column or rule.template or ""
            cells = self.table.text(rule.column) if rule.column else self._filled(rule)
        if rule.first_characters:
            cells = [cell[: rule.first_characters].strip() for cell in cells]
        name = f"{label} (as {target.name})" if rule.codes or rule.first_characters else label
        self.table.cells[name] = self._translated(label, cells, rule, target) if rule.codes else cells
        return name

    def _filled(self, rule: Rule) -> list[str]:
        pieces = PLACEHOLDER.split(rule.template or "")
        pattern = "{}".join(piece.replace("{", "{{").replace("}", "}}") for piece in pieces[::3])
        rows = zip(*map(self._names, pieces[1::3]), strict=True)
        # A name with a part missing would change once that part is filled in, so it counts as empty.
        needed = [place for place, optional in enumerate(pieces[2::3]) if not (optional or rule.codes)]
        return [pattern.format(*row).strip() if any(row) and all(row[at] for at in needed) else "" for row in rows]

    def _translated(self, label: str, cells: list[str], rule: Rule, target: Target) -> list[str]:
        codes = {code_key(code): meaning for code, meaning in (rule.codes or {}).items()}
        others = codes.get(OTHERS)
        meanings = {cell: codes.get(code_key(cell), others if cell else "") for cell in dict.fromkeys(cells)}
        for cell in [cell for cell, meaning in meanings.items() if meaning is None][:50]:
            remedy = f"Add it to the codes of {target.name} in the mapping, or leave such rows out."
            problem = f"The code {quoted(cell)} has no meaning yet (rows with it: {cells.count(cell):,})"
            self.table.add_fault(cells.index(cell), label, problem, remedy)
        return [meanings[cell] or "" for cell in cells]

    def _words(self, name: str, cells: list[str | None], target: Target) -> list[Any]:
        meanings: dict[str | None, Any] = {None: None}
        for cell in filter(None, dict.fromkeys(cells)):
            meanings[cell] = _word(cell, target)
            if meanings[cell] is None:
                remedy = f"{suggest(cell, target.words or ('true', 'false'))} The mapping's codes can translate it."
                self.table.add_fault(cells.index(cell), name, f"{quoted(cell)} is no {target.name}", remedy)
        return [meanings[cell] for cell in cells]

    def years(self, name: str, zero_is_empty: bool = False, *, last: bool = False) -> list[int | None]:
        """A column of years or dates. Of several years in one cell, the first or the `last` counts."""
        cells = self.table.text(name)
        years = {cell: year for cell in set(cells) if (year := _year(narrow(cell), last))}
        rest = replace(self.table, cells={name: ["" if cell in years else cell for cell in cells]}, faults=[])
        missing = (*self._blanks, *filter(_ZERO.fullmatch, set(cells) if zero_is_empty else ()))
        # Only the year is wanted, so it does not matter whether the day or the month comes first.
        dates = rest.dates(name, missing=missing, order=self.source.date_order)
        if rest.faults and not self.source.date_order:
            rest.faults.clear()
            rest.cells[name] = [_first_of_year(cell) for cell in rest.cells[name]]
            dates = rest.dates(name, missing=missing)
        self.table.faults += rest.faults
        blank = set(self.source.missing)
        return [
            date.year if date else None if cell in blank else years.get(cell)
            for cell, date in zip(cells, dates, strict=True)
        ]

    def _spans(self, start: str, end: str, per_day: int) -> list[float | None]:
        """The time between two dates. None for work that has not ended, or that seems to end before it starts."""
        sides = []
        for name in (start, end):
            moments = self.table.datetimes(name, missing=self._blanks, order=self.source.date_order)
            sides.append([getattr(cell, "moment", at) for cell, at in zip(self.table.text(name), moments, strict=True)])
        return [
            rounded((last - first) / datetime.timedelta(days=1) * per_day) if first and last and last > first else None
            for first, last in zip(*sides, strict=True)
        ]

    def _computed(self, rule: Rule) -> list[float | None]:
        compute = compile_formula(rule.formula or "")
        percent: Percent = "points" if _is_percent(rule) else "fraction"
        values: list[float | None] = []
        rows: Any = zip(*(self.numbers(name, percent) for name in rule.source_columns), strict=True)
        for index, row in enumerate(rows):
            try:
                values.append(None if None in row else compute(row))
            except ZeroDivisionError:
                values.append(None)
                self.table.add_fault(index, rule.formula, "The formula divides by 0", "Correct the row or the formula.")
        return values

    def _converted(
        self, figures: list[float | None], rule: Rule, target: Target, capacities_mw: Sequence[float | None]
    ) -> list[Any]:
        unit = (find_unit(target.quantity, rule.unit) if target.quantity and rule.unit else None) or Unit()
        if rule.zero_is_empty:
            figures = [figure or None for figure in figures]
        if unit.form == "inverse" and 0 in figures:
            remedy = "Correct it, or add zero_is_empty = true to the mapping."
            self.table.add_fault(figures.index(0), rule.column or rule.formula, "A heat rate cannot be 0", remedy)
            figures = [figure or None for figure in figures]
        if unit.form == "per_mw":
            pairs = zip(figures, capacities_mw, strict=True)
            return [None if figure is None or size is None else unit.convert(figure, size) for figure, size in pairs]
        converted = {figure: _typed(unit.convert(figure), target) for figure in set(figures) if figure is not None}
        return [None if figure is None else converted[figure] for figure in figures]


def _year(cell: str, last: bool) -> int | None:
    """Also 1985.4, the mean year of a plant's units, and 1981-1984. In 2019-03 the second figure is a month."""
    if match := _YEAR.fullmatch(cell):
        return int(match[1] or match[2] + match[3])
    if not (match := _YEARS.fullmatch(cell)) or re.fullmatch(r"\d{4}(\D\d\d){2}", cell):
        return None
    years = list(map(int, re.findall(r"\d{4}", cell)))
    if len(match[2]) == 2 and int(match[2]) > 12:
        years.append(years[-1] + (int(match[2]) - years[-1]) % 100)
    return max(years) if last else min(years)


def _numbered(names: Sequence[str | None]) -> list[str | None]:
    seen, numbered = Counter[str | None](), []
    for name in names:
        seen[name] += 1
        numbered.append(f"{name} #{seen[name]}" if name and seen[name] > 1 else name)
    return numbered


def _first_of_year(cell: str) -> str:
    return re.sub(r"^\d\d?[-/.]\d\d?[-/.](\d{4})\b.*", r"\1-01-01", narrow(cell))


def _typed(figure: float, target: Target) -> float:
    return int(figure) if target.kind is int and math.isfinite(figure) and figure.is_integer() else figure


def _is_percent(rule: Rule) -> bool:
    return rule.unit is not None and find_unit("share", rule.unit) == Unit(0.01)


def _percent(rule: Rule, target: Target) -> Percent:
    if _is_percent(rule):
        return "points"
    is_fraction = rule.unit is None or find_unit("share", rule.unit) is not None
    return "fraction" if is_fraction and target.quantity in ("share", "efficiency") else "refuse"


def _word(cell: str, target: Target) -> Any:
    if target.kind is not bool:
        return next((word for word in target.words if normal_name(word) == normal_name(cell)), None)
    try:
        return from_text(cell, bool)
    except ValueError:
        return None
