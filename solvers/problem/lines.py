"""The cost lines of a plan, in the order in which they are shown."""

INCOME_LINES = (
    "tariff_revenue",
    "surplus_sales",
    "market_sales",
    "fixed_tariff_sales",
    "plant_sales",
    "hedge_payoffs",
    "terminal_options",
)
COST_LINES = (
    "fuel",
    "co2",
    "variable_om",
    "shortage_purchases",
    "personnel",
    "other_fixed",
    "failures",
    "overhauls",
    "capital",
    "retirements",
    "plant_purchases",
    "expected_losses",
    "insurance_premiums",
    "hedge_premiums",
)
LINES = INCOME_LINES + COST_LINES
LINE_INDEX = {line: index for index, line in enumerate(LINES)}
