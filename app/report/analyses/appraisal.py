"""The page of one plant's costs and benefits."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..bars import bar_table
from ..blocks import Figure, Fold, InDepth, Row, Rows, Section, Table, Text, Tile, Tiles
from ..cells import Lines, cash, cash_tile, mainly, number, share, side_by_side
from ..charts import COLOURS, INK, Axis, Chart, Guide, Series
from ..page import Page
from ..units import in_full, level, money

if TYPE_CHECKING:
    from ....model.appraisal.benefit import Appraisal, SweepPoint

_SWEPT = {"price_per_kwh": "Price", "life_years": "Life", "permanent_stop_probability": "Chance of a permanent stop"}
_MOST_ROWS = 500
_UNDISCOUNTED: "Lines[Appraisal]" = {
    "Currency": lambda case: case.currency,
    "Permanent stop, each year": lambda case: _chance(case.permanent_stop_probability),
    "Output left by temporary stops": lambda case: share(case.availability, 2),
    "Expected benefit": lambda case: cash(case.expected_benefit, case.currency),
    "  of which certificates": lambda case: cash(case.green_benefit, case.currency),
    "Total cost": lambda case: cash(case.total_cost, case.currency),
    "  loan payments": lambda case: cash(case.loan_payments, case.currency),
    "  equity": lambda case: cash(case.equity, case.currency),
    "  upkeep": lambda case: cash(case.upkeep, case.currency),
    "  repairs": lambda case: cash(case.repair_cost, case.currency),
    "Benefit over cost": lambda case: number(case.benefit_cost_ratio),
    "Break-even price per kWh": lambda case: number(case.break_even_price_per_kwh),
}
_DISCOUNTED: "Lines[Appraisal]" = {
    "Discount rate": lambda case: share(case.discount_rate, 2),
    "NPV": lambda case: cash(case.npv, case.currency),
    "IRR": lambda case: share(case.irr, 2),
    "NPV after the loan": lambda case: cash(case.equity_npv, case.currency),
    "IRR after the loan": lambda case: share(case.equity_irr, 2),
    "Benefit over cost": lambda case: number(case.discounted_benefit_cost_ratio),
    "Break-even price per kWh": lambda case: number(case.discounted_break_even_price_per_kwh),
    "LCOE per kWh": lambda case: number(case.lcoe_per_kwh),
    "Lowest yearly debt cover": lambda case: number(case.min_debt_cover),
    "Loan life cover": lambda case: number(case.loan_life_cover),
}


def appraisal_page(
    result: "Appraisal", others: Sequence["Appraisal"] = (), sweep: Sequence["SweepPoint"] = (), by_year: bool = False
) -> Page:
    """Whether the plant pays, beside any other cases, and over any sweep. Each year is in depth unless `by_year`."""
    currency, cases, years = result.currency, [(case.name, case) for case in (result, *others)], _years(result)
    lead = (
        f"It {'pays' if result.npv >= 0 else 'does not pay'} at a discount rate of {level(result.discount_rate)}: "
        f"its expected NPV is {money(result.npv, currency)}."
    )
    figures = [
        side_by_side("Over the life, undiscounted", cases, _UNDISCOUNTED),
        side_by_side("Discounted", cases, _DISCOUNTED),
    ]
    sections = [
        Section("Costs and benefits", [InDepth.of(Row([_totals(result), _flows(result)]))]),
        Section("The figures", [*figures, years if by_year else InDepth.of(Fold("Each year", [years]))]),
        Section("What can stop it", [_outcomes(result)]),
        Section("Sweep", [*_sweep_chart(sweep, currency), _sweep_table(sweep, currency)]),
    ]
    about = f"{len(result.years)} years · Money in {currency} · Every figure allows for the risk of stopping"
    return Page(f"Appraisal of {result.name}", about, [Text(lead, "lead"), InDepth.of(_tiles(result))], sections)


def _chance(probability: float) -> Figure:
    return Figure(f"{100 * probability:.4g}%", value=probability)


def _tiles(case: "Appraisal") -> Tiles:
    prices = {
        "Price at which the NPV is 0": case.discounted_break_even_price_per_kwh,
        "Levelised cost of energy": case.lcoe_per_kwh,
    }
    tiles = [cash_tile("Expected NPV", case.npv, case.currency), Tile("Internal rate of return", share(case.irr, 2))]
    return Tiles(tiles + [cash_tile(name, price, f"{case.currency}/kWh") for name, price in prices.items()])


def _years(case: "Appraisal") -> Table:
    keys = ("energy_kwh", "benefit", "upkeep", "repair_cost", "loan_payment", "debt_cover")
    rows: Rows = [
        (year.year, share(year.survival, 2), *(number(getattr(year, key)) for key in keys)) for year in case.years
    ]
    header = ("Year", "In service", "kWh", "Benefit", "Upkeep", "Repairs", "Loan", "Debt cover")
    return Table("Expected flows", header, rows, layout="wide")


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
            *(number(end.rate_per_year), cash(end.cost, case.currency)),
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
    rows: Rows = [
        (
            *(point.life_years, _chance(point.permanent_stop_probability), number(point.price_per_kwh)),
            *(cash(point.expected_benefit, currency), cash(point.total_cost, currency)),
            *(number(point.benefit_cost_ratio), number(point.break_even_price_per_kwh), cash(point.npv, currency)),
        )
        for point in sweep
    ]
    header = ("Life", "Stop probability", "Price", "Benefit", "Cost", "Benefit over cost", "Break-even price", "NPV")
    return Table("Undiscounted, but for the NPV", header, mainly(rows, _MOST_ROWS), 0, "wide")
