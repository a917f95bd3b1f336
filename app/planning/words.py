"""A plan's terms in plain words."""

from ...model.plan import Plan
from ..formats import percent

_LINE_NAMES = {
    "co2": "CO2 price",
    "variable_om": "Variable O&M",
    "other_fixed": "Other fixed costs",
    "shortage_purchases": "Power bought",
    "capital": "Capital charges",
    "expected_losses": "Expected losses from risk events",
    "terminal_options": "Options open at the horizon",
}
_LIMIT_UNITS = {"reserve_margin": "firm MW", "co2_cap_t": "t a year", "renewable_share": "MWh a year"}


def line_name(line: str) -> str:
    """A key of `npv_lines` as a label."""
    return _LINE_NAMES.get(line, line.replace("_", " ").capitalize())


def limit_unit(limit: str, currency: str) -> str:
    """The unit of a limit's `value`, `allowed` and `short_by`; empty for counts and ratios."""
    return currency if limit == "capital_budget" else _LIMIT_UNITS.get(limit, "")


def status_text(plan: Plan) -> str:
    """How good the plan is proven to be, or why there is none."""
    if plan.status == "infeasible":
        return "No plan can meet all the limits."
    if plan.status == "optimal":
        return "Proven optimal."
    quality = "no bound is proven yet" if plan.gap is None else f"within {percent(plan.gap, 4)} of the best possible"
    if plan.status == "within_gap":
        return f"Proven {quality}, as a share of its costs."
    cause = "Interrupted" if plan.status == "interrupted" else "Time ran out"
    if not plan.found:
        return f"{cause} before a plan that meets all the limits was found."
    return f"{cause}. This is the best plan so far: {quality}."
