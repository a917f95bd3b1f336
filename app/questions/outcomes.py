"""A what-if as a task for a worker, boiled down to one row of a table."""

from collections.abc import Callable

from ...db.sweeps.outcome import PENDING, CaseResult
from ..planning.result import PlanResult
from ..planning.words import status_text
from ..sweeps.pool import Failure
from .effort import SearchEffort
from .planner import REPAIR_SHARE, Planner
from .whatif import Posed, WhatIf, answer


def solve_case(
    posed: Posed, base: PlanResult, effort: SearchEffort, cancelled: Callable[[], bool] | None = None
) -> CaseResult | None:
    """Answer a question without the store, given the plan of the study before anything is assumed or asked."""
    planner = Planner(effort, cancelled=cancelled)
    with planner.solving():
        shared = plain = planner.trial(base.study, known=base)
        if posed.question.assumed:
            plain = planner.trial(posed.plain)
            plain.solver.adopt(shared.solver.decisions, REPAIR_SHARE * planner.clock.remaining_seconds)
        result = answer(posed, plain, planner, is_base_fixed=plain is shared and effort.fixes_base)
    return None if planner.interrupted else _outcome(result)


def as_outcome(result: CaseResult | Failure | None) -> CaseResult:
    """The row for whatever a batch handed back."""
    return CaseResult("failed", result.message) if isinstance(result, Failure) else result or PENDING


def _outcome(result: WhatIf) -> CaseResult:
    trade, comparison, even = result.trade, result.comparison, result.break_even
    objective, change = comparison.objective, comparison.change
    today = [row for row in comparison.decisions if row.year == trade.study.start_year]
    return CaseResult(
        status=trade.status,
        message=_why_no_figures(result),
        expected_npv=trade.expected_npv,
        objective=trade.objective,
        bound=trade.bound,
        gap=trade.gap,
        cvar=comparison.after.cvar,
        loss_var_ratio=comparison.after.loss_var_ratio,
        co2_t=comparison.after.co2_t,
        delta_npv=change.expected_npv,
        delta_objective=change.objective,
        delta_objective_low=objective.low if objective else None,
        delta_objective_high=objective.high if objective else None,
        verdict=result.verdict,
        delta_cvar=change.cvar,
        delta_loss_var_ratio=change.loss_var_ratio,
        delta_co2_t=change.co2_t,
        break_even_price=even.price if even else None,
        break_even_low=even.low if even else None,
        break_even_high=even.high if even else None,
        changes_today="; ".join(row.label for row in today),
        solve_seconds=trade.solve_seconds,
    )


def _why_no_figures(result: WhatIf) -> str:
    if not result.trade.found:
        limits = ", ".join(dict.fromkeys(result.trade.shortfalls["limit"]))
        return status_text(result.trade) + (f" Falls short on {limits}." if limits else "")
    if result.base.status == "infeasible":
        limits = ", ".join(dict.fromkeys(result.base.shortfalls["limit"]))
        return f"It is needed: without it, no plan meets {limits or 'all the limits'}."
    return "" if result.base.found else f"The base has no plan. {status_text(result.base)}"
