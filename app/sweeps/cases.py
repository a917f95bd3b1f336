"""The cases of a sweep: from values to vary, or from a list of what-ifs."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from ...db.files.cells import OptionNames
from ...db.files.table import read_table
from ...model.changes import current_values
from ...model.errors import Fault, InputError
from ...model.names import quoted, suggest
from ...model.study import Study
from ..questions.question import Question, read_changes, read_trades, value_text
from ..studies import PathLike
from .values import parse_values

Variations = str | Iterable[str] | Mapping[str, Any]
"""`KEY=VALUES`, several of them, or key → its values as a list or as text."""
WhatIfs = PathLike | Mapping[str, Mapping[str, Any]]
"""A file of cases, or name → arguments of `what_if`."""

MOST_CASES = 10_000
_ARGUMENTS = {column: column for column in ("sell", "buy", "build", "sign", "force", "forbid")}
_ARGUMENTS |= {"set": "changes", "assume": "assume"}


@dataclass(frozen=True)
class Case:
    """One what-if of a sweep."""

    label: str
    asked: Mapping[str, Any]
    """Arguments of `what_if`."""
    inputs: dict[str, str] = field(default_factory=dict)
    """The varied inputs' values, as text."""
    place: str = ""
    """Where in a file it was asked."""


def varied_cases(study: Study, vary: Variations, *, grid: bool, trades: Mapping[str, Any]) -> list[Case]:
    """One input at a time, or every combination. With trades, the values are assumed on both sides of the trade."""
    axes = {key: _values(study, key, values) for key, values in read_changes(study, vary).items()}
    _check_count((math.prod if grid else sum)(map(len, axes.values())) if axes else 0)
    if grid:
        settings = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    else:
        settings = [{key: value} for key, values in axes.items() for value in values]
    cases = [Case("as in the study", trades)] if trades else []
    for setting in settings:
        asked = {**trades, "assume": setting} if trades else {"changes": setting}
        cases.append(Case(Question(changes=setting).label, asked, {k: value_text(v) for k, v in setting.items()}))
    return cases


def trade_arguments(study: Study, sell: Any, buy: Any, build: Any, sign: Any) -> tuple[dict[str, Any], str]:
    """Checked trades as arguments of `what_if`, and in words."""
    trades = read_trades(study, sell, buy, build, sign)
    arguments: dict[str, Any] = {}
    plants = {plant.plant for plant in study.plants}
    for trade in trades:
        way = "buy" if trade.action == "build" and trade.plant in plants else trade.action
        price = trade.price if trade.price_source == "given" else None
        arguments.setdefault(way, {})[trade.plant] = f"{trade.ordered_mw:.15g}MW" if trade.ordered_mw else price
    return arguments, Question(trades).label


def listed_cases(cases: WhatIfs, encoding: str | None = None) -> list[Case]:
    """A batch of what-ifs."""
    if not isinstance(cases, Mapping):
        return _read_cases(Path(os.fspath(cases)), encoding)
    _check_count(len(cases))
    known = _ARGUMENTS.values()
    if unknown := [(name, key) for name, asked in cases.items() for key in asked if key not in known]:
        raise InputError(
            Fault(f"Case {quoted(name)} cannot take {quoted(k)}", suggest(k, known)) for name, k in unknown
        )
    return [Case(str(name), {key: _kept(items) for key, items in asked.items()}) for name, asked in cases.items()]


def _kept(items: Any) -> Any:
    """An argument that can be read twice."""
    return items if items is None or isinstance(items, str | Mapping) else list(items)


def _read_cases(path: Path, encoding: str | None) -> list[Case]:
    """One item to a cell, so that no name or number needs escaping. Rows that share a case's name add up."""
    table = read_table(
        path,
        ["case"],
        [*_ARGUMENTS, "notes"],
        encoding=encoding,
        refuse_others=True,
        options=OptionNames(encoding="--encoding"),
    )
    columns = {argument: table.text(column) for column, argument in _ARGUMENTS.items() if column in table}
    asked: dict[str, dict[str, list[str]]] = {}
    places: dict[str, str] = {}
    for index, name in enumerate(table.text("case")):
        items = {argument: cell for argument, cells in columns.items() if (cell := cells[index])}
        if not name:
            table.add_fault(index, "case", "The case has no name", "Name it; rows with one name make one case.")
        elif not items:
            table.add_fault(index, "case", "The row asks nothing", f"Fill in one of: {', '.join(_ARGUMENTS)}.")
        else:
            places.setdefault(name, f"{table.file}, row {table.row_numbers[index]}")
            for argument, cell in items.items():
                asked.setdefault(name, {}).setdefault(argument, []).append(str(cell))
    table.raise_faults()
    _check_count(len(asked))
    return [Case(str(name), arguments, place=places[name]) for name, arguments in asked.items()]


def _check_count(count: int) -> None:
    if not count:
        raise InputError(Fault("There is nothing to sweep", "Give --vary KEY=VALUES, or --cases FILE with a row."))
    if count > MOST_CASES:
        raise InputError(Fault(f"A sweep holds at most {MOST_CASES:,} cases", "Use fewer values, or drop --grid."))


def _values(study: Study, key: str, given: Any) -> Sequence[Any]:
    current_values(study, key)
    values = (
        parse_values(key, given) if isinstance(given, str) else [*given] if isinstance(given, Iterable) else [given]
    )
    if not values:
        raise InputError(Fault(f"{key}: no values are given", "Write KEY=80,90,100, KEY=80:100:10 or KEY=±10%."))
    return list({value_text(value): value for value in values}.values())
