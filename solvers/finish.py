"""From a finished search to its plan: dispatched, checked and tabulated."""

import math
from dataclasses import replace

from ..model.errors import SolverError
from ..model.lines import LINES
from ..model.plan import Plan, Status
from .effort import Effort
from .operation.checks import check_dispatch
from .operation.valuation import violation
from .problem import Assembly, Problem
from .results.limits import LimitTables
from .results.obstacles import Obstacles
from .results.shadow import choice_prices
from .results.solved import Solved
from .results.tables import PlanTables, tree_tables, used_lines
from .review import review
from .search.incumbent import EXACT_GAP, Incumbent
from .search.reliability_limit import ReliabilitySearch
from .search.strategy import Search, suits_benders


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def finishing_seconds(problem: Problem) -> float:
    """The time to keep back for the final dispatch and the tables, and for storing and printing them."""
    effort = Effort.of_problem(problem)
    # Benders decomposition dispatches each plan as it goes.
    return effort.reporting_seconds + effort.dispatch_seconds * (not suits_benders(problem))


def _status(incumbent: Incumbent) -> Status:
    if incumbent.bound == math.inf and incumbent.policy is None:
        return "infeasible"
    if incumbent.done:
        return "optimal" if incumbent.gap <= EXACT_GAP else "within_gap"
    return "interrupted" if incumbent.clock.interrupted else "time_limit"


def finished_plan(assembly: Assembly, run: Search, explain: bool) -> Plan:
    plan = _finished_plan(assembly, run, explain)
    return run.qualified(plan) if isinstance(run, ReliabilitySearch) else plan


def _finished_plan(assembly: Assembly, run: Search, explain: bool) -> Plan:
    incumbent = run.incumbent
    plan = Plan(
        status=_status(incumbent),
        method=" + ".join(incumbent.methods)
        or ("check of the limits" if incumbent.bound == math.inf else "decomposition"),
        solve_seconds=0.0,
        bound=finite(-incumbent.bound),
        **tree_tables(assembly.tree),
    )
    if incumbent.policy is not None:
        return _with_policy(
            plan, _checked(Solved(assembly, incumbent.policy, incumbent.sizes, incumbent.dispatches), run), run, explain
        )
    return _without_policy(plan, assembly, run) if plan.status == "infeasible" else plan


def _without_policy(plan: Plan, assembly: Assembly, run: Search) -> Plan:
    """Say why. Only where it is proven that there is no plan: a search that was cut short knows nothing of that."""
    incumbent, obstacles = run.incumbent, Obstacles(assembly)
    warnings = obstacles.warnings()
    plan = replace(plan, warnings=warnings, notes=tuple(each.sentence(assembly.study.currency) for each in warnings))
    if incumbent.closest is None:
        return replace(plan, **obstacles.tables())
    closest = Solved(assembly, incumbent.closest, incumbent.closest_sizes)
    limits = LimitTables(closest, run, None, is_plan=False).all()
    return replace(plan, **{name: rows.query("short_by > 0").reset_index(drop=True) for name, rows in limits.items()})


def _checked(solved: Solved, run: Search) -> Solved:
    """Hold the dispatched policy against every row and the search's own figures."""
    incumbent, valuation, policy = run.incumbent, solved.valuation, solved.policy
    if violation(solved.problem, policy) or valuation.excess or (run.loss_limit and run.loss_limit.breaches(policy)):
        raise SolverError("Internal check failed: the plan breaks a limit. No result is reported.")
    for _, stage, taken, dispatch in solved.periods:
        check_dispatch(stage, taken, dispatch)
    incumbent.confirm(incumbent.objective, valuation.objective, "the search")
    incumbent.confirm(max(incumbent.bound, valuation.objective), valuation.objective, "the bound")
    return solved


def _with_policy(plan: Plan, solved: Solved, run: Search, explain: bool) -> Plan:
    valuation, incumbent = solved.valuation, run.incumbent
    lines = zip(LINES, valuation.expected_lines, used_lines(valuation), strict=True)
    npv_lines = {line: 0.0 - float(cost) for line, cost, used in lines if used}
    expected_npv = math.fsum(npv_lines.values())
    objective = -valuation.objective if solved.problem.cvar_weight else expected_npv
    bound = objective if plan.status == "optimal" else finite(max(-incumbent.bound, objective))
    warnings = review(solved) if explain else ()
    return replace(
        plan,
        expected_npv=expected_npv,
        objective=objective,
        bound=bound,
        gap=None if bound is None else (bound - objective) / valuation.gross_cost,
        npv_lines=npv_lines,
        warnings=warnings,
        notes=tuple(warning.sentence(solved.study.currency) for warning in warnings),
        **PlanTables(solved).all(),
        **LimitTables(solved, run, choice_prices(solved, run, incumbent.clock) if explain else None).all(),
    )
