"""What a plan rests on: its limits, its inputs and the proof of its quality."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from pydantic.fields import FieldInfo

from ....db.files.study.dictionary import meaning, unit
from ....db.files.study.settings_sheet import flat_settings
from ....model.limit_units import limit_unit
from ....model.phrases import first_few
from ....model.study import Study
from ....model.study.forecast_values import Forecasts
from ....model.study.marks import MARKABLE, row_name
from ....model.study.settings import Settings
from ....model.views.outlook import tightest_limits
from ....model.views.paths import period_table
from ...assumptions import live_assumptions
from ...planning.result import PlanResult
from ...planning.words import status_text
from ..assumed import assumed_table
from ..blocks import Assumed, Block, Cell, Figure, Fold, InDepth, Minor, Noted, Notes, Rows, Section, Table, Text
from ..cells import mainly, number, share
from ..units import in_full, level, listed
from .words import capital, limit_name, measure_name, run_name

Marks = Mapping[tuple[str, str | None, str], str]
_ALWAYS_SHOWN = ("discount_rate", "accounting")
_NEVER_SHOWN = ("name", "description", "currency", "tree.reduced_from")
_LISTED_TABLES = (
    *("plants", "equipment", "designs", "replacements", "technologies", "links", "contracts"),
    *("ages", "fuels", "risk_events", "insurance", "hedges"),
)
_FORECAST = "forecast"
_MOST_INPUT_ROWS = 100
_TREND = "as if parts of machines could be chosen, so a trend that one step may miss"
_SHADOW_METHODS = {
    "dispatch": "exact for the plan's fleet",
    "linear relaxation": f"from the linear relaxation, {_TREND}",
    "Lagrangian dual": f"from the Lagrangian dual, {_TREND}",
    "never binds": "no choice can break it",
}


def limits(plan: PlanResult, most_shortfalls: int = 12) -> Section:
    """Each limit where it is tightest; or with no plan, where the closest one misses it first, and by most."""
    years, tightest = period_table(plan.study).set_index("period")["year"], tightest_limits(plan)
    found = tightest if plan.found else plan.shortfalls
    main = found.index.isin(tightest.index) | (found.groupby("limit").cumcount() < most_shortfalls)
    columns = {"Plan": "value", "Set at": "allowed"} | ({} if plan.found else {"Short by": "short_by"})
    rows: Rows = []
    for row, is_main in zip(found.to_dict("records"), main, strict=True):
        limit, story = row["limit"], f"{row['node']}: {plan.story(row['node'])}"
        node = Figure(str(row["node"]), story) if plan.found else story
        figures = [share(row[key], 2) if limit == "loss_var_ratio" else number(row[key]) for key in columns.values()]
        name, its_unit = (
            Figure(limit, capital(limit_name(limit))),
            limit_unit(limit).value.format(money=plan.study.currency),
        )
        cells: list[Cell] = [name, row["tightest_in"] or int(years[row["period"]]), node, its_unit, *figures]
        rows.append(cells if is_main else Minor(cells))
    title = "Limits, each where it is tightest" if plan.found else "Where the limits cannot be met"
    return Section(
        title, [Table("", ("Limit", "In", "Node", "Unit", *columns), rows, 4, "cards"), _shadow_prices(plan)]
    )


def _shadow_prices(plan: PlanResult) -> Table:
    """A row for each limit, and a column for each period."""
    periods, rows = period_table(plan.study), []
    for limit, prices in groupby(plan.shadow_prices, key=lambda price: price.limit):
        own = {price.period: price for price in prices}
        first, name = next(iter(own.values())), Figure(limit, capital(limit_name(limit)))
        rows.append([name, first.unit, *(number(own[t].mean) if t in own else "" for t in periods["period"])])
    methods = {price.limit: price.method for price in plan.shadow_prices}
    ways = (
        f"{listed([limit_name(limit) for limit in methods if methods[limit] == method])}: {_SHADOW_METHODS[method]}."
        for method in dict.fromkeys(methods.values())
    )
    note = " ".join(["The mean gain from one unit more room in the period.", *map(capital, ways)])
    return Table("Shadow prices", ("Limit", "Unit", *map(str, periods["year"])), rows, 2, "cards", note=note)


def assumptions(plan: PlanResult) -> Section:
    """What went into the plan; in depth, the settings, the assumed values, and the main tables of inputs."""
    warned = {warning.sentence(plan.study.currency) for warning in plan.warnings}
    notes = [note for note in plan.notes if note not in warned]
    return Section("Assumptions", [Notes(notes), InDepth(lambda: _inputs_in_depth(plan.study))])


def proof(plan: PlanResult) -> Section:
    """The solver's bound and gap."""
    currency, weight = plan.study.currency, plan.study.risk.cvar_weight
    own = f"This plan's {measure_name(plan.study)}" + (f", with CVaR weighted {level(weight)}" if weight else "")
    rows: Rows = [
        (own, Figure(in_full(plan.objective, currency), value=plan.objective)),
        ("No plan can do better than", Figure(in_full(plan.bound, currency), value=plan.bound)),
        ("Gap: the difference over this plan's expected costs", share(plan.gap, 4)),
        ("Method and time", f"{plan.method}, {plan.solve_seconds:.1f} s"),
    ]
    note = "The proof is of the search, given the inputs. The model leaves out tax, financing and unit commitment."
    table = Table("", (run_name(plan), ""), rows)
    return Section("How good the plan is", [Text(status_text(plan)), table, InDepth.of(Text(note, "aside"))])


def _inputs_in_depth(study: Study) -> list[Block]:
    marks = {(each.table, each.row, each.column): each.why for each in live_assumptions(study)}
    blocks: list[Block] = [assumed_table(study), _settings(study, marks), _forecasts(study)]
    if marks:
        blocks.append(Text("A value marked * is assumed, not known.", "aside"))
    return blocks + [_inputs(study, name, marks) for name in _LISTED_TABLES if getattr(study, name)]


def _settings(study: Study, marks: Marks) -> Table:
    rows: Rows = []
    forecasts = Forecasts(study.forecasts, study.start_year)
    for key, field, value in flat_settings(Settings, study):
        why = marks.get(("settings", None, key))
        if forecasts.named(key):
            rows.append((Noted(key, meaning(field).replace("`", "")), _FORECAST))
        elif value is not None and key not in _NEVER_SHOWN and (why or value != field.default or key in _ALWAYS_SHOWN):
            text = f"{_value_text(value, unit(key, field, study.currency))} {_unit_text(key, field, study)}".strip()
            rows.append((Noted(key, meaning(field).replace("`", "")), Assumed(text, why) if why else text))
    return Table("Settings", ("Setting", "Value"), rows, layout="settings")


def _forecasts(study: Study) -> Table:
    """Each at the decisions and in the last year."""
    forecasts, years = Forecasts(study.forecasts, 0), [*study.decision_years]
    years = [*dict.fromkeys([*years, study.start_year + sum(study.period_years) - 1])]
    rows: Rows = []
    for key in dict.fromkeys(row.input for row in study.forecasts):
        given = sorted(row.year for row in study.forecasts if row.input == key)
        name = Noted(key, f"given for {first_few(map(str, given))}")
        rows.append((name, *(_input_cell(value, "", None) for value in forecasts.values(key, years, 0.0).tolist())))
    note = "Each takes the place of the input's own value, in its unit. It is linear between the years given."
    return Table("Forecasts", ("Input", *map(str, years)), mainly(rows, _MOST_INPUT_ROWS), layout="wide", note=note)


def _inputs(study: Study, name: str, marks: Marks) -> Fold:
    spec, records = MARKABLE[name], getattr(study, name)
    fields = spec.record.model_fields
    forecast = _forecast_cells(study, name)
    marked = {column for table, _, column in marks if table == name} | {column for _, column in forecast}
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
        return [
            _FORECAST
            if (row, key) in forecast
            else _input_cell(getattr(record, key), units[key], marks.get((name, row, key)))
            for key in columns
        ]

    title = capital(name.replace("_", " "))
    table = Table(title, header, mainly(map(cells, records), _MOST_INPUT_ROWS), len(spec.key), "wide")
    return Fold(f"{title}: {len(records):,}", [table])


def _forecast_cells(study: Study, table: str) -> set[tuple[str, str]]:
    """Rows and columns."""
    forecasts, spec = Forecasts(study.forecasts, 0), MARKABLE[table]
    columns = {row.input.rpartition(".")[2] for row in study.forecasts}.intersection(spec.record.model_fields)
    cells = ((row_name(spec, record), column) for column in columns for record in getattr(study, table))
    return {(row, column) for row, column in cells if forecasts.named(f"{table}.{row}.{column}")}


def _input_cell(value: Any, its_unit: str, why: str | None) -> Cell:
    text = _value_text(value, its_unit)
    return Assumed(text, why) if why else Figure(text, value=value if type(value) in (int, float) else None)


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
