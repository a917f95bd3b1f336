"""What comes of a plan: its fleet, its money and its risks."""

from functools import cache, partial

import numpy as np
import pandas as pd

from ....model.lines import line_group, line_name
from ....model.phrases import years_text
from ....model.views.loss_curve import loss_curve
from ....model.views.outlook import expected_mix, expected_yearly_flows
from ....model.views.paths import period_table
from ...planning.result import PlanResult
from ..bars import bar_table
from ..blocks import Block, Fold, InDepth, Row, Rows, Section, Table, Text
from ..cells import number, scaled
from ..charts import COLOURS, INK, Axis, Chart, Guide, Series
from ..distributions import histogram, loss_chart
from ..units import Scale, level, money

_KIND_COLOURS = {"solar": "#f0b429", "wind": "#56b4e9", "hydro": "#0072b2", "storage": "#7fd1ae"}
_FUEL_COLOURS = ("#d55e00", "#566472", "#cc79a7", "#009e73", "#8c6d31", "#6b5b95", "#b5c94a", "#c5ced6")


def fleet(plan: PlanResult) -> Section:
    """Capacity, generation and emissions by fuel."""
    return Section("Capacity and generation", [InDepth(partial(_fleet, plan))])


def years(plan: PlanResult) -> Section:
    """Energy, capacity, emissions and the price of power in each year."""
    return Section("Year by year", [InDepth(lambda: [Fold("Means over all futures", [_years(plan)])])])


def finances(plan: PlanResult) -> Section:
    """Where the expected NPV comes from, by line and by period."""
    assert plan.expected_npv is not None
    currency, lines = plan.study.currency, sorted(plan.npv_lines.items(), key=lambda line: (line[1] < 0, -abs(line[1])))
    named, total = [(line_name(line), value) for line, value in lines], ("Expected NPV", plan.expected_npv)
    by_line = bar_table("Expected present value", "Line", named, currency, total=total)

    @cache
    def flows() -> pd.DataFrame:
        return expected_yearly_flows(plan, plan.study).reindex(columns=[line for line, _ in lines], fill_value=0.0)

    def by_period() -> list[Block]:
        return [_by_period(plan, "Cash flows", "Line", f"{currency} a year", flows().rename(columns=line_name), "Net")]

    pictures = Row([by_line, InDepth(lambda: [_flow_chart(plan, flows())])])
    return Section("Revenue, costs and cash flows", [pictures, Fold("The figures", [InDepth(by_period)])])


def spread(plan: PlanResult) -> Section:
    """The distribution of NPV over the tree's paths."""
    figures, currency = plan.spread, plan.study.currency
    if figures is None or len(plan.paths) == 1:
        return Section("How sure the value is", [Text("The study has one future, so its NPV has no spread.")])
    bars = histogram("", plan.paths["npv"], plan.paths["probability"])
    guides = [Guide("Expected", figures.mean), Guide("10th percentile", figures.p10)]
    title = f"NPV over {len(plan.paths):,} futures"
    chart = Chart(title, Axis("NPV", currency), Axis("Chance", "%"), [bars], guides)
    named = {
        "Best future": figures.best,
        "90th percentile": figures.p90,
        "Median": figures.median,
        "Expected": figures.mean,
        "10th percentile": figures.p10,
        f"Mean of the worst {level(1 - figures.cvar_level)} (CVaR)": figures.cvar,
        "Worst future": figures.worst,
        "Standard deviation": figures.sd,
    }
    scale, rows = scaled([*named.items()], currency)
    table = Table(f"The range of NPV over {len(plan.paths):,} paths", ("Figure", scale.label()), rows)
    worst = plan.paths["story"].iloc[int(np.argmin(plan.paths["npv"].to_numpy()))]
    aside = f"The worst future: {worst}. Failures and losses count at their means in every future."
    return Section("How sure the value is", [Row([chart, table]), Text(aside, "aside")])


def losses(plan: PlanResult) -> Section:
    """The loss curve of what is held after today's decisions."""
    return Section("Losses from risk events", [InDepth(partial(_losses, plan))])


def _fleet(plan: PlanResult) -> list[Block]:
    capacity = expected_mix(plan, "capacity_mw")
    if capacity.columns.empty:
        return []
    frames = {
        ("Capacity", "MW"): capacity,
        ("Generation", "MWh a year"): expected_mix(plan, "generation_mwh"),
        ("CO2 emissions", "t a year"): expected_mix(plan, "co2_t"),
    }
    frames = {key: frame for key, frame in frames.items() if frame.to_numpy().any()}
    charts = [_mix_chart(plan, *key, frame, list(capacity.columns)) for key, frame in frames.items()]
    tables = [_by_period(plan, name, "Fuel", unit, frame, "Total") for (name, unit), frame in frames.items()]
    intro = "Means over all futures. A machine counts for the share of a period's years in which it is in service."
    intro += " Storage has capacity, but generates nothing." * ("storage" in capacity)
    return [Text(intro), Row(charts), Fold("The figures", tables)]


def _years(plan: PlanResult) -> Table:
    columns = {
        "demand_mwh": "Demand, MWh",
        "generation_mwh": "Generation, MWh",
        "shortage_mwh": "Shortage, MWh",
        "surplus_mwh": "Surplus, MWh",
        "import_mwh": "Imports, MWh",
        "export_mwh": "Exports, MWh",
        "contract_in_mwh": "PPAs in, MWh",
        "contract_out_mwh": "PPAs out, MWh",
        "storage_loss_mwh": "Storage losses, MWh",
        "link_loss_mwh": "Link losses, MWh",
        "merchant_mwh": "Merchant sales, MWh",
        "capacity_mw": "Capacity, MW",
        "co2_t": "Own CO2, t",
        "purchased_co2_t": "CO2 of power bought, t",
        "marginal_price_per_mwh": f"Marginal price, {plan.study.currency}/MWh",
    }
    used = [name for name in columns if any(getattr(year, name) for year in plan.years)]
    rows: Rows = [(str(year.year), *(number(getattr(year, name)) for name in used)) for year in plan.years]
    return Table("Year by year", ("Year", *(columns[name] for name in used)), rows, layout="wide")


def _losses(plan: PlanResult) -> list[Block]:
    study, curve = plan.study, loss_curve(plan.study, plan)
    if curve is None or not curve.mean:
        return []
    at = next(point for point in curve.quantiles if point.level == study.limits.loss_var_level)
    text = (
        f"Over {study.limits.loss_var_years} years, the plants held after today's decisions are expected to lose "
        f"{money(curve.mean, study.currency)} in present value, after insurance. The chance of losing more than "
        f"{money(at.var, study.currency)} is at most {level(1 - at.level)}: that is the value at risk (VaR)."
    )
    return [Text(text), loss_chart(curve.quantiles, study.currency, at.level)]


def period_names(plan: PlanResult) -> list[str]:
    """Each period's years."""
    periods = period_table(plan.study)
    return [*map(years_text, periods["year"], periods["last_year"])]


def edges(plan: PlanResult) -> list[float]:
    """The years at which periods start and end."""
    periods = period_table(plan.study)
    return [*periods["year"].tolist(), int(periods["last_year"].iloc[-1]) + 1]


def year_axis(plan: PlanResult) -> Axis:
    """For figures by period."""
    ends = edges(plan)
    return Axis("Start of year", kind="year", ticks=[(year, str(year)) for year in ends] if len(ends) <= 6 else ())


def _mix_chart(plan: PlanResult, name: str, unit: str, frame: pd.DataFrame, fuels: list[str]) -> Chart:
    """Each fuel has one place and colour in all charts. Beyond the palette, the smallest are drawn as one."""
    burnt = [fuel for fuel in fuels if fuel not in _KIND_COLOURS]
    own = burnt if len(burnt) <= len(_FUEL_COLOURS) else burnt[: len(_FUEL_COLOURS) - 1]
    colours = dict(zip(own, _FUEL_COLOURS, strict=False)) | {k: c for k, c in _KIND_COLOURS.items() if k in fuels}
    parts = [(fuel, frame[fuel], colour) for fuel, colour in colours.items()]
    parts.append(("other fuels", frame[burnt[len(own) :]].sum(axis="columns"), _FUEL_COLOURS[-1]))
    series = [Series(fuel, edges(plan), y.tolist(), "bars", colour=colour) for fuel, y, colour in parts if y.any()]
    return Chart(f"{name} by fuel", year_axis(plan), Axis(name, unit), series)


def _flow_chart(plan: PlanResult, flows: pd.DataFrame) -> Chart:
    ends, grouped = edges(plan), flows.T.groupby(line_group, sort=False).sum()
    colours = {"Revenue": COLOURS[4], "Fuel and CO2": COLOURS[5], "Other costs": COLOURS[1]}
    series = [
        Series(str(name), ends, values.tolist(), "bars", colour=colours.get(str(name), COLOURS[6]))
        for name, values in grouped.iterrows()
    ]
    net = Series("Net", ends, flows.sum(axis="columns").tolist(), "steps", colour=INK)
    note = (
        "Not discounted. Each period's sums are shown as level yearly amounts of the same present value. Capital and "
        "prices of plants count as the study charges them, over their lives, not as paid."
    )
    y = Axis("Cash flow", f"{plan.study.currency} a year")
    return Chart("Expected cash flows", year_axis(plan), y, [*series, net], note=note)


def _by_period(plan: PlanResult, title: str, subject: str, unit: str, frame: pd.DataFrame, total: str) -> Table:
    sums = frame.sum(axis="columns")
    scale = Scale.of([*frame.to_numpy().ravel(), *sums], unit, least=1000 if unit == "MW" else 100)
    rows: Rows = [(str(name), *map(scale.figure, values)) for name, values in [*frame.items(), (total, sums)]]
    return Table(scale.label(title), (subject, *period_names(plan)), rows, total=True)
