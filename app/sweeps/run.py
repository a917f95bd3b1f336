"""Running a sweep, going on with one, and finding stored ones again."""

import contextlib
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from ...db.store import open_store
from ...db.store.studies import study_digest
from ...db.sweeps import store as sweeps
from ...db.sweeps.outcome import UNFINISHED
from ...model.errors import Fault, InputError
from ...model.solving import Method
from ...model.study import Study
from ...model.version import VERSION
from ..planning.keeper import NOT_STORED
from ..planning.result import PlanResult
from ..planning.run import load_run, prepare
from ..questions.effort import SearchEffort, read_effort
from ..questions.outcomes import as_outcome, solve_case
from ..questions.planner import Planner
from ..questions.question import Trades, value_text
from ..questions.whatif import pose
from ..studies import PathLike, StudySource, open_study
from .batch import Batch, Tally, Task
from .cases import Case, Variations, WhatIfs, listed_cases, trade_arguments, varied_cases
from .cluster import check_pool, open_pool
from .pool import Failure, Pool, choose_pool
from .record import Record
from .result import Sweep

_TYPICAL_SHARE = 0.02
"""Of the costs: roughly how far a case moves the objective."""


def sweep(
    study: StudySource,
    *,
    vary: Variations | None = None,
    grid: bool = False,
    sell: Trades | None = None,
    buy: Trades | None = None,
    cases: WhatIfs | None = None,
    fresh: bool = False,
    gap: float | None = None,
    time_limit: float | None = None,
    method: Method = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    encoding: str | None = None,
    db: PathLike | None = None,
    progress: Callable[[Tally], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    build: Trades | None = None,
    sign: Trades | None = None,
    precision: float | str | None = None,
) -> Sweep:
    """Plan a study for many values of its inputs, or run a batch of what-ifs. Results are stored as they arrive.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        vary: "KEY=VALUES", a list of those, or key → values. Values are a list, "80,90", "80:100:10" or "+-10%".
        grid: Every combination, not one input at a time.
        sell, buy, build, sign: A trade, as in `what_if`, that each case values under its own inputs.
        cases: In place of all those: a file of what-ifs, or name → arguments of `what_if`.
        fresh: Solve again what earlier sweeps have stored.
        gap, time_limit, method, db: As in `what_if`. A time limit is for the whole call; without one, each case has
            the default.
        workers: Processes that solve at once; 0 solves in this one. Default: up to one per core.
        scheduler: Address of a Dask cluster to solve on, in place of `workers`.
        encoding: Of text files that are not Unicode, such as cp1250.
        progress: Called with a `Tally` as each solve ends.
        cancelled: Polled while solving; True stops early, with what has been found.
        precision: As in `what_if`, for each case.

    Returns:
        Each case against the base plan, in the study's currency.
    """
    _check_together(bool(vary or grid or sell or buy or build or sign) and cases is not None, workers, scheduler)
    effort = read_effort(gap, time_limit, method, precision)
    planner, inputs = Planner(effort, db, True, None, cancelled), open_study(study, db, encoding=encoding)
    trades, trade = trade_arguments(inputs, sell, buy, build, sign)
    kind = "batch" if cases is not None else "grid" if grid else "sensitivity"
    asked = (
        varied_cases(inputs, vary or (), grid=grid, trades=trades) if cases is None else listed_cases(cases, encoding)
    )
    assert planner.keeper
    record = Record(planner.keeper, [(_digest(case), sweeps.SweepCase(case.label, case.inputs)) for case in asked])
    settings = (*dataclasses.astuple(effort.options), *(effort.asked_precision or ()))
    context = sweeps.fingerprint(study_digest(prepare(inputs, db)[0]), settings, VERSION)
    with open_pool(workers, scheduler) as pool, contextlib.closing(record):
        # The same base throughout, even if a better run has been stored since, so that all changes are comparable.
        earlier = None if fresh else sweeps.earlier_base(planner.keeper.store, context)
        with planner.solving():
            base = load_run(earlier, db) if earlier else planner.settle_base(planner.attempt(inputs), _TYPICAL_SHARE)
        if planner.interrupted or (base.run_id is None and NOT_STORED not in base.warnings):
            return Sweep(None, kind, trade, base, tuple(record.cases))
        if base.run_id is not None:
            record.begin(context=context, base_run_id=base.run_id, kind=kind, trade=trade, fresh=fresh)
        if scheduler is None:  # Only now is it known whether processes would pay.
            pool = choose_pool(workers, base.solve_seconds * len(asked) * (2 if trade else 1))
        task = partial(_task, inputs, base, db)
        reused = _solve_rest(record, asked, task, planner, pool, Batch(progress, cancelled))
    return Sweep(record.number, kind, trade, base, tuple(record.cases), reused)


def load_sweep(sweep_id: int, db: PathLike | None = None) -> Sweep:
    """Read a stored sweep.

    Args:
        sweep_id: Its number, from `list_sweeps`.
        db: The store, as in `plan`.

    Returns:
        The sweep, as far as it has come.
    """
    store = open_store(db)
    stored, cases = sweeps.stored_sweep(store, sweep_id), tuple(sweeps.read_cases(store, sweep_id))
    return Sweep(stored.id, stored.kind, stored.trade, load_run(stored.base_run_id, db), cases, stored.finished)


def list_sweeps(db: PathLike | None = None) -> pd.DataFrame:
    """List the stored sweeps.

    Args:
        db: The store, as in `plan`.

    Returns:
        One row for each, newest first, with how many of its cases are finished.
    """
    rows = map(dataclasses.astuple, sweeps.stored_sweeps(open_store(db)))
    return pd.DataFrame(rows, columns=[field.name for field in dataclasses.fields(sweeps.StoredSweep)])


def _check_together(mixed: bool, workers: int | None, scheduler: str | None) -> None:
    check_pool(workers, scheduler)
    if mixed:
        raise InputError(Fault("--cases goes without --vary, --grid and trades", "Put those in the cases."))


def _digest(case: Case) -> str:
    def plain(items: Any) -> Any:
        return [(key, value_text(value)) for key, value in items.items()] if isinstance(items, Mapping) else items

    return sweeps.fingerprint(sorted((name, repr(plain(items))) for name, items in case.asked.items()))


def _solve_rest(
    record: Record,
    asked: Sequence[Case],
    task: Callable[[Case, SearchEffort], Task],
    planner: Planner,
    pool: Pool,
    batch: Batch,
) -> int:
    """Solve and store the unfinished cases, and return how many were finished before."""
    left = [index for index, case in enumerate(record.cases) if case.outcome.status in UNFINISHED]
    efforts, reused = planner.shares(len(left), pool), len(asked) - len(left)
    tasks = ((index, task(asked[index], effort)) for index, effort in zip(left, efforts, strict=False))
    for index, result in batch.arrivals(pool, tasks, [case.label for case in asked], reused):
        record.add(index, as_outcome(result))
    return reused


def _task(study: Study, base: PlanResult, db: PathLike | None, case: Case, effort: SearchEffort) -> Task:
    """Studies are made here, one at a time, since weather models are in the store."""
    try:
        posed = pose(study, db, **case.asked)
    except InputError as error:
        return partial(_refuse, f"{case.place}: {error}" if case.place else str(error))
    return partial(solve_case, posed, base, effort)


def _refuse(message: str, cancelled: object) -> Failure:
    return Failure(message)
