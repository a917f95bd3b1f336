"""From a plan's simulated futures to its result, with what a reader should know of it."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...model.formats import amount, percent
from ...model.lines import LINES, line_name
from ...model.plan import EARLIER_MODEL
from ...model.views.paths import npv_spread
from ...scenarios.tree import Floats, Ints
from ...solvers.replay.estimates import Sample
from ...solvers.replay.simulate import CAUSES, Future
from ..planning.result import PlanResult
from .cases import Case
from .result import Cause, Difference, MissedLimit, Replay, ReplayedLine, ReplayedYear

_AGREEMENT = 1e-6
"""Of the sum of the lines' sizes."""
_ROUNDING = 1e-12
_FEW_FUTURES = 30


def summarise(
    case: Case, numbers: Sequence[int], futures: Sequence[Future], interrupted: bool
) -> tuple[Replay, Sample]:
    plan, sample = case.plan, Sample.of(futures, case.branches, case.settings)
    final = np.array([future.lines[-1] for future in futures])
    used = np.flatnonzero(np.abs([*final, sample.planned]).max(axis=0) > _ROUNDING * np.abs(sample.planned).sum())
    table = pd.DataFrame(
        {"future": np.add(numbers, 1), "probability": sample.weights, "path": [future.path + 1 for future in futures]}
        | {"npv": final.sum(axis=1)}
        | {LINES[line]: final[:, line] + 0.0 for line in used}
    )
    causes = tuple(
        Cause(name, *sample.mean(sample.changes[:, index].sum(axis=1)))
        for index, name in enumerate(CAUSES)
        if name in case.settings.causes
    )
    lines = tuple(_lines(futures, sample, used))
    missed = tuple(_missed(futures, sample))
    result = Replay(
        plan,
        plan.expected_npv or 0.0,
        *sample.mean(sample.npv),
        futures=len(futures),
        seed=case.settings.seed,
        causes=causes,
        lines=lines,
        spread=npv_spread(table, plan.study.risk.cvar_level),
        years=tuple(_years(plan, np.tensordot(sample.weights, [future.years for future in futures], 1))),
        missed_limits=missed,
        warnings=(*_warnings(case, sample, missed, interrupted), *case.warnings),
        notes=(*_notes(case, sample, lines), *case.notes),
        by_future=table,
        interrupted=interrupted,
    )
    return result, sample


def difference(first: tuple[Replay, Sample], second: tuple[Replay, Sample]) -> Difference:
    """Future by future, so that the luck that both share cancels."""
    (one, sample), (other, other_sample) = first, second
    planned = other.planned_npv - one.planned_npv
    if sample.is_exact:
        return Difference(planned, other.replayed_npv - one.replayed_npv, 0.0, None)
    gains = other.by_future["npv"] - one.by_future["npv"]
    is_higher = gains > _AGREEMENT * np.abs(sample.planned).sum()
    return Difference(planned, *sample.mean(other_sample.npv - sample.npv), float(is_higher.mean()))


def _lines(futures: Sequence[Future], sample: Sample, used: Ints) -> Iterator[ReplayedLine]:
    for line in used:
        replayed, error = sample.mean(sample.planned[line] + sample.changes[:, :, line].sum(axis=1))
        taken, whole = np.transpose([(future.from_plan[line], future.lines[-1, line]) for future in futures])
        from_plan = replayed if taken.any() and np.array_equal(taken, whole) else float(sample.weights @ taken)
        yield ReplayedLine(LINES[line], sample.planned.item(line), replayed, error, from_plan)


def _years(plan: PlanResult, replayed: Floats) -> Iterator[ReplayedYear]:
    for own, (shortage_mwh, co2_t) in zip(plan.years, replayed.tolist(), strict=True):
        yield ReplayedYear(own.year, own.shortage_mwh, shortage_mwh, own.co2_t + own.purchased_co2_t, co2_t)


def _missed(futures: Sequence[Future], sample: Sample) -> Iterator[MissedLimit]:
    for limit in sorted({name for future in futures for name in future.missed}):
        years = np.array([future.missed.get(limit, 0) for future in futures])
        yield MissedLimit(limit, min(float(sample.weights @ (years > 0)), 1.0), float(sample.weights @ years))


def _warnings(case: Case, sample: Sample, missed: Sequence[MissedLimit], interrupted: bool) -> Iterator[str]:
    plan = case.plan
    if interrupted:
        yield f"The replay was interrupted. These figures are of the {len(sample.weights):,} finished futures."
    apart = float(np.abs(sample.changes[:, CAUSES.index("years")].sum(axis=1)).max())
    if any(warning.kind == EARLIER_MODEL.kind for warning in plan.warnings):
        yield "This run was made by an earlier model, and is replayed under today's. The first cause holds the change."
    elif case.is_planned_yearly and apart > _AGREEMENT * np.abs(sample.planned).sum():
        yield (
            f"On the plan's own terms the replay should equal the plan, but one path differs by {amount(apart)} "
            f"{plan.study.currency}. Plan the study again with this version; if they still differ, report the fault."
        )
    for own in missed:
        yield (
            f"In {percent(own.chance)} of futures no dispatch can meet {own.limit} in some year. Those years come as "
            "close to it as they can, and pay no penalty."
        )


def _notes(case: Case, sample: Sample, lines: Sequence[ReplayedLine]) -> Iterator[str]:
    if not sample.is_exact and len(sample.weights) < _FEW_FUTURES:
        yield f"With fewer than {_FEW_FUTURES} futures, the standard errors and the spread are themselves rough."
    least = _AGREEMENT * sum(abs(line.planned) for line in lines)
    if taken := [
        f"{line_name(own.line).lower()} {amount(own.from_plan)}" for own in lines if abs(own.from_plan) > least
    ]:
        yield (
            "Prices of trades, and what hangs on years after the horizon, are valuations and cannot be replayed. They "
            f"are taken from the plan's branch, as if fixed by contract: {'; '.join(taken)} {case.plan.study.currency}."
        )
