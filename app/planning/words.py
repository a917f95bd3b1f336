"""A plan's terms in plain words."""

from ...model.formats import percent
from ...model.plan import LINEARISED_BOUND, Plan


def status_text(plan: Plan) -> str:
    """How good the plan is proven to be, or why there is none."""
    if plan.status == "infeasible":
        return "No plan can meet all the limits."
    if plan.status == "optimal":
        return "Proven optimal."
    quality = "no bound is proven yet" if plan.gap is None else f"within {percent(plan.gap, 4)} of the best possible"
    if any(warning.kind == LINEARISED_BOUND for warning in plan.warnings):
        quality += " under the reliability limit as linearised"
    if plan.status == "within_gap":
        return f"Proven {quality}, as a share of its costs."
    cause = "Interrupted" if plan.status == "interrupted" else "Time ran out"
    if not plan.found:
        return f"{cause} before a plan that meets all the limits was found."
    return f"{cause}. This is the best plan so far: {quality}."
