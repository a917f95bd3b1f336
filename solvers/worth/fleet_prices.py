"""The trades of a plant that serves demand."""

from functools import cache, cached_property

import numpy as np

from ...model.lifecycle import Arc
from ...model.lifecycle.capital import share_inside
from ...model.lifecycle.ownership import Ownership, PricePart, Tenure
from ...model.lifecycle.running import Running
from ...model.lifecycle.timeline import NEVER
from ...scenarios.tree import Floats
from .earnings import Earnings
from .fleet import AvoidedCost
from .holding import HoldingValue
from .horizon import LastBills
from .trades import TradePrices
from .years import Years, between, forecast_years

_YEARS_OF_FORECASTS = 12


class FleetPrices(TradePrices):
    """A plant that serves demand is worth what it saves today's fleet, and goes on doing so after the horizon.

    That fleet builds nothing, so it overrates power in the years in which it falls short. Where the plant's worth
    would then exceed the quote, the worth of a MWh is capped at the level that brings the two together.
    """

    def __init__(self, ownership: Ownership, earnings: Earnings, last_bills: LastBills) -> None:
        super().__init__(ownership, earnings, last_bills)
        self._ceiling, self._valued = cache(self._ceiling_at_quote), cache(self._valued_up_to)
        self._avoided, self._forecast = cache(self._avoided_cost), cache(self._avoided_under_forecasts)

    @cached_property
    def _has_trend(self) -> bool:
        return has_trend(self.ownership)

    def _moves(self, action: str) -> bool:
        """Whether a trade can count for other than its share of the quote. If not, only the plant's bills matter."""
        plant = self.ownership.plant
        until = plant.acquire_until_year if action == "buy" else plant.sell_until_year
        is_open_later = len(self.time.periods) > 1 and self.time.in_window(1, None, until)
        return plant.price_basis == "declining" and (is_open_later or self._has_trend)

    def _inside(self, action: str, tenure: Tenure, index: int, period: int, arc: Arc) -> Floats:
        if self._moves(action):
            return super()._inside(action, tenure, index, period, arc)
        return self._inside_as_quoted(action, tenure, index, self.time.periods[period].start)

    def _inside_as_quoted(self, action: str, tenure: Tenure, index: int, year: int) -> Floats:
        if self._moves(action):
            return super()._inside_as_quoted(action, tenure, index, year)
        return -self._bills(tenure, index, year)[0]

    def _holding(self, action: str, tenure: Tenure) -> HoldingValue:
        return self._valued(self._ceiling(action, tenure))

    def _whole(self, action: str, tenure: Tenure, year: int) -> Floats:
        inside = sum(self._inside_as_quoted(action, tenure, index, year) for index in self.slots)
        ceiling = self._ceiling(action, tenure) if self._moves(action) else None
        return self._extended(np.asarray(inside), action, tenure, year, ceiling)

    def _whole_of_slot(self, action: str, tenure: Tenure, index: int, year: int) -> Floats:
        """Under a firm quote, where earnings cancel."""
        counted, due = self._bills(tenure, index, year)
        return np.full_like(counted, -due)

    def _extended(self, inside: Floats, action: str, tenure: Tenure, year: int, ceiling: float | None) -> Floats:
        """Earnings before the last bills go on level after the horizon, but for forecasts and capacity payments."""
        counted, due = zip(*(self._bills(tenure, index, year) for index in self.slots), strict=True)
        level = (inside + sum(counted)) / self._share(self.ownership.price_parts(action, tenure, year)) - sum(due)
        if ceiling is None or not self._has_trend:
            return level
        return level + self._at_nodes(year, sum(self._trend(index, tenure, year, ceiling) for index in self.slots))

    def _trend(self, index: int, tenure: Tenure, year: int, ceiling: float) -> Floats | float:
        """At each leaf, what a slot saves and is paid after the horizon beyond its mean from `year` to the horizon."""
        slot, unit = self.ownership.slots[index], self.ownership.as_quoted(index, tenure)
        years, inside = range(year, self.ownership.earning_end(index, tenure)), self.time.horizon - year
        if slot is None or unit is None or not self.time.horizon < years.stop < NEVER:
            return 0.0
        factors, leaves = self.time.year_end[years], self.tree.stages[-1]
        earned = np.zeros((len(leaves.distinct), len(years)))
        earned -= slot.site.fixed_costs(unit, years).get("contract_receipts", 0.0) / factors
        if forecast := self._forecast(index, tenure):
            earned += between(forecast[0].earnings(ceiling), forecast[1], years)
        mean = np.average(earned[:, :inside], axis=1, weights=factors[:inside])
        return ((earned[:, inside:] - mean[:, None]) @ factors[inside:])[leaves.signature]

    def _at_nodes(self, year: int, at_leaves: Floats | float) -> Floats:
        """The mean below each node of the decision at or before a year."""
        values = np.zeros(len(self.tree.stages[-1])) + at_leaves
        for stage in reversed(self.tree.stages[self.time.period_of(year) :]):
            values = stage.mean(values)
        return values

    def _share(self, parts: list[PricePart]) -> float:
        whole = sum(part.share for part in parts)
        return sum(part.share * share_inside(self.time, part.years) for part in parts) / whole if whole else 1.0

    def _bills(self, tenure: Tenure, index: int, year: int) -> tuple[Floats, float]:
        """The retirement cost of a slot's quoted machine: as the plan counts it at each node, and when it is due."""
        slot, unit = self.ownership.slots[index], self.ownership.as_quoted(index, tenure)
        if slot is None or unit is None or (end := slot.end_year(unit, self.ownership.life(tenure))) <= year:
            return self._at_nodes(year, 0.0), 0.0
        due = slot.bill(unit, end)
        later = self.last_bills.cost(self.ownership, index, tenure, unit) if end > self.time.horizon else due
        return self._at_nodes(year, later), due

    def _valued_up_to(self, ceiling: float) -> HoldingValue:
        def gross(index: int, tenure: Tenure, running: Running) -> Floats:
            return self._avoided(index, tenure, running).earnings(ceiling) @ self.time.year_end[running.years]

        return HoldingValue(self.ownership, self.tree, gross, self.last_bills)

    def _ceiling_at_quote(self, action: str, tenure: Tenure) -> float:
        from scipy.optimize import brentq

        year = self._quoted_year(action, tenure, 0)

        def excess(ceiling: float) -> float:
            inside = np.sum([self._valued(ceiling).as_quoted(index, tenure, year) for index in self.slots], axis=0)
            whole = self._extended(inside, action, tenure, year, ceiling)
            return self._expected(year, whole) / self.time.lump(year) - self.ownership.quote(action)

        return 1.0 if excess(1.0) <= 0 else 0.0 if excess(0.0) >= 0 else brentq(excess, 0.0, 1.0, xtol=1e-12)

    def _avoided_cost(self, index: int, tenure: Tenure, running: Running) -> AvoidedCost:
        return self._saving(index, tenure, running, running.years)

    def _avoided_under_forecasts(self, index: int, tenure: Tenure) -> tuple[AvoidedCost, tuple[int, ...]] | None:
        """That of a slot as it stands in the horizon's last year, under the forecasts of some years of its life."""
        running = self.earnings.fleet.course((self.ownership, index, tenure))[-1]
        read = forecast_years(self.time, range(self.ownership.earning_end(index, tenure)), _YEARS_OF_FORECASTS)
        return (self._saving(index, tenure, running, read), read) if read and running.generator else None

    def _saving(self, index: int, tenure: Tenure, running: Running, years: Years) -> AvoidedCost:
        """Each slot comes on top of those before it, so that their savings add up to the plant's."""
        assert running.generator is not None
        own, yearly = tuple((self.ownership, each, tenure) for each in self.slots), self.earnings.yearly
        availability = yearly.availability(running, yearly.served(years))
        return self.earnings.fleet.saving(running.generator, years, availability, own, own[:index])


def has_trend(ownership: Ownership) -> bool:
    """Whether a plant can outlive the horizon, and has contracts, or forecasts move what it would save."""
    time, plant = ownership.time, ownership.plant
    latest = Tenure("held", time.periods[-1].start + plant.lead_time_years if plant.status == "buildable" else 0)
    ends = (ownership.earning_end(index, latest) for index in range(len(ownership.slots)))
    return any(
        ownership.contracts.held or forecast_years(time, range(end), 2) for end in ends if time.horizon < end < NEVER
    )
