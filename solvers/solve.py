"""From a study to its plan."""

import math
from collections.abc import Callable
from dataclasses import replace

from threadpoolctl import threadpool_limits

from ..model.plan import Plan
from ..model.solving import Progress, SolveOptions
from ..model.study import Study
from ..scenarios.branching import build_tree
from ..scenarios.tree import Tree
from .clock import Clock, allowed_seconds
from .finish import finished_plan, finishing_seconds, finite
from .problem import Assembly
from .search.incumbent import Incumbent
from .search.loss_limit import LossLimit
from .search.strategy import search

_SECONDS_BETWEEN_REPORTS = 0.2


def solve(
    study: Study,
    options: SolveOptions | None = None,
    *,
    tree: Tree | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    explain: bool = True,
) -> Plan:
    """The best plan found for a checked, self-contained study, over its own tree or a given one.

    Ctrl-C, or `cancelled` returning True, ends the search with the best plan so far. Without `explain`, the plan has
    no warnings and its limits no shadow prices.
    """
    options = options or SolveOptions()
    clock = Clock(allowed_seconds(options.limit_seconds), cancelled)
    # The arrays are small, so BLAS threads only get in each other's way.
    with clock.catching_ctrl_c(), threadpool_limits(1, user_api="blas"):
        assembly = Assembly(study, tree or build_tree(study))
        incumbent = Incumbent(assembly.problem, options.target_gap, clock)
        if progress:
            clock.on_tick = _reporter(incumbent, progress)
        loss_limit = None if study.limits.loss_var_ratio is None else LossLimit(assembly.study, assembly.problem, clock)
        clock.limit_seconds -= finishing_seconds(assembly.problem)
        run = search(incumbent, options, loss_limit)
        incumbent.activity = "dispatching the plan"
        clock.on_tick()
        plan = finished_plan(assembly, run, explain)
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
            progress(Progress(incumbent.activity, now, finite(-objective), finite(-incumbent.bound), finite(gap)))

    return report
