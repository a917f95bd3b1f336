"""The size of a tree, counted without building it."""

import math
import operator
from dataclasses import dataclass
from itertools import accumulate

from ...model.study import Study
from .explicit import generations, possible
from .thinning import branches_in, tree_moves
from .weather_branches import weather_outcomes

MAX_NODES = 100_000
MAX_MACHINE_NODES = 5_000_000


@dataclass(frozen=True)
class TreeSize:
    """How large a tree is, and how large the study lets it be."""

    outcomes: tuple[int, ...]
    """Outcomes of each period."""
    machines: int

    @property
    def nodes(self) -> int:
        """Today and every outcome."""
        return 1 + sum(self.outcomes)

    @property
    def decision_nodes(self) -> int:
        return self.nodes - self.paths

    @property
    def paths(self) -> int:
        return self.outcomes[-1] if self.outcomes else 1

    @property
    def node_limit(self) -> int:
        return min(MAX_NODES, MAX_MACHINE_NODES // max(self.machines, 1))

    @property
    def fits(self) -> bool:
        return self.nodes <= self.node_limit


def tree_size(study: Study) -> TreeSize:
    """The size of a sound study's tree, with the branches that its weather models will add."""
    periods, sources = range(len(study.period_years)), tree_moves(study)
    branches = (weather_count(study, period) * math.prod(len(moves[period]) for moves in sources) for period in periods)
    listed = [len(rows) for rows in generations(possible(study.nodes))] if study.nodes else [1] * len(periods)
    return TreeSize(tuple(map(operator.mul, listed, accumulate(branches, operator.mul))), len(study.equipment))


def weather_count(study: Study, period: int) -> int:
    """Weather branches of a period, counted from 0: those listed, or those that weather models have yet to add."""
    listed = {row.plant for row in study.weather_branches}
    to_come = any(plant.weather_model and plant.plant not in listed for plant in study.plants)
    modelled = study.tree.weather_branches if to_come and branches_in(study, period) else 1
    return max(modelled, len(weather_outcomes(study, period)))


def spoken_count(count: int) -> str:
    """A count with separators, or its order of magnitude where the digits would say nothing."""
    return f"{count:,}" if count < 10**15 else f"over 10^{int(math.log10(count))}"
