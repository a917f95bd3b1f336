"""The page of a sweep: a tornado, a curve for each input, and every case."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ....db.files.study.dictionary import unit
from ....db.files.study.settings_sheet import flat_settings
from ....db.sweeps.outcome import UNFINISHED
from ....model.study import Study
from ....model.study.marks import MARKABLE
from ....model.study.settings import Settings
from ...planning.words import status_text
from ..assumed import assumed_warning
from ..bars import range_bars
from ..blocks import Block, Cell, Noted, Row, Section, Table, Text
from ..cells import cash, mainly, proven
from ..charts import COLOURS, Axis, Chart, Series
from ..page import Page
from ..units import Scale, counted, in_full, money
from .doubts import doubts
from .words import capital, changes_text, horizon, measure_name, subtitle

if TYPE_CHECKING:
    from ....db.sweeps.store import SweepCase
    from ...sweeps.result import Sweep

_MOST_CASES = 60
_MOST_CURVES = 8
_LEAST_POINTS = 3


def sweep_page(result: "Sweep") -> Page:
    """Changes are against the base plan or, with a trade, that trade's gain."""
    study = result.base.study
    measure = f"Gain in {measure_name(study)}" if result.trade else f"Change in {measure_name(study)}"
    base = f"The base plan's expected NPV is {in_full(result.base.expected_npv, study.currency)}. "
    opening: list[Block] = [Text(_summary(result), "lead"), Text(base * result.base.found + status_text(result.base))]
    if unfinished := sum(case.outcome.status in UNFINISHED for case in result.cases):
        opening.append(Text(f"Not solved: {counted(unfinished, 'case')}. Run the sweep again to finish.", "warning"))
        opening.append(Text("Mend any bad input that is named below first.", "hint"))
    sections = [
        Section("What matters most", [_tornado(result, measure)] if result.tornado else []),
        Section("Input by input", [Row(_curves(result, measure))]),
        Section("Every case", [_cases(result, measure), _problems(result), _tally(result)]),
    ]
    warnings = [*doubts(result.base.warnings, study.currency), *assumed_warning(study)]
    title = f"Sweep {result.id or '(not stored)'} of {study.name}" + (f": {result.trade}" if result.trade else "")
    return Page(title, subtitle(study, horizon(study)), [*opening, *warnings], sections)


def _summary(result: "Sweep") -> str:
    study = result.base.study
    changes = [case.outcome.delta_objective for case in result.cases if case.outcome.delta_objective is not None]
    if not changes:
        return "No case has figures to set against the base."
    least, most = (money(value, study.currency, sign=True) for value in (min(changes), max(changes)))
    subject = f"the trade changes the {measure_name(study)}" if result.trade else f"the {measure_name(study)} changes"
    leader = f" The input that matters most is {result.tornado[0].input}." if len(result.tornado) > 1 else ""
    span = least if least == most else f"{least} to {most}"
    return f"Over {counted(len(changes), 'case')} with figures, {subject} by {span}.{leader}"


def _tornado(result: "Sweep", measure: str) -> Table:
    ends = [(bar.low, bar.high) for bar in result.tornado]
    scale, centre = Scale.of([end for pair in ends for end in pair], result.base.study.currency), result.centre or 0.0
    rows: list[list[Cell]] = [
        [
            Noted(bar.input, f"{counted(bar.without_plan, 'value')} with no figures" if bar.without_plan else ""),
            drawn,
            Noted(scale.figure(bar.low, sign=True), f"at {bar.low_value.replace('*', '×')}"),
            Noted(scale.figure(bar.high, sign=True), f"at {bar.high_value.replace('*', '×')}"),
        ]
        for bar, drawn in zip(result.tornado, range_bars(ends, centre), strict=True)
    ]
    gain = f"the gain with the study's own inputs: {money(centre, result.base.study.currency, sign=True)}"
    note = f"One input is varied at a time. The bars meet at {gain if centre else 'no change'}."
    return Table(scale.label(measure), ("Input", "", "Worst", "Best"), rows, 2, "tornado", note=note)


def _curves(result: "Sweep", measure: str) -> list[Chart]:
    """A curve for each input that took several numbers; in a grid of two, one for each value of the other."""
    keys = list(dict.fromkeys(key for case in result.cases for key in case.inputs))
    if result.kind == "batch" or (result.kind == "grid" and len(keys) > 2):
        return []
    charts = []
    for key in keys[:_MOST_CURVES]:
        lines: dict[str, list[SweepCase]] = {}
        for case in (case for case in result.cases if key in case.inputs):
            others = ", ".join(f"{other} = {value}" for other, value in case.inputs.items() if other != key)
            lines.setdefault(others, []).append(case)
        series = [curve for name, cases in lines.items() if (curve := _curve(name, key, cases))]
        if 0 < len(series) <= len(COLOURS):
            scaled = any(case.inputs.get(key, "").startswith("*") for case in result.cases)
            x = Axis(
                "Factor on the study's value" if scaled else "Value", "" if scaled else _unit(result.base.study, key)
            )
            charts.append(Chart(key, x, Axis(measure, result.base.study.currency), series))
    return charts


def _unit(study: Study, key: str) -> str:
    table, column = key.partition(".")[0], key.rpartition(".")[2]
    settings = {name: field for name, field, _ in flat_settings(Settings, study)}
    field = MARKABLE[table].record.model_fields.get(column) if table in MARKABLE else settings.get(key)
    return unit(key, field, study.currency) if field else ""


def _curve(name: str, key: str, cases: Sequence["SweepCase"]) -> Series | None:
    """None unless the values are all numbers or all factors."""
    texts = [case.inputs[key] for case in cases]
    factors = all(text.startswith("*") for text in texts)
    try:
        numbers = [float(text[1:] if factors else text) for text in texts]
    except ValueError:
        return None
    changes = [math.nan if case.outcome.delta_objective is None else case.outcome.delta_objective for case in cases]
    if len(numbers) < _LEAST_POINTS or all(map(math.isnan, changes)):
        return None
    x, y = zip(*sorted(zip(numbers, changes, strict=True)), strict=True)
    return Series(name, x, y, "dotted line")


def _cases(result: "Sweep", measure: str) -> Table:
    currency = result.base.study.currency
    solved = [case for case in result.cases if case.outcome.expected_npv is not None]
    priced = any(case.outcome.break_even_price is not None for case in solved)
    rows: list[list[Cell]] = []
    for case in solved:
        outcome = case.outcome
        change = Noted(cash(outcome.delta_objective, currency, sign=True), "unsure" * (outcome.verdict == "unsure"))
        ends = proven(outcome.delta_objective_low, outcome.delta_objective_high, currency)
        figures: list[Cell] = [cash(outcome.expected_npv, currency), change, ends]
        rows.append([case.label, _today(case), *figures, *[cash(outcome.break_even_price, currency)] * priced])
    header = ("Case", "Today", "Expected NPV", measure, "Proven", *["Break-even price"] * priced)
    return Table("", header, mainly(rows, _MOST_CASES), 2, "cards")


def _problems(result: "Sweep") -> Table:
    unsolved = [case for case in result.cases if case.outcome.delta_objective is None]
    rows = [(case.label, case.outcome.message or "Not solved") for case in unsolved]
    return Table("Cases with no figures", ("Case", "Why"), mainly(rows, _MOST_CASES), 2, "cards")


def _tally(result: "Sweep") -> Text:
    counts = Counter(case.outcome.status.replace("_", " ") for case in result.cases)
    statuses = ", ".join(f"{count} {status}" for status, count in counts.items())
    reused = f" {result.reused} came from the store." if result.reused else ""
    return Text(f"{counted(len(result.cases), 'case')}: {statuses}.{reused}", "hint")


def _today(case: "SweepCase") -> str:
    if case.outcome.delta_objective is None:
        return ""
    return capital(changes_text([*filter(None, case.outcome.changes_today.split("; "))], 2)) or "As the base"
