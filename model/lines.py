"""The one table of the lines that add up to an NPV, in the order in which they are shown."""

from typing import NamedTuple


class Line(NamedTuple):
    """A key of `npv_lines`."""

    name: str
    label: str
    group: str = "Other costs"
    """Under which a chart gathers it."""
    income: bool = False
    """Income stays out of the gross cost that a gap is measured against."""


_REVENUE, _INVESTMENT, _FUEL = "Revenue", "Investment and trades", "Fuel and CO2"
LINE_SPECS = (
    Line("tariff_revenue", "Tariff revenue", _REVENUE, income=True),
    Line("surplus_sales", "Surplus sales", _REVENUE, income=True),
    Line("market_sales", "Market sales", _REVENUE, income=True),
    Line("fixed_tariff_sales", "Fixed tariff sales", _REVENUE, income=True),
    Line("contract_receipts", "Contract receipts", _REVENUE, income=True),
    Line("plant_sales", "Plant sales", _INVESTMENT, income=True),
    Line("hedge_payoffs", "Hedge payoffs", _REVENUE, income=True),
    Line("terminal_options", "Options open at the horizon", _INVESTMENT, income=True),
    Line("fuel", "Fuel", _FUEL),
    Line("co2", "CO2 price", _FUEL),
    Line("variable_om", "Variable O&M"),
    Line("shortage_purchases", "Power bought"),
    Line("market_purchases", "Market purchases"),
    Line("contract_payments", "Contract payments"),
    Line("personnel", "Personnel"),
    Line("other_fixed", "Other fixed costs"),
    Line("mothballing", "Mothballing"),
    Line("failures", "Failures"),
    Line("overhauls", "Overhauls", _INVESTMENT),
    Line("capital", "Capital charges", _INVESTMENT),
    Line("retirements", "Retirements", _INVESTMENT),
    Line("plant_purchases", "Plant purchases", _INVESTMENT),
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


def line_group(line: str) -> str:
    """The label of the lines that are like it."""
    return LINE_SPECS[LINE_INDEX[line]].group
