"""The value of holding one plant and running it as well as can be, by dynamic programming over the tree."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ...model.lifecycle.capital import total
from ...model.lifecycle.ownership import Ownership, Tenure
from ...model.lifecycle.running import InstalledUnit, Running
from ...model.lifecycle.slot import Work
from ...scenarios.tree import Floats, Tree, hedge_driver
from .horizon import LastBills

Gross = Callable[[int, Tenure, Running], Floats]
"""A slot's index, its plant's tenure and a machine's period → present earnings at each distinct outcome."""


class HoldingValue:
    """Present values at each decision node of a period. The owner's rules and limits do not bind a buyer.

    The plant's periods may go on after the tree's; nothing more is learned in those.
    """

    def __init__(self, ownership: Ownership, tree: Tree, gross: Gross, last_bills: LastBills | None) -> None:
        self.ownership, self.time, self.tree = ownership, ownership.time, tree
        self.gross, self.last_bills = cache(gross), last_bills
        self.of_slot, self._covers = cache(self._of_slot), cache(self._of_covers)

    def of_plant_part(self, index: int, period: int, tenure: Tenure, unit: InstalledUnit | None) -> Floats:
        """A slot's value, and on the lead slot that of the plant's losses and cover too."""
        return self.of_slot(index, period, tenure, unit) + (self._covers(period, tenure) if index == 0 else 0.0)

    def as_quoted(self, index: int, tenure: Tenure, year: int) -> Floats:
        """A slot's part from a year on, if nothing was done to it before, as seen from the decision at or before it."""
        period, unit = self.time.period_of(year), self.ownership.as_quoted(index, tenure)
        if year == self.time.periods[period].start:
            return self.of_plant_part(index, period, tenure, unit)
        rest, slot = range(year, self.ownership.life(tenure).stop), self.ownership.slots[index]
        work = slot.run(Work(None, unit), period, rest) if slot else Work(None, None)
        return self._of_work(index, period, tenure, work) + (self._covers(period, tenure, rest) if index == 0 else 0.0)

    def of_building(self, index: int, period: int, tenure: Tenure) -> Floats:
        """A slot's part if the plant's building starts now, net of its cost."""
        new, slot = self.ownership.build(index, self.time.periods[period].start, tenure), self.ownership.slots[index]
        work = slot.run(new, period, self.ownership.life(tenure)) if slot else new
        return self._of_work(index, period, tenure, work) + (self._covers(period, tenure) if index == 0 else 0.0)

    def _of_slot(self, index: int, period: int, tenure: Tenure, unit: InstalledUnit | None) -> Floats:
        slot, nothing = self.ownership.slots[index], self._nothing(period)
        if slot is None or unit is None:
            return nothing
        if period == len(self.time.periods):
            return nothing - (self.last_bills.cost(self.ownership, index, tenure, unit) if self.last_bills else 0.0)
        works = slot.works(unit, period, self.ownership.life(tenure))
        return np.max([self._of_work(index, period, tenure, work) for work in works], axis=0)

    def _of_work(self, index: int, period: int, tenure: Tenure, work: Work) -> Floats:
        value = self.of_slot(index, period + 1, tenure, work.unit)
        if work.running.generator:
            signature = self.tree.stages[min(period, len(self.tree.stages) - 1)].signature
            value = value + self.gross(index, tenure, work.running)[signature]
        return self._mean(period, value) - total(work.charges)

    def _of_covers(self, period: int, tenure: Tenure, life: range | None = None) -> Floats:
        if period == len(self.time.periods):
            return self._nothing(period)
        hedge = self.ownership.hedge
        payoff = self._nothing(period) + (hedge.expected_payoff_per_year or 0.0 if hedge else 0.0)
        if period < len(self.tree.stages) and hedge and hedge_driver(hedge.plant) in self.tree.stages[period].levels:
            payoff = self._mean(period, self.tree.stages[period].level(hedge_driver(hedge.plant)))
        covers = self.ownership.covers(self.ownership.life(tenure) if life is None else life, period)
        best = np.max([cover.hedge_factor * payoff - total(cover.charges) for cover in covers], axis=0)
        return best + self._mean(period, self._covers(period + 1, tenure))

    def _mean(self, period: int, values: Floats) -> Floats:
        return self.tree.stages[period].mean(values) if period < len(self.tree.stages) else values

    def _nothing(self, period: int) -> Floats:
        return np.zeros(self.tree.decision_count(min(period, len(self.tree.stages))))
