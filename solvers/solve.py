"""From a study to its plan."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ..model.errors import SolverError
from ..model.plan import Plan, Status
from ..model.solving import Progress, SolveOptions
from ..model.study import Study
from ..scenarios.branching import build_tree
from ..scenarios.tree import Tree
from .clock import Clock
from .operation.dispatch import check_dispatch, dispatch_by_lp
from .operation.tables import Columns, PlanTables, limit_columns, table, used_lines
from .operation.valuation import value_policy, violation
from .problem import Policy, Problem, assemble
from .problem.arrays import RowInfo
from .problem.lines import LINES
from .search.incumbent import EXACT_GAP, Incumbent
from .search.loss_limit import LIMIT_NAME, LossLimit
from .search.strategy import search

_SECONDS_BETWEEN_REPORTS = 0.2
_FINISHING_SECONDS_PER_OUTPUT = 2e-6


def solve(
    study: Study,
    options: SolveOptions | None = None,
    *,
    tree: Tree | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Plan:
    """The best plan found for a checked, self-contained study, over its own tree or a given one.

    Ctrl-C, or `cancelled` returning True, ends the search with the best plan so far.
    """
    options = options or SolveOptions()
    clock = Clock(options.limit_seconds, cancelled)
    # The arrays are small, so BLAS threads only get in each other's way.
    with clock.catching_ctrl_c(), threadpool_limits(1, user_api="blas"):
        tree = tree or build_tree(study)
        problem = assemble(study, tree)
        incumbent = Incumbent(problem, options.target_gap, clock)
        if progress:
            clock.on_tick = _reporter(incumbent, progress)
        loss_limit = None if study.limits.loss_var_ratio is None else LossLimit(study, problem, clock)
        clock.limit_seconds -= _finishing_seconds(problem)
        search(incumbent, options.method, loss_limit)
        incumbent.activity = "dispatching the plan"
        clock.on_tick()
        plan = _plan(incumbent, PlanTables(study, tree, problem), loss_limit)
    return replace(plan, solve_seconds=clock.elapsed_seconds)


def _reporter(incumbent: Incumbent, progress: Callable[[Progress], None]) -> Callable[[], None]:
    last: tuple[float, str] = (-math.inf, "")

    def report() -> None:
        nonlocal last
        now = incumbent.clock.elapsed_seconds
        if now - last[0] >= _SECONDS_BETWEEN_REPORTS or incumbent.activity != last[1]:
            last = now, incumbent.activity
            objective = min(incumbent.objective, incumbent.in_sight)
            gap = max(objective - incumbent.bound, 0.0) / incumbent.gross_cost
            progress(Progress(incumbent.activity, now, _finite(-objective), _finite(-incumbent.bound), _finite(gap)))

    return report


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _finishing_seconds(problem: Problem) -> float:
    """The time to keep back for the final dispatch and the tables."""
    outputs = sum(stage.outcomes.load_mw.size for stage in problem.stages) * problem.asset_count
    return outputs * _FINISHING_SECONDS_PER_OUTPUT


def _status(incumbent: Incumbent) -> Status:
    if incumbent.bound == math.inf and incumbent.policy is None:
        return "infeasible"
    if incumbent.done:
        return "optimal" if incumbent.gap <= EXACT_GAP else "within_gap"
    return "interrupted" if incumbent.clock.interrupted else "time_limit"


def _plan(incumbent: Incumbent, tables: PlanTables, loss_limit: LossLimit | None) -> Plan:
    plan = Plan(
        status=_status(incumbent),
        method=" + ".join(incumbent.methods) or "decomposition",
        solve_seconds=0.0,
        bound=_finite(-incumbent.bound),
        nodes=table("nodes", tables.nodes()),
        levels=table("levels", tables.levels()),
    )
    if incumbent.policy is not None:
        return _with_policy(plan, incumbent, incumbent.policy, tables, loss_limit)
    if incumbent.closest is None:
        return plan
    limits = [
        *tables.choice_limits(incumbent.closest, implied=True),
        *_loss_ratios(incumbent.closest, tables, loss_limit),
    ]
    return replace(plan, limits=table("limits", limits).query("short_by > 0").reset_index(drop=True))


def _with_policy(
    plan: Plan, incumbent: Incumbent, policy: Policy, tables: PlanTables, loss_limit: LossLimit | None
) -> Plan:
    """Dispatch the policy with HiGHS, check it against every row and the search's own figures, and tabulate it."""
    problem = tables.problem
    if violation(problem, policy) or (loss_limit and loss_limit.breaches(policy)):
        raise SolverError("Internal check failed: the plan breaks a limit. No result is reported.")
    dispatches = [dispatch_by_lp(stage, taken) for stage, taken in zip(problem.stages, policy, strict=True)]
    for stage, taken, dispatch in zip(problem.stages, policy, dispatches, strict=True):
        check_dispatch(stage, taken, dispatch)
    valuation = value_policy(problem, policy, dispatches)
    incumbent.confirm(incumbent.objective, valuation.objective, "the search")
    incumbent.confirm(max(incumbent.bound, valuation.objective), valuation.objective, "the bound")
    lines = zip(LINES, valuation.expected_lines, used_lines(valuation), strict=True)
    npv_lines = {line: 0.0 - float(cost) for line, cost, used in lines if used}
    expected_npv = math.fsum(npv_lines.values())
    objective = -valuation.objective if problem.cvar_weight else expected_npv
    bound = objective if plan.status == "optimal" else _finite(max(-incumbent.bound, objective))
    limits = [
        *tables.choice_limits(policy, implied=False),
        *tables.output_limits(dispatches),
        *_loss_ratios(policy, tables, loss_limit),
    ]
    return replace(
        plan,
        expected_npv=expected_npv,
        objective=objective,
        bound=bound,
        gap=None if bound is None else (bound - objective) / valuation.gross_cost,
        npv_lines=npv_lines,
        decisions=table("decisions", tables.decisions(policy)),
        cash_flows=table("cash_flows", tables.cash_flows(valuation)),
        operation=table("operation", tables.operation(dispatches, policy)),
        prices=table("prices", tables.prices(dispatches)),
        limits=table("limits", limits),
    )


def _loss_ratios(policy: Policy, tables: PlanTables, loss_limit: LossLimit | None) -> Iterator[Columns]:
    for period in range(len(policy) if loss_limit else 0):
        assert loss_limit is not None
        ratios, allowed = loss_limit.ratios(policy, period), loss_limit.ratio
        short_by = np.maximum(ratios - allowed, 0.0)
        yield limit_columns(RowInfo(LIMIT_NAME, 1.0), tables.node_numbers(period), period, ratios, allowed, short_by)
