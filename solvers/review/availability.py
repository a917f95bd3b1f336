"""What it costs to dispatch like years together, found by dispatching some outcomes again year by year."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...model.plan import PlanWarning
from ...scenarios.conditions import Conditions
from ...scenarios.tree import Floats, Ints
from ..operation.valuation import quick_dispatch, yearly_running_costs
from ..problem import Stage
from ..problem.arrays import Outcomes
from ..problem.assemble import operating_stage
from ..problem.generators import generators_of
from ..results.solved import Period, Solved
from .values import matters
from .words import listed

_MOST_OUTCOMES, _MOST_OUTPUTS = 16, 200_000


def mean_availability(solved: Solved) -> Iterator[PlanWarning]:
    """The plan's value, or its limits, would not stand if each year had its own availability."""
    change, broken = 0.0, list[str]()
    varying = {choice.period for choice in solved.choices if len(set(choice.arc.running.availability)) > 1}
    for period in (period for period in solved.periods if period.number in varying):
        if len(period.stage.spans) == len(solved.time.periods[period.number]):
            continue
        sample, weight = _sample(period.stage, len(solved.time.periods[period.number]) * len(period.taken))
        stage, taken = _year_by_year(solved, period, sample)
        dispatch = quick_dispatch(stage, taken)
        broken += [
            row.name for row, excess in zip(stage.output_rows.info, dispatch.excess.T, strict=True) if excess.any()
        ]
        if not dispatch.excess.any():
            planned = sum(period.stage.present(cost) for _, cost in yearly_running_costs(period.stage, period.dispatch))
            true = sum(stage.present(cost) for _, cost in yearly_running_costs(stage, dispatch))
            change += float(weight @ (np.asarray(planned)[sample] - true))
    if broken or matters(solved, abs(change)):
        effect = f"break {listed(broken)}" if broken else f"be worth {'more' if change > 0 else 'less'}"
        text = f"Like years are dispatched at their mean availability. Year by year, this plan would {effect}."
        yield PlanWarning("mean_availability", text, abs(change) or None, "Set dispatch_every_year = true.")


def _sample(stage: Stage, machine_years: int) -> tuple[Ints, Floats]:
    """All outcomes, or some at even steps of probability, with their weights."""
    weight = stage.outcomes.weight
    count = int(np.clip(_MOST_OUTPUTS // (machine_years * len(stage.hours)), 1, _MOST_OUTCOMES))
    if len(weight) <= count:
        return np.arange(len(weight)), weight
    by_load = np.argsort(stage.by_span(stage.cases.load_mw.sum(axis=0))[:, 0], kind="stable")
    sample, draws = np.unique(
        np.searchsorted(weight[by_load].cumsum(), (np.arange(count) + 0.5) / count), return_counts=True
    )
    return by_load[sample], draws / count


def _year_by_year(solved: Solved, period: Period, sample: Ints) -> tuple[Stage, Ints]:
    """A stage of just these outcomes and the arcs that lead to them, with a span for each year."""
    t, stage, taken, _ = period
    years, assembly = solved.time.periods[t], solved.assembly
    used, index = np.unique(taken[:, stage.outcomes.parent[sample]], return_inverse=True)
    details, first = [stage.arcs.details[e] for e in used], np.searchsorted(used, stage.arcs.first)
    scale = np.zeros((len(used), len(years)))
    for own, arc in zip(scale, details, strict=True):
        own[np.array(arc.running.years, dtype=np.intp) - years.start] = arc.running.availability
    by_asset = [details[start:stop] for start, stop in pairwise(first)]
    generators, generator = generators_of(by_asset, scale, solved.study)
    arcs = replace(stage.arcs, details=tuple(details), first=first, generator=generator, scale=scale)
    each, none = np.arange(len(sample)), np.zeros(len(sample))
    outcomes = Outcomes(each, none + 1, each, none, np.zeros((0, len(sample))))
    at = Conditions.of(solved.study, t, assembly.tree.stages[t], years, sample)
    yearly = operating_stage(solved.time, [range(year, year + 1) for year in years], at, arcs, generators, outcomes)
    yearly = replace(yearly, size=None if stage.size is None else stage.size[:, stage.outcomes.parent[sample]])
    return assembly.limits[t].with_output_rows(yearly), index.reshape(len(taken), -1)
