"""Why this plan: how clear each of today's decisions is, and what uncertainty has to do with it."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from ...model.errors import Fault, InputError
from ...model.information import Worth, choose_paths
from ...model.names import composed, quoted, suggest
from ...model.plan import PlanWarning
from ...model.results import in_json
from ...model.solving import Method
from ...model.study import Study
from ...model.study.rules import Rule
from ...model.trades.terms import tradables
from ...model.views.differences import noise
from ...scenarios.branching import build_tree, leaf_path
from ..planning.result import PlanResult
from ..studies import PathLike, StudySource, open_study
from ..sweeps.batch import Batch, Tally, Task
from ..sweeps.pool import Failure, InProcess, check_workers, choose_pool
from .alternatives import Alternative, Reversal, reversals, solve_reversal, unsolved
from .answer import Answer
from .effort import read_effort
from .horizon import LongerHorizon, solve_longer
from .information import DEFAULT_PATHS, Information, perfect_information, solve_forecast, solve_path
from .planner import Attempt, Planner
from .words import unsolved_text

_LEAST_PATHS = 20
_PATH_SECONDS_PER_MACHINE = 0.01
_TYPICAL_SHARE = 0.001
"""Of the costs: roughly what one decision is worth."""
_SHARE_FOR_EXTRAS = 0.3
"""Of the alternatives' time, for the longer horizon and again for information."""
_SHARE_FOR_NEW_RULES = 0.2
"""Of the time, kept for the decisions of a plan that beats the base."""


@dataclass(frozen=True, eq=False)
class Why(Answer):
    """The alternatives come closest call first. Costs are of the objective."""

    base: PlanResult
    alternatives: tuple[Alternative, ...]
    information: Information | None
    interrupted: bool
    longer_horizon: LongerHorizon | None = None

    @property
    @in_json
    def warnings(self) -> tuple[PlanWarning, ...]:
        """Any flip of today's decisions over a longer horizon, then those of the plan."""
        flip = self.longer_horizon.warning if self.longer_horizon else None
        return (*filter(None, [flip]), *self.base.warnings)

    @property
    def table(self) -> pd.DataFrame:
        """One row per decision."""
        rows = [dataclasses.asdict(row) | {"knock_on": "; ".join(row.knock_on)} for row in self.alternatives]
        return pd.DataFrame(rows, columns=[field.name for field in dataclasses.fields(Alternative)])

    @property
    @in_json
    def measure(self) -> str:
        """What gains and costs refer to: `expected_npv` or `objective`."""
        return self.base.measure


def why(
    study: StudySource,
    *,
    only: str | Iterable[str] | None = None,
    information: bool = False,
    paths: int = DEFAULT_PATHS,
    gap: float | None = None,
    time_limit: float | None = None,
    method: Method = "auto",
    workers: int | None = None,
    db: PathLike | None = None,
    store: bool = True,
    progress: Callable[[Tally], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    horizon: bool = True,
    precision: float | str | None = None,
) -> Why:
    """Find the next best choice for each of today's decisions, and what it would cost.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        only: Just these plants, with their machines, and these machines, links, technologies and contracts.
        information: Also value perfect information (EVPI) and the stochastic solution (VSS).
        paths: Most paths to solve for that; a larger tree is sampled.
        gap, time_limit, method, db: As in `what_if`. A time limit is for the whole call; without one, each solve has
            the default.
        workers: Processes that solve at once; 0 solves in this one. Default: up to one per core.
        store: Reuse stored runs of the same inputs, and store new ones.
        progress: Called with a `Tally` as each solve ends.
        cancelled: Polled while solving; True stops early, with what has been found.
        horizon: Also test whether today's decisions flip over a horizon twice as long.
        precision: As in `what_if`, for each decision's cost.

    Returns:
        The alternatives, the closest call first. Costs are of the objective, in the study's currency.
    """
    check_workers(workers)
    if paths < _LEAST_PATHS:
        raise InputError(Fault(f"{paths} paths are too few to sample", f"Allow at least {_LEAST_PATHS}."))
    planner = Planner(read_effort(gap, time_limit, method, precision), db, store, None, cancelled)
    inputs, batch = open_study(study, db), Batch(progress, cancelled)
    subjects = _subjects(inputs, only)
    with planner.solving():
        attempt = planner.attempt(inputs)
        base = planner.settle_base(attempt, _TYPICAL_SHARE)
    if planner.interrupted or not base.found:
        return Why(base, (), None, planner.interrupted)
    of_time = 1 / (1 + _SHARE_FOR_EXTRAS * (horizon + information))
    base, rows = _alternatives(attempt, base, subjects, planner, batch, workers, of_time)
    ranked = tuple(sorted(rows, key=lambda row: math.inf if row.cost is None else row.cost))
    longer = _longer(base, planner, batch, 1 / (1 + information)) if horizon and not batch.interrupted else None
    worth = _information(base, paths, planner, batch, workers) if information else None
    return Why(base, ranked, worth, batch.interrupted, longer)


def _alternatives(
    attempt: Attempt,
    base: PlanResult,
    subjects: set[str],
    planner: Planner,
    batch: Batch,
    workers: int | None,
    of_time: float,
) -> tuple[PlanResult, list[Alternative]]:
    """An alternative that beats the base becomes the base, whose new decisions are then reversed in turn."""
    tried: dict[Rule, Reversal | Failure | None] = {}
    while True:
        rules = [rule for rule in reversals(base) if rule.subject in subjects]
        new = [] if batch.interrupted else [rule for rule in rules if rule not in tried]
        pool = planner.pool(workers, base, len(new))
        share = _SHARE_FOR_NEW_RULES if tried else 1 - _SHARE_FOR_NEW_RULES * (base.status != "optimal")
        efforts = planner.shares(len(new), pool, of_time * share)
        tasks = (partial(solve_reversal, base, rule, effort) for rule, effort in zip(new, efforts, strict=False))
        results = batch.results(pool, tasks, [rule.subject for rule in new]) if new else []
        tried |= zip(new, results, strict=True)
        solved = [result for result in results if isinstance(result, Reversal)]
        best = max(solved, key=lambda result: result.best_objective, default=None)
        bound = min((result.base_bound for result in solved), default=math.inf)
        if best is None or (best.best is None and base.bound is not None and bound >= base.bound - noise(base)):
            return base, [_row(rule, tried.get(rule), base, batch.interrupted) for rule in rules]
        with planner.solving():
            attempt.solver.offer(best.best)
            attempt.solver.prove(bound)
            base = planner.result(attempt)


def _longer(base: PlanResult, planner: Planner, batch: Batch, of_time: float) -> LongerHorizon | None:
    tasks = (partial(solve_longer, base, effort) for effort in planner.shares(1, InProcess(), of_time))
    (longer,) = batch.results(InProcess(), tasks, ["a longer horizon"])
    if isinstance(longer, Failure):
        return LongerHorizon(0, message=f"The longer study failed. {longer.message}")
    return longer or (None if batch.interrupted else LongerHorizon(0, message=unsolved_text(False)))


def _subjects(study: Study, only: str | Iterable[str] | None) -> set[str]:
    """A plant stands for its machines too."""
    known = [*tradables(study), *(unit.equipment for unit in study.equipment)]
    names = known if only is None else [composed(name) for name in ([only] if isinstance(only, str) else only)]
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            Fault(f"There is no plant or machine {quoted(name)}", suggest(name, known)) for name in unknown
        )
    return {*names, *(unit.equipment for unit in study.equipment if unit.plant in names)}


def _row(rule: Rule, result: Reversal | Failure | None, base: PlanResult, interrupted: bool) -> Alternative:
    if isinstance(result, Failure):
        return unsolved(rule, "failed", result.message)
    return result.against(base) if result else unsolved(rule, "pending", unsolved_text(interrupted))


def _information(
    base: PlanResult, most: int, planner: Planner, batch: Batch, workers: int | None
) -> Information | None:
    tree = build_tree(base.study)
    leaves, draws = choose_paths(base.paths["probability"].to_numpy(), most, base.study.seed)
    pool = choose_pool(workers, len(leaves) * len(base.study.equipment) * _PATH_SECONDS_PER_MACHINE)

    def tasks() -> Iterator[Task]:
        yield from (partial(solve_forecast, base, effort) for effort in planner.shares(1, pool, 1 / 2))
        for leaf, effort in zip(leaves.tolist(), planner.shares(len(leaves), pool), strict=False):
            yield partial(solve_path, base.study, leaf_path(tree, leaf), effort)

    forecast, *solved = batch.results(pool, tasks(), ["mean forecast", *(f"path {leaf + 1}" for leaf in leaves)])
    if batch.interrupted:
        return None
    foresight = _failed(solved) or perfect_information(base, leaves, draws, solved)
    today, throughout = (failure, failure) if (failure := _failed([forecast])) else forecast
    return Information(foresight, today, throughout, len(leaves), len(base.paths))


def _failed(results: Sequence[Any]) -> Worth | None:
    failure = next((result for result in results if isinstance(result, Failure)), None)
    return Worth(message=failure.message if failure else unsolved_text(False)) if failure or None in results else None
