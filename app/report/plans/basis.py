"""What a plan rests on: its limits, its inputs and the proof of its quality."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic.fields import FieldInfo

from ....db.files.study.dictionary import meaning, unit
from ....db.files.study.settings_sheet import flat_settings
from ....model.study import Study
from ....model.study.marks import MARKABLE, row_name
from ....model.study.settings import Settings
from ...assumptions import assumed_columns, live_assumptions
from ...planning.outlook import tightest_limits
from ...planning.paths import period_table
from ...planning.result import PlanResult
from ...planning.words import limit_unit, status_text
from ..blocks import Assumed, Block, Cell, Fold, Noted, Notes, Section, Table, Text
from ..units import in_full, level
from .words import capital, limit_name, measure_name, run_name

Marks = Mapping[tuple[str, str | None, str], str]
_ALWAYS_SHOWN = ("discount_rate", "accounting")
_NEVER_SHOWN = ("name", "description", "currency", "tree.reduced_from")
_LISTED_TABLES = ("plants", "equipment", "designs", "fuels", "risk_events", "insurance", "hedges")
_MOST_INPUT_ROWS = 500


def limits(plan: PlanResult) -> Section:
    """Each limit where it is tightest, or where the closest plan misses it most."""
    years, currency = period_table(plan.study).set_index("period")["year"], plan.study.currency
    rows: list[list[Cell]] = []
    for row in tightest_limits(plan).to_dict("records"):
        figures = [_limit_text(row["limit"], row[name], currency) for name in ("value", "allowed", "short_by")]
        where = Noted(f"From {years[row['period']]}", plan.story(row["node"]))
        rows.append([capital(limit_name(row["limit"])), where, *figures[: 2 if plan.found else 3]])
    header = ("Limit", "Tightest", "Plan", "Set at", *(() if plan.found else ("Short by",)))
    title = "Limits, each where it is tightest" if plan.found else "Where the closest plan falls short"
    return Section(title, [Table("", header, rows, 2, "cards")] if rows else [])


def assumptions(plan: PlanResult) -> Section:
    """The settings, the assumed values, and the main tables of inputs."""
    study = plan.study
    marks = {(each.table, each.row, each.column): each.why for each in live_assumptions(study)}
    blocks: list[Block] = [Notes(plan.notes), *assumed_table(study), _settings(study, marks)]
    if marks:
        blocks.append(Text("A value marked * is assumed, not known.", "aside"))
    blocks += [_inputs(study, name, marks) for name in _LISTED_TABLES if getattr(study, name)]
    return Section("Assumptions", blocks)


def assumed_table(study: Study) -> list[Block]:
    """The assumed values by column and reason."""
    rows = [
        (f"{each.table}: {each.column}", each.why, Assumed(each.values, each.why), f"{each.rows:,}")
        for each in assumed_columns(study)
    ]
    return [Table("Assumed, not known", ("Input", "Why", "Value", "Rows"), rows, 2, "cards")] if rows else []


def proof(plan: PlanResult) -> Section:
    """The solver's bound and gap."""
    currency, measure = plan.study.currency, measure_name(plan.study)
    rows = [
        (f"This plan's {measure}", in_full(plan.objective, currency)),
        ("No plan can do better than", in_full(plan.bound, currency)),
        ("Gap: the difference over this plan's expected costs", "n/a" if plan.gap is None else f"{plan.gap:.4%}"),
        ("Method and time", f"{plan.method}, {plan.solve_seconds:.1f} s"),
    ]
    note = "The proof is of the search, given the inputs. The model leaves out tax, financing, the network and storage."
    return Section("How good the plan is", [Text(status_text(plan)), Table("", (run_name(plan), ""), rows, note=note)])


def _limit_text(limit: str, value: float, currency: str) -> str:
    return f"{value:.2%}" if limit == "loss_var_ratio" else in_full(value, limit_unit(limit, currency))


def _settings(study: Study, marks: Marks) -> Table:
    rows = []
    for key, field, value in flat_settings(Settings, study):
        why = marks.get(("settings", None, key))
        if value is not None and key not in _NEVER_SHOWN and (why or value != field.default or key in _ALWAYS_SHOWN):
            text = f"{_value_text(value, unit(key, field, study.currency))} {_unit_text(key, field, study)}".strip()
            rows.append((Noted(key, meaning(field).replace("`", "")), Assumed(text, why) if why else text))
    return Table("Settings", ("Setting", "Value"), rows, layout="settings")


def _inputs(study: Study, name: str, marks: Marks) -> Fold:
    spec, records = MARKABLE[name], getattr(study, name)
    fields = spec.record.model_fields
    marked = {column for table, _, column in marks if table == name}
    used = [
        key for key, field in fields.items() if key in marked or any(getattr(r, key) != field.default for r in records)
    ]
    columns = [*spec.key, *(key for key in used if key not in spec.key)]
    units = {key: unit(key, fields[key], study.currency) for key in columns}
    header = [
        f"{key.replace('_', ' ')} ({text})" if (text := _unit_text(key, fields[key], study)) else key.replace("_", " ")
        for key in columns
    ]

    def cells(record: Any) -> Sequence[Cell]:
        row = row_name(spec, record)
        texts = {key: _value_text(getattr(record, key), units[key]) for key in columns}
        return [Assumed(text, why) if (why := marks.get((name, row, key))) else text for key, text in texts.items()]

    note = f"The first {_MOST_INPUT_ROWS} rows." if len(records) > _MOST_INPUT_ROWS else ""
    table = Table("", header, [*map(cells, records[:_MOST_INPUT_ROWS])], len(spec.key), "wide", note=note)
    return Fold(f"{capital(name.replace('_', ' '))}: {len(records):,}", [table])


def _unit_text(key: str, field: FieldInfo, study: Study) -> str:
    return unit(key, field, study.currency).replace("fraction", "")


def _value_text(value: Any, its_unit: str) -> str:
    """Inputs keep their digits."""
    if isinstance(value, tuple):
        return " / ".join(_value_text(each, its_unit) for each in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return level(value) if its_unit == "fraction" else f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
    return "" if value is None else str(value)
