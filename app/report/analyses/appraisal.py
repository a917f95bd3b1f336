"""The page of one plant's costs and benefits."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..bars import bar_table
from ..blocks import Row, Section, Table, Text, Tile, Tiles
from ..charts import COLOURS, INK, Axis, Chart, Guide, Series
from ..page import Page
from ..units import in_full, level, money

if TYPE_CHECKING:
    from ....model.appraisal.benefit import Appraisal, SweepPoint

_SWEPT = {"price_per_kwh": "Price", "life_years": "Life", "permanent_stop_probability": "Chance of a permanent stop"}
_MOST_ROWS = 500


def appraisal_page(result: "Appraisal", others: Sequence["Appraisal"] = (), sweep: Sequence["SweepPoint"] = ()) -> Page:
    """Whether the plant pays, beside any other cases, and over any sweep."""
    currency, figures = result.currency, _figures(result)
    lead = (
        f"It {'pays' if result.npv >= 0 else 'does not pay'} at a discount rate of {level(result.discount_rate)}: "
        f"its expected NPV is {money(result.npv, currency)}."
    )
    tiles = Tiles([Tile(name, text) for name, text in list(figures.items())[:4]])
    columns = [figures, *map(_figures, others)]
    rows = [(name, *(column[name] for column in columns)) for name in figures]
    sections = [
        Section("Costs and benefits", [Row([_totals(result), _flows(result)])]),
        Section("The figures", [Table("", ("Figure", *(case.name for case in (result, *others))), rows)]),
        Section("What can stop it", [_outcomes(result)] if result.outcomes else []),
        Section("Sweep", [*_sweep_chart(sweep, currency), _sweep_table(sweep, currency)] if sweep else []),
    ]
    about = f"{len(result.years)} years · Money in {currency} · Every figure allows for the risk of stopping"
    return Page(f"Appraisal of {result.name}", about, [Text(lead, "lead"), tiles], sections)


def _figures(case: "Appraisal") -> dict[str, str]:
    def rate(share: float | None) -> str:
        return "n/a" if share is None else f"{share:.2%}"

    per_kwh = f"{case.currency}/kWh"
    return {
        "Expected NPV": money(case.npv, case.currency),
        "Internal rate of return": rate(case.irr),
        "Price at which the NPV is 0": in_full(case.discounted_break_even_price_per_kwh, per_kwh),
        "Levelised cost of energy": in_full(case.lcoe_per_kwh, per_kwh),
        "Discount rate": level(case.discount_rate),
        "NPV after the loan": money(case.equity_npv, case.currency),
        "Rate of return after the loan": rate(case.equity_irr),
        "Lowest yearly debt cover": in_full(case.min_debt_cover, "times"),
        "Benefit, undiscounted": money(case.expected_benefit, case.currency),
        "Cost, undiscounted": money(case.total_cost, case.currency),
        "Benefit over cost, undiscounted": in_full(case.benefit_cost_ratio),
        "Price at which that is 1": in_full(case.break_even_price_per_kwh, per_kwh),
        "Chance of a permanent stop, each year": f"{100 * case.permanent_stop_probability:.4g}%",
    }


def _totals(case: "Appraisal") -> Table:
    costs = {
        "Loan payments": case.loan_payments,
        "Equity": case.equity,
        "Upkeep": case.upkeep,
        "Repairs": case.repair_cost,
    }
    lines = [("Benefit", case.expected_benefit), *((name, -cost) for name, cost in costs.items() if cost)]
    net = ("Benefit less cost", case.expected_benefit - case.total_cost)
    return bar_table("Over the life, undiscounted", "Line", lines, case.currency, total=net)


def _flows(case: "Appraisal") -> Chart:
    edges = [year + 0.5 for year in range(len(case.years) + 1)]
    parts = {
        "Benefit": ("benefit", 1),
        "Loan": ("loan_payment", -1),
        "Upkeep": ("upkeep", -1),
        "Repairs": ("repair_cost", -1),
    }
    flows = {name: [sign * getattr(year, key) for year in case.years] for name, (key, sign) in parts.items()}
    colours = dict(zip(parts, (COLOURS[4], COLOURS[6], COLOURS[1], COLOURS[5]), strict=True))
    series = [
        Series(name, edges, values, "bars", colour=colours[name]) for name, values in flows.items() if any(values)
    ]
    net = Series("Net", edges, [year.operating_cash - year.loan_payment for year in case.years], "steps", colour=INK)
    axes = Axis("Year of operation", kind="year"), Axis("Cash flow", f"{case.currency} a year")
    return Chart("Expected cash flows", *axes, [*series, net])


def _outcomes(case: "Appraisal") -> Table:
    rows = [
        (
            " → ".join((end.hazard, *end.path)),
            "For good" if end.destroyed else f"{end.stop_days:g} days, {level(end.stop_share)} of output",
            *(in_full(end.rate_per_year), money(end.cost, case.currency)),
        )
        for end in case.outcomes
    ]
    return Table("", ("Outcome", "Stop", "Times a year", "Cost"), rows, 2, "cards")


def _swept_text(key: str, point: "SweepPoint", currency: str) -> str:
    value = getattr(point, key)
    return level(value) if key.endswith("probability") else in_full(value, _swept_unit(key, currency))


def _swept_unit(key: str, currency: str) -> str:
    return {"price_per_kwh": f"{currency}/kWh", "life_years": "years"}.get(key, "%")


def _sweep_chart(sweep: Sequence["SweepPoint"], currency: str) -> list[Chart]:
    """Along the input with the most values, with a line for each setting of the others."""
    varied = [key for key in _SWEPT if len({getattr(point, key) for point in sweep}) > 1]
    if not varied:
        return []
    along = max(varied, key=lambda key: len({getattr(point, key) for point in sweep}))
    lines: dict[str, list[SweepPoint]] = {}
    for point in sorted(sweep, key=lambda point: getattr(point, along)):
        name = ", ".join(f"{_SWEPT[key]} {_swept_text(key, point, currency)}" for key in varied if key != along)
        lines.setdefault(name, []).append(point)
    series = [
        Series(
            name, [getattr(point, along) for point in own], [point.benefit_cost_ratio for point in own], "dotted line"
        )
        for name, own in lines.items()
    ]
    axes = Axis(_SWEPT[along], _swept_unit(along, currency)), Axis("Benefit over cost, undiscounted")
    return [Chart("Where it breaks even", *axes, series, [Guide("Break-even", 1, "y")])] * (len(series) <= len(COLOURS))


def _sweep_table(sweep: Sequence["SweepPoint"], currency: str) -> Table:
    rows = [
        (
            *(_swept_text(key, point, currency) for key in _SWEPT),
            in_full(point.benefit_cost_ratio),
            money(point.npv, currency),
        )
        for point in sweep[:_MOST_ROWS]
    ]
    note = f"The first {_MOST_ROWS} of {len(sweep):,}." if len(rows) < len(sweep) else ""
    return Table("", (*_SWEPT.values(), "Benefit over cost", "NPV"), rows, 0, note=note)
