"""A problem on a few of its days. Where one dispatch of them all takes long, its plan is a quick first one."""

from dataclasses import replace

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..economics.arbitrage import Days
from ..problem import Problem, Stage

_BLOCKS_KEPT, _LEAST_SAVING = 144, 5


def sketched(problem: Problem) -> Problem | None:
    """It has the same arcs and rows on them, but no bound of it holds. None if it would not be much smaller."""
    first = problem.stages[0]
    if len(first.hours) < _BLOCKS_KEPT * _LEAST_SAVING:
        return None
    has_stores = any(stage.generators.storage_mwh.any() for stage in problem.stages)
    # Only stores tie the steps of a day together.
    cycles = [day for days in first.days.steps for day in days] if has_stores else np.arange(len(first.hours))[:, None]
    kept = _typical(problem.stages[-1], list(cycles))
    blocks = np.concatenate([cycles[cycle] for cycle in kept])
    if len(blocks) * _LEAST_SAVING > len(first.hours):
        return None
    hours = np.concatenate([first.hours[cycles[c]] * own / first.hours[cycles[c]].sum() for c, own in kept.items()])
    own = np.split(np.arange(len(blocks)), np.cumsum([len(cycles[cycle]) for cycle in kept])[:-1])
    previous = np.concatenate([np.roll(steps, 1) for steps in own])
    by_length = tuple(np.array([steps for steps in own if len(steps) == n]) for n in sorted(set(map(len, own))))
    days = Days(by_length, previous, first.days.duration_hours[blocks], hours)
    return replace(problem, stages=tuple(_on_blocks(stage, blocks, days) for stage in problem.stages))


def _typical(stage: Stage, cycles: list[Ints]) -> dict[int, float]:
    """Cycles at even steps of the year's hours by net load, each with the hours that it stands for."""
    generators, hours = stage.generators, stage.hours
    load_mw = stage.cases.load_mw[:, 0]
    supply_mw = generators.pooled @ (generators.min_mw + generators.flexible_mw) / len(generators)
    net_mwh: Floats = (load_mw - supply_mw * (len(stage.arcs.first) - 1)) * hours
    weight = np.array([hours[cycle].sum() for cycle in cycles])
    order = np.argsort([net_mwh[cycle].sum() for cycle in cycles] / weight.clip(1e-300), kind="stable")
    count = max(_BLOCKS_KEPT * len(cycles) // len(hours), 2)
    drawn = order[np.searchsorted(weight[order].cumsum(), (np.arange(count) + 0.5) / count * weight.sum())]
    return {int(c): n * weight.sum() / count for c, n in zip(*np.unique(drawn, return_counts=True), strict=True)}


def _on_blocks(stage: Stage, blocks: Ints, days: Days) -> Stage:
    generators, cases = stage.generators, stage.cases
    by_block = {name: getattr(cases, name)[blocks] for name in ("load_mw", "shortage_markup", "surplus_markdown")}
    min_mw, flexible_mw = (mw.take(blocks, axis=1) for mw in (generators.min_mw, generators.flexible_mw))
    return replace(
        stage,
        generators=replace(generators, min_mw=min_mw, flexible_mw=flexible_mw),
        cases=replace(cases, **by_block),
        hours=days.hours,
        price_ratio=stage.price_ratio[blocks],
        zone_share=stage.zone_share[:, blocks],
        days=days,
    )
