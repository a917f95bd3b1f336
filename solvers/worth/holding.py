"""The value of holding one plant and running it as well as can be, by dynamic programming over the tree."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.lifecycle.capital import total
from ...model.lifecycle.ownership import Ownership, Tenure
from ...model.lifecycle.running import InstalledUnit, Running
from ...model.lifecycle.slot import Work
from ...scenarios.tree import Floats, Ints, Tree, hedge_driver
from .horizon import LastBills
from .memo import remembered

Unit = InstalledUnit | None


@dataclass(frozen=True, eq=False)
class Options:
    """All W works that one slot's S possible machines have in one period, sorted by machine."""

    index: int
    tenure: Tenure
    period: int
    first: Ints
    """Where each machine's works start: [S]."""
    cost: Floats
    """[W, 1]."""
    target: Ints
    """The machine that each leaves, among those of the next period."""
    runs: tuple[Running, ...]
    """The R distinct ways in which those machines run."""
    run: Ints
    """Each work's; R if it runs nothing."""


Gross = Callable[[Options], Floats]
"""The present earnings of each of their `runs` at each distinct outcome: [R, D]."""


class Future(NamedTuple):
    """All that can become of a slot after one decision."""

    options: list[Options]
    units: list[dict[Unit, int]]
    """The machines that each period can leave, with their numbers."""
    last_bills: Floats
    """Of the last of those, at each leaf."""


class Futures:
    """A plant's, whatever it earns. The owner's rules and limits do not bind a buyer."""

    def __init__(self, ownership: Ownership, tree: Tree, last_bills: LastBills | None) -> None:
        self.ownership, self.tree, self._last_bills = ownership, tree, last_bills

    @remembered
    def of_unit(self, index: int, period: int, tenure: Tenure, unit: Unit) -> Future:
        return self._future(index, period, tenure, self._works(index, period, self.ownership.life(tenure), unit))

    @remembered
    def after(self, index: int, period: int, tenure: Tenure, work: Work) -> Future:
        return self._future(index, period, tenure, [work])

    def _future(self, index: int, first_period: int, tenure: Tenure, works: Iterable[Work]) -> Future:
        options, units, life = [], list[dict[Unit, int]](), self.ownership.life(tenure)
        for period in range(first_period, len(self.ownership.time.periods)):
            by_unit = [self._works(index, period, life, unit) for unit in units[-1]] if units else [works]
            units.append({})
            options.append(_options(index, tenure, period, [list(own) for own in by_unit], units[-1]))
        bills = np.zeros((len(units[-1]), len(self.tree.stages[-1])))
        if self._last_bills:
            for unit, number in units[-1].items():
                bills[number] = self._last_bills.cost(self.ownership, index, tenure, unit)
        return Future(options, units, bills)

    def _works(self, index: int, period: int, life: range, unit: Unit) -> Iterable[Work]:
        slot = self.ownership.slots[index]
        return slot.works(unit, period, life) if slot and unit else [Work(None, None)]


def _options(
    index: int, tenure: Tenure, period: int, by_unit: Sequence[Sequence[Work]], targets: dict[Unit, int]
) -> Options:
    works = [work for own in by_unit for work in own]
    runs = dict.fromkeys(work.running for work in works if work.running.generator)
    numbers = {running: number for number, running in enumerate(runs)}
    return Options(
        index,
        tenure,
        period,
        first=np.cumsum([0, *map(len, by_unit[:-1])]),
        cost=np.array([total(work.charges) for work in works], dtype=float)[:, None],
        target=np.array([targets.setdefault(work.unit, len(targets)) for work in works]),
        runs=tuple(runs),
        run=np.array([numbers.get(work.running, len(runs)) for work in works]),
    )


class HoldingValue:
    """Present values at each decision node of a period.

    The plant's periods may go on after the tree's; nothing more is learned in those.
    """

    def __init__(self, futures: Futures, gross: Gross) -> None:
        self.futures, self.gross, self.ownership, self.tree = futures, gross, futures.ownership, futures.tree
        self.time = self.ownership.time
        self._solved: dict[tuple[int, int, Tenure], list[tuple[dict[Unit, int], Floats]]] = {}
        """By slot, period and tenure: the machines whose values have been found on the way, and those values."""

    def of_plant_part(self, index: int, period: int, tenure: Tenure, unit: Unit) -> Floats:
        """A slot's value, and on the lead slot that of the plant's losses and cover too."""
        return self._of_slot(index, period, tenure, unit) + (self._covers(period, tenure) if index == 0 else 0.0)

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

    def _of_slot(self, index: int, period: int, tenure: Tenure, unit: Unit) -> Floats:
        for units, values in self._solved.get((index, period, tenure), ()):
            if unit in units:
                return values[units[unit]]
        return self._best(self.futures.of_unit(index, period, tenure, unit))

    def _of_work(self, index: int, period: int, tenure: Tenure, work: Work) -> Floats:
        return self._best(self.futures.after(index, period, tenure, work))

    def _best(self, future: Future) -> Floats:
        """Backward induction: value = the most, over the works, of the mean of (earnings + value after) − cost."""
        values, stages = -future.last_bills, self.tree.stages
        for options, units in zip(reversed(future.options), reversed(future.units), strict=True):
            period = options.period
            self._solved.setdefault((options.index, period + 1, options.tenure), []).append((units, values))
            values = values[options.target]
            if options.runs:
                gross = self.gross(options)
                gross = np.concatenate([gross, np.zeros((1, gross.shape[1]))])
                values += gross.take(stages[min(period, len(stages) - 1)].signature, axis=1)[options.run]
            values = np.maximum.reduceat(self._mean(period, values) - options.cost, options.first)
        return values[0]

    @remembered
    def _covers(self, period: int, tenure: Tenure, life: range | None = None) -> Floats | float:
        hedge = self.ownership.hedge
        has_any = hedge or self.ownership.policy or self.ownership.yearly_loss[False]
        if period == len(self.time.periods) or not has_any:
            return 0.0
        payoff = self._nothing(period) + (hedge.expected_payoff_per_year or 0.0 if hedge else 0.0)
        if period < len(self.tree.stages) and hedge and hedge_driver(hedge.plant) in self.tree.stages[period].levels:
            payoff = self._mean(period, self.tree.stages[period].level(hedge_driver(hedge.plant)))
        covers = self.ownership.covers(self.ownership.life(tenure) if life is None else life, period)
        best = np.max([cover.hedge_factor * payoff - total(cover.charges) for cover in covers], axis=0)
        return best + self._mean(period, self._nothing(period + 1) + self._covers(period + 1, tenure))

    def _mean(self, period: int, values: Floats) -> Floats:
        return self.tree.stages[period].mean(values) if period < len(self.tree.stages) else values

    def _nothing(self, period: int) -> Floats:
        return np.zeros(self.tree.decision_count(min(period, len(self.tree.stages))))
