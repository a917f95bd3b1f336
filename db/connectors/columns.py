"""One column of the study from a source's table, by a mapping's rule."""

import datetime
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...model.names import normal_name, quoted, suggest
from ..files.cells import Exact, narrow
from ..files.numbers import Percent
from ..files.table import Table
from ..files.values import from_text
from .formulas import compile_formula
from .mapping import PLACEHOLDER, Rule, Source
from .targets import Target
from .units import Unit, find_unit

BLANKS = ("NA", "N/A", "#N/A", "NULL", "-", "–", "—", "－", "0000-00-00", "0000-00-00 00:00:00")
OTHERS = "*"

_WHOLE = re.compile(r"\d+\.0")
_YEAR = re.compile(r"(?:FY ?)?(\d{4})(?:[.,]0+|年度?)?|([12])[,. '](\d{3})", re.IGNORECASE)


def code_key(text: str) -> str:
    """A code without its case, width and spacing, and 1.0 as 1. Punctuation stays: + and - are different codes."""
    folded = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", folded)


def rule_in_words(rule: Rule) -> str:
    """Where a rule takes its values from."""
    if rule.value is not None:
        return "the value in the mapping"
    what = f"column {rule.column}" if rule.column else " ".join((rule.template or rule.formula or "").split())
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
        if target.is_year:
            return self._years(name, rule)
        if target.kind in (int, float):
            return self._converted(self.numbers(name, _percent(rule, target)), rule, target, capacities_mw)
        if target.kind is datetime.date:
            return self.table.dates(name, missing=self._blanks, order=self.source.date_order)
        cells = [str(cell) or None for cell in self._names(name)]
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
        if rule.column and not (rule.codes or rule.first_characters):
            return rule.column
        if rule.value is not None:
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

    def _years(self, name: str, rule: Rule) -> list[int | None]:
        cells = self.table.text(name)
        matches = {cell: _YEAR.fullmatch(narrow(cell)) for cell in set(cells)}
        years = {cell: int(match[1] or match[2] + match[3]) for cell, match in matches.items() if match}
        rest = Table(self.table.file, {name: ["" if cell in years else cell for cell in cells]}, self.table.row_numbers)
        missing = (*self._blanks, *(("0",) if rule.zero_is_empty else ()))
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
