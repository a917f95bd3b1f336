"""Replaying one run, or two on the same draws."""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from numbers import Integral

from ...model.errors import Fault, GridfolioError, InputError
from ...model.hours import study_hours
from ...model.names import quoted, suggest
from ...solvers.replay.branches import Branches
from ...solvers.replay.simulate import Future, Settings
from ..planning.result import PlanResult
from ..planning.run import load_run
from ..studies import PathLike
from ..sweeps.batch import Batch, Tally
from ..sweeps.cluster import check_pool, open_pool
from ..sweeps.pool import Failure, Pool
from .cases import RANDOM, Case, causes_in, simulate_futures, simulator
from .result import Replay
from .summary import difference, summarise

MOST_FUTURES = 20_000
_JOBS, _MOST_FUTURES_IN_A_JOB = 50, 25


def replay(
    run: PlanResult | int,
    other: PlanResult | int | None = None,
    *,
    futures: int = 200,
    random: str | Collection[str] = "all",
    blocks: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    db: PathLike | None = None,
    progress: Callable[[Tally], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Replay:
    """Follow a plan's decisions through simulated futures, hour by hour, and work out its NPV afresh.

    Args:
        run: A plan, or a stored run's number.
        other: A second one, to replay on the same draws.
        futures: How many to simulate.
        random: What is drawn: "all", "none", or some of "levels", "weather", "outages" and "risk_events". With
            nothing to draw, every path of the plan's tree is followed once.
        blocks: Dispatch the study's blocks, even if it has an hourly history.
        seed: Of every draw. Default: the `seed` of the first run's study.
        workers: Processes that simulate at once; 0 simulates in this one. Default: up to one per core.
        scheduler: Address of a Dask cluster to simulate on, in place of `workers`.
        db: The store, as in `plan`.
        progress: Called with a `Tally` of futures.
        cancelled: Polled while simulating; True stops early, with the futures that are finished.

    Returns:
        Planned beside replayed NPV, with the causes of the difference, in the study's currency.
    """
    sources = _sources(random)
    _check_numbers(futures, seed)
    check_pool(workers, scheduler)
    plans = [_found(own, db) for own in (run, other) if own is not None]
    cases = _cases(plans, sources, blocks, plans[0].study.seed if seed is None else int(seed))
    for case in cases:
        _add_conditions(case, plans[0], futures, blocks, db)
    counts = [len(case.branches.routes) if case.settings.seed is None else int(futures) for case in cases]
    seconds = sum(count * case.seconds_per_future for case, count in zip(cases, counts, strict=True))
    with open_pool(workers, scheduler, seconds, "Run the replay again.") as pool:
        found = _simulate(cases, counts, pool, progress, cancelled)
    interrupted = list(map(len, found)) != counts
    shared = set(found[0]).intersection(*found)
    if interrupted and (cases[0].settings.seed is None or len(shared) < 2):
        raise GridfolioError("The replay was interrupted before it had a result.")
    summaries = []
    for case, own in zip(cases, found, strict=True):
        numbers = sorted(shared if interrupted else own)
        summaries.append(summarise(case, numbers, [own[number] for number in numbers], interrupted))
    if other is None:
        return summaries[0][0]
    return dataclasses.replace(summaries[0][0], other=summaries[1][0], difference=difference(*summaries))


def _sources(random: str | Collection[str]) -> set[str]:
    words = random.split(",") if isinstance(random, str) else random
    names = {str(word).strip().lower().replace("-", "_") for word in words} - {""}
    if names in ({"all"}, {"none"}):
        return set(RANDOM) if names == {"all"} else set()
    if unknown := sorted(names - set(RANDOM)):
        remedy = f"Give all, or none, or some of: {', '.join(RANDOM)}."
        raise InputError(Fault(f"A replay cannot draw {quoted(unknown[0])}", suggest(unknown[0], RANDOM, remedy)))
    return names


def _check_numbers(futures: int, seed: int | None) -> None:
    if not isinstance(futures, Integral) or not 2 <= futures <= MOST_FUTURES:
        raise InputError(Fault(f"Cannot replay {futures} futures", f"Give a whole number from 2 to {MOST_FUTURES:,}."))
    if seed is not None and (not isinstance(seed, Integral) or not 0 <= seed < 2**31):
        raise InputError(Fault(f"The seed cannot be {seed}", f"Give a whole number from 0 to {2**31 - 1:,}."))


def _found(run: PlanResult | int, db: PathLike | None) -> PlanResult:
    if not isinstance(run, PlanResult | Integral):
        raise InputError(Fault("Only a plan can be replayed", "Give the result of `plan`, or a run's number."))
    plan = run if isinstance(run, PlanResult) else load_run(int(run), db)
    if not plan.found:
        name = f"Run {plan.run_id}" if plan.run_id else "This run"
        raise InputError(Fault(f"{name} found no plan, so there is nothing to replay", "Give a run that has one."))
    return plan


def _cases(plans: Sequence[PlanResult], sources: set[str], blocks: bool, seed: int) -> list[Case]:
    """Futures are drawn for both runs if there is anything to draw for either."""
    for key in ("currency", "start_year"):
        if len(values := {getattr(plan.study, key) for plan in plans}) > 1:
            problem = f"The two runs differ in their {key}: {' and '.join(sorted(map(str, values)))}"
            raise InputError(Fault(problem, "Their NPVs cannot be compared. Replay each on its own."))
    trees = [Branches.of(plan, plan.study) for plan in plans]
    causes = [frozenset(causes_in(plan.study, own, sources, blocks)) for plan, own in zip(plans, trees, strict=True)]
    is_drawn = any(own.intersection(RANDOM) for own in causes)
    return list(map(Case, plans, trees, (Settings(own, seed if is_drawn else None) for own in causes)))


def _add_conditions(case: Case, first: PlanResult, futures: int, blocks: bool, db: PathLike | None) -> None:
    """Its weather, which comes from the store, and what a reader should know of its hours and terms."""
    study, causes = case.plan.study, case.settings.causes
    if "weather" in causes:
        from .weather import refit_warnings, weather_years  # Most studies never need the simulator.

        case.weather = weather_years(study, futures, case.settings.seed or 0, db)
        case.warnings += refit_warnings(study, case.weather)
    if "hours" in causes:
        case.warnings += study_hours(study).warnings
    elif not blocks:
        case.notes.append(
            "The study has no hourly history, so the hours of a block are all alike, and what the blocks hide is not "
            "measured. `gridfolio history blocks --study` adds one."
        )
    if (study.discount_rate, sum(study.period_years)) != (first.study.discount_rate, sum(first.study.period_years)):
        case.warnings.append(
            "The two runs differ in their horizon or discount rate, so their NPVs are not like for like."
        )


def _jobs(counts: Sequence[int]) -> Iterator[tuple[int, range]]:
    """A run's place and some of its futures. Two runs take turns, so that an interruption leaves pairs."""
    size = min(-(-max(counts) // _JOBS), _MOST_FUTURES_IN_A_JOB)
    for first in range(0, max(counts), size):
        yield from ((run, range(first, min(first + size, count))) for run, count in enumerate(counts) if first < count)


def _simulate(
    cases: Sequence[Case],
    counts: Sequence[int],
    pool: Pool,
    progress: Callable[[Tally], None] | None,
    cancelled: Callable[[], bool] | None,
) -> list[dict[int, Future]]:
    jobs, found = list(_jobs(counts)), [dict[int, Future]() for _ in cases]
    tasks = (
        partial(
            simulate_futures, cases[run].packed, own, {name: rows[own] for name, rows in cases[run].weather.items()}
        )
        for run, own in jobs
    )

    def report(_: Tally) -> None:
        if progress:
            progress(Tally(sum(map(len, found)), sum(counts), "futures"))

    try:
        for job, result in Batch(report, cancelled).arrivals(pool, enumerate(tasks), [""] * len(jobs)):
            run, numbers = jobs[job]
            if isinstance(result, Failure):
                # Leaving them out would bias the mean.
                raise GridfolioError(f"The futures from {numbers.start + 1} on could not be replayed. {result.message}")
            found[run].update(zip(numbers, result, strict=True))
    finally:
        simulator.cache_clear()
    return found
