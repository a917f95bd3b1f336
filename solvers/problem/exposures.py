"""Income that depends on both the arc and the outcome: hedge payoffs, and options left at the horizon."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.lifecycle import Graph, Timeline
from ...model.study import Study
from ...scenarios.terminal import terminal_options
from ...scenarios.tree import Floats, TreeStage, hedge_driver


class Exposure(NamedTuple):
    """An asset's arc earns its factor × the outcome's value."""

    line: str
    asset: int
    factors: list[float]
    values: Floats


def exposures(
    study: Study, time: Timeline, period: int, tree_stage: TreeStage, graphs: list[Graph]
) -> Iterator[Exposure]:
    """All those of one period."""
    leads = {graph.plant: asset for asset, graph in enumerate(graphs) if graph.lead}
    for hedge in study.hedges:
        mean_payoff = np.full(len(tree_stage), hedge.expected_payoff_per_year or 0.0)
        factors = [arc.hedge_factor for arc in graphs[leads[hedge.plant]].arcs[period]]
        payoff = tree_stage.levels.get(hedge_driver(hedge.plant), mean_payoff)
        yield Exposure("hedge_payoffs", leads[hedge.plant], factors, payoff)
    if period == len(time.periods) - 1:
        for option in terminal_options(study, tree_stage.level("market_price")):
            arcs = graphs[leads[option.plant]].arcs[period]
            factors = [time.lump(time.horizon) * (arc.holding == option.holding) for arc in arcs]
            yield Exposure("terminal_options", leads[option.plant], factors, option.time_value)
