"""Planning a study, and finding stored runs again."""

import dataclasses
from collections.abc import Callable

import pandas as pd

from ...db.store import Run, RunRequest, open_store
from ...model.errors import InputError
from ...model.solving import Method, Progress, SolveOptions
from ...model.study import Study
from ...model.study.catalogue import with_defaults
from ...model.study.checks import check_plannable
from ...scenarios.branching import tree_notes
from ...solvers.clock import deadline, seconds_left
from ...solvers.effort import Effort
from ...solvers.solve import solve
from ..studies import PathLike, StudySource, open_study
from ..weather.feed import with_weather
from .keeper import Keeper
from .notes import catalogue_notes, forecast_notes, loss_notes, unit_notes
from .result import PlanResult


def plan(
    study: StudySource,
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    method: Method = "auto",
    db: PathLike | None = None,
    store: bool = True,
    progress: Callable[[Progress], None] | None = None,
    solver: str | None = None,
) -> PlanResult:
    """Find the best plan for a study, and store the run. Ctrl-C stops the search and keeps the best plan so far.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        gap: Stop once the plan is proven within this fraction of its costs. Default: 0.001; 0 is exact.
        time_limit: Seconds for the whole call. Default: 60, or 600 when `gap` is given.
        method: "auto", "decomposition" or "milp".
        db: The store: a database URL or a SQLite file. Default: $GRIDFOLIO_DB, or else a file in the home folder.
        store: Keep the run in the store.
        progress: Called with the solve's `Progress`.
        solver: Hand the whole formulation to this Pyomo solver, such as "gurobi", "cplex" or "cbc".

    Returns:
        The plan, with money in the study's currency. No plan is not an error: check `found` and `status`.
    """
    options = SolveOptions(gap, time_limit, method, solver)
    with deadline(options.limit_seconds):
        return run_plan(open_study(study, db), options, db=db, store=store, progress=progress)


def prepare(study: Study, db: PathLike | None = None) -> tuple[Study, list[str]]:
    """A checked study made self-contained for the solver, and notes on what was filled in.

    InputError if it cannot fit in the memory, or in what is left of the deadline.
    """
    if faults := list(check_plannable(study)):
        raise InputError(faults)
    effort = Effort.of_study(study := with_defaults(study))
    effort.refuse_beyond_memory()
    effort.refuse_beyond_time(seconds_left())
    study, notes = with_weather(study, db)
    return study, [*unit_notes(study), *forecast_notes(study), *catalogue_notes(study), *notes, *tree_notes(study)]


def run_plan(
    study: Study,
    options: SolveOptions,
    *,
    db: PathLike | None = None,
    store: bool = True,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> PlanResult:
    """Plan a checked study."""
    keeper = Keeper(db) if store else None
    study, notes = prepare(study, db)
    found = solve(study, options, progress=progress, cancelled=cancelled)
    found = dataclasses.replace(found, notes=(*found.notes, *loss_notes(study, found), *notes))
    if not keeper:
        return PlanResult.of(found, study)
    request = RunRequest(method=options.method, gap=options.gap, time_limit_seconds=options.time_limit)
    return keeper.keep(study, found, request)


def load_run(run_id: int, db: PathLike | None = None) -> PlanResult:
    """Read a stored run.

    Args:
        run_id: Its number, from `list_runs`.
        db: The store, as in `plan`.

    Returns:
        The plan, with the inputs that it was made from.
    """
    store = open_store(db)
    run = store.run(run_id)
    return PlanResult.of(store.load_plan(run.id), store.load_revision(run.revision_id), run.id)


def list_runs(study_name: str | None = None, db: PathLike | None = None) -> pd.DataFrame:
    """List the stored runs.

    Args:
        study_name: Only those of this study.
        db: The store, as in `plan`.

    Returns:
        One row for each, newest first, with the fields of `Run` and `earlier_model` as columns.
    """
    runs = open_store(db).runs(study_name)
    names = [*(field.name for field in dataclasses.fields(Run)), "earlier_model"]
    return pd.DataFrame(([getattr(run, name) for name in names] for run in runs), columns=names)
