"""The one table of the lines that add up to an NPV, in the order in which they are shown."""

from typing import NamedTuple


class Line(NamedTuple):
    """A key of `npv_lines`."""

    name: str
    label: str
    income: bool = False
    """Income stays out of the gross cost that a gap is measured against."""


LINE_SPECS = (
    Line("tariff_revenue", "Tariff revenue", income=True),
    Line("surplus_sales", "Surplus sales", income=True),
    Line("market_sales", "Market sales", income=True),
    Line("fixed_tariff_sales", "Fixed tariff sales", income=True),
    Line("plant_sales", "Plant sales", income=True),
    Line("hedge_payoffs", "Hedge payoffs", income=True),
    Line("terminal_options", "Options open at the horizon", income=True),
    Line("fuel", "Fuel"),
    Line("co2", "CO2 price"),
    Line("variable_om", "Variable O&M"),
    Line("shortage_purchases", "Power bought"),
    Line("personnel", "Personnel"),
    Line("other_fixed", "Other fixed costs"),
    Line("failures", "Failures"),
    Line("overhauls", "Overhauls"),
    Line("capital", "Capital charges"),
    Line("retirements", "Retirements"),
    Line("plant_purchases", "Plant purchases"),
    Line("expected_losses", "Expected losses from risk events"),
    Line("insurance_premiums", "Insurance premiums"),
    Line("hedge_premiums", "Hedge premiums"),
)
LINES = tuple(line.name for line in LINE_SPECS)
COST_LINES = tuple(line.name for line in LINE_SPECS if not line.income)
LINE_INDEX = {name: index for index, name in enumerate(LINES)}


def line_name(line: str) -> str:
    """A key of `npv_lines` as a label."""
    return LINE_SPECS[LINE_INDEX[line]].label
