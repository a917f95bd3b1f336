"""What a machine that outlives the horizon will still cost its owner, or fetch."""

from functools import lru_cache

import numpy as np

from ...model.lifecycle import Generator
from ...model.lifecycle.ownership import Ownership, Tenure
from ...model.lifecycle.running import InstalledUnit
from ...model.lifecycle.slot import Slot
from ...model.lifecycle.timeline import NEVER
from ...scenarios.tree import Floats
from .earnings import Earnings
from .years import between, forecast_years

_YEARS_LOOKED_AHEAD, _YEARS_OF_FORECASTS = 100, 3
_KEPT = 1024


class LastBills:
    """A retirement cost counts when it is due. Putting it off is only free while the machine pays its way."""

    def __init__(self, earnings: Earnings) -> None:
        self.earnings, self.time = earnings, earnings.time
        last = self.time.horizon - 1
        self._read = forecast_years(self.time, range(last, last + _YEARS_LOOKED_AHEAD), _YEARS_OF_FORECASTS) or (last,)
        ahead = self.time.horizon + np.arange(_YEARS_LOOKED_AHEAD)
        self._factors = ((1 + self.time.study.cost_escalation) / (1 + self.time.rate)) ** ahead
        """Present value of a cost of 1 in year 0, if it is paid at the start of each year after the horizon."""
        kept = lru_cache(_KEPT)
        self._leaving, self._savings = kept(self._cost_of_leaving), kept(self._savings_in_last_year)

    def cost(
        self,
        ownership: Ownership,
        index: int,
        tenure: Tenure,
        unit: InstalledUnit | None,
        may_retire: bool = True,
        may_mothball: bool = True,
    ) -> Floats | float:
        """Present cost at each leaf. Scrap value counts when it is due, or at the horizon if that gives more."""
        slot, life, horizon = ownership.slots[index], ownership.life(tenure), self.time.horizon
        if slot is None or unit is None or not unit.machine.can_retire or (end := slot.end_year(unit, life)) <= horizon:
            return 0.0
        if unit.counted_share < 1 and end < NEVER:
            # Its price is spread as if it served to its end, so its bill is too.
            cost: Floats | float = unit.counted_share * slot.bill(unit, end)
        else:
            # What is still owed for it has no bearing on when it leaves.
            bare = unit._replace(capital_left=0.0, overhaul_left=0.0, counted_share=1.0, price_left=0.0)
            cost = unit.counted_share * self._leaving(slot, bare, end, (ownership, index), may_retire)
            if may_mothball and end < NEVER and not unit.mothballed and unit.machine.row.mothballed_cost is not None:
                # Or else the plan would have to lay it up a period early, only to put off its bill.
                lump_sum = slot.escalated(unit.machine.row.mothballing_cost, horizon) * self.time.lump(horizon)
                laid_up = self._leaving(slot, bare._replace(mothballed=True), end, (ownership, index), may_retire)
                cost = np.minimum(cost, lump_sum + laid_up)
        at_horizon = slot.bill(unit, horizon) + unit.capital_left + unit.overhaul_left
        return np.minimum(cost, at_horizon) if may_retire else cost

    def _cost_of_leaving(
        self, slot: Slot, unit: InstalledUnit, end: int, own: tuple[Ownership, int], early: bool
    ) -> Floats:
        """The least, over the years y in which it can leave, of the bill in y + its net loss, if any, until y.

        No rule keeps a machine with no end for good: that would cancel its bill.
        """
        years = range(self.time.horizon, min(end, self.time.horizon + _YEARS_LOOKED_AHEAD))
        bills = unit.machine.retirement_cost(np.arange(years.start, years.stop) - unit.built)
        bills, at_end = np.maximum(bills * self._factors[: len(years)], 0), slot.bill(unit, end)
        leaves, is_free = self.earnings.tree.stages[-1], early or end >= NEVER
        if is_free and not bills[0] and at_end >= 0:
            return np.zeros(len(leaves))
        lost = np.maximum(-self._net_earnings(slot, unit, years, own).cumsum(axis=1), 0)
        cost = lost[:, -1] + at_end
        if is_free:
            cost = np.minimum(cost, (lost[:, :-1] + bills[1:]).min(axis=1, initial=bills[0]))
        return cost[leaves.signature]

    def _net_earnings(self, slot: Slot, unit: InstalledUnit, years: range, own: tuple[Ownership, int]) -> Floats:
        """Present value of each year after the horizon. The fleet that it saves stays as in the last year before."""
        generator, availability = slot.site.generator(unit), slot.site.availability(unit, years)
        if unit.mothballed:
            gross = np.zeros((len(self.earnings.tree.stages[-1].distinct), len(years)))
        elif generator.serves_demand:
            gross = between(self._savings(generator, own), self._read, years) * availability
        else:
            gross = self.earnings.on_market(generator, years, availability)
        return gross * self.time.year_end[years.start : years.stop] - sum(slot.site.fixed_costs(unit, years).values())

    def _savings_in_last_year(self, generator: Generator, own: tuple[Ownership, int]) -> Floats:
        years, without = self.earnings.yearly.under_forecasts(self._read), ((*own, own[0].today),)
        return self.earnings.fleet.saving([generator], years, np.ones((1, len(self._read))), without).earnings()[0]
