"""Generators that the dispatch cannot tell apart, as one."""

import numpy as np
from scipy.sparse import csr_array

from ...scenarios.tree import Floats, Ints
from ..distinct import distinct_rows
from ..problem import Stage


class Pools:
    """Those that feed the same zones at the same cost add up. With a store or an energy limit, only to scale."""

    def __init__(self, stage: Stage, running: Floats, cases: Ints) -> None:
        """`running` is the factor on each generator's limits in each of the `cases`: [k, G]."""
        generators = stage.generators
        self.members = members = np.flatnonzero(running.any(axis=0))
        self._running = running[:, members]
        most_mwh = (generators.min_mw + generators.flexible_mw) @ stage.hours
        energy_mwh = np.repeat(most_mwh[:, None], len(cases), axis=1)
        energy_mwh[generators.limited] = stage.cases.energy_mwh[:, cases]
        is_limited = (energy_mwh < most_mwh[:, None] * (1 - 1e-12)).any(axis=1)
        traits = [generators.feeds, generators.back_feeds, stage.output_rows.coefficients.T]
        traits += [stage.cases.unit_cost[:, cases], stage.cases.market_price[:, cases]]
        if (is_tied := is_limited | (generators.storage_mwh > 0)).any():
            sizes = np.column_stack([generators.min_mw, generators.flexible_mw, energy_mwh, generators.storage_mwh])
            mantissa, exponent = np.frexp(sizes * (is_tied / np.maximum(most_mwh, 1e-300))[:, None])
            traits += [mantissa.round(13), exponent, generators.efficiencies]
        first, pool = distinct_rows(np.column_stack(traits)[members] + 0.0)
        self.sample: Ints = members[first]
        """One generator of each pool."""
        self.of_generator = np.zeros(len(generators), dtype=np.intp)
        self.of_generator[members] = pool
        self.min_mw, self.flexible_mw = self._summed(generators.min_mw), self._summed(generators.flexible_mw)
        """[k, C, B]."""
        self.storage_mwh = self._summed(generators.storage_mwh[:, None])[..., 0]
        self.energy_mwh = np.zeros(self.storage_mwh.shape)
        np.add.at(self.energy_mwh.T, pool, self._running.T * energy_mwh[members])
        self.limited = np.flatnonzero(np.take(is_limited, self.sample))
        self.stores = np.flatnonzero(generators.storage_mwh[self.sample])
        self.two_way = np.flatnonzero(generators.is_two_way[self.sample])

    def __len__(self) -> int:
        return len(self.sample)

    def _summed(self, figures: Floats) -> Floats:
        """[G, X] → [k, C, X]."""
        count, width = len(self.members), figures.shape[1]
        columns = self.of_generator[self.members, None] * width + np.arange(width)
        entries = figures[self.members].ravel(), columns.ravel(), np.arange(count + 1) * width
        return (self._running @ csr_array(entries, (count, len(self) * width))).reshape(len(self._running), -1, width)
