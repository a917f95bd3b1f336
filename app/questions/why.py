"""Why this plan: how clear each of today's decisions is, and what uncertainty has to do with it."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from ...model.errors import Fault, InputError
from ...model.information import Worth, choose_paths
from ...model.names import composed, quoted, suggest
from ...model.plan import PlanWarning
from ...model.results import in_json
from ...model.solving import Method, SolveOptions
from ...model.study import Study
from ...model.study.rules import Rule
from ...model.trades.terms import tradables
from ...scenarios.branching import build_tree, leaf_path
from ..planning.result import PlanResult
from ..studies import PathLike, StudySource, open_study
from ..sweeps.batch import Batch, Tally
from ..sweeps.pool import Failure, check_workers, choose_pool
from .alternatives import Alternative, reversals, solve_alternative, unsolved
from .answer import Answer
from .horizon import LongerHorizon, solve_longer
from .information import DEFAULT_PATHS, Information, perfect_information, solve_forecast, solve_path
from .planner import Planner

_LEAST_PATHS = 20
_PATH_SECONDS_PER_MACHINE = 0.01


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
) -> Why:
    """Find the next best choice for each of today's decisions, and what it would cost.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        only: Just these plants, with their machines, and these machines, links, technologies and contracts.
        information: Also value perfect information (EVPI) and the stochastic solution (VSS).
        paths: Most paths to solve for that; a larger tree is sampled.
        gap, time_limit, method, db: As in `plan`. The time is for each solve.
        workers: Processes that solve at once; 0 solves in this one. Default: up to one per core.
        store: Reuse stored runs of the same inputs, and store new ones.
        progress: Called with a `Tally` as each solve ends.
        cancelled: Polled while solving; True stops early, with what has been found.
        horizon: Also test whether today's decisions flip over a horizon twice as long.

    Returns:
        The alternatives, the closest call first. Costs are of the objective, in the study's currency.
    """
    check_workers(workers)
    if paths < _LEAST_PATHS:
        raise InputError(Fault(f"{paths} paths are too few to sample", f"Allow at least {_LEAST_PATHS}."))
    inputs, planner = open_study(study, db), Planner(SolveOptions(gap, time_limit, method), db, store, None, cancelled)
    subjects = _subjects(inputs, only)
    base, batch = planner.plan(inputs), Batch(progress, cancelled)
    if planner.interrupted or not base.found:
        return Why(base, (), None, planner.interrupted)
    rules = [rule for rule in reversals(base) if rule.subject in subjects]
    tasks: list[Callable[..., Any]] = [partial(solve_alternative, base, rule, planner.options) for rule in rules]
    tasks += [partial(solve_longer, base, planner.options)] * horizon
    pool = choose_pool(workers, base.solve_seconds * len(tasks))
    results = batch.results(pool, tasks, [*(rule.subject for rule in rules), *["a longer horizon"] * horizon])
    rows, longer = map(_row, rules, results), results[-1] if horizon else None
    if isinstance(longer, Failure):
        longer = LongerHorizon(0, message=f"The longer study failed. {longer.message}")
    ranked = tuple(sorted(rows, key=lambda row: math.inf if row.cost is None else row.cost))
    worth = _information(base, paths, planner.options, batch, workers) if information else None
    return Why(base, ranked, worth, batch.interrupted, longer)


def _subjects(study: Study, only: str | Iterable[str] | None) -> set[str]:
    """A plant stands for its machines too."""
    known = [*tradables(study), *(unit.equipment for unit in study.equipment)]
    names = known if only is None else [composed(name) for name in ([only] if isinstance(only, str) else only)]
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            Fault(f"There is no plant or machine {quoted(name)}", suggest(name, known)) for name in unknown
        )
    return {*names, *(unit.equipment for unit in study.equipment if unit.plant in names)}


def _row(rule: Rule, result: Alternative | Failure | None) -> Alternative:
    if isinstance(result, Failure):
        return unsolved(rule, "failed", result.message)
    return result or unsolved(rule, "pending", "Not solved: interrupted.")


def _information(
    base: PlanResult, most: int, options: SolveOptions, batch: Batch, workers: int | None
) -> Information | None:
    tree = build_tree(base.study)
    leaves, draws = choose_paths(base.paths["probability"].to_numpy(), most, base.study.seed)
    tasks: list[Callable[..., Any]] = [partial(solve_forecast, base, options)]
    tasks += [partial(solve_path, base.study, leaf_path(tree, leaf), options) for leaf in leaves.tolist()]
    pool = choose_pool(workers, len(leaves) * len(base.study.equipment) * _PATH_SECONDS_PER_MACHINE)
    forecast, *solved = batch.results(pool, tasks, ["mean forecast", *(f"path {leaf + 1}" for leaf in leaves)])
    if batch.interrupted:
        return None
    foresight = _failed(solved) or perfect_information(base, leaves, draws, solved)
    today, throughout = (failure, failure) if (failure := _failed([forecast])) else forecast
    return Information(foresight, today, throughout, len(leaves), len(base.paths))


def _failed(results: Sequence[Any]) -> Worth | None:
    return next((Worth(message=result.message) for result in results if isinstance(result, Failure)), None)
