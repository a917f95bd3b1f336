"""What a purchase, a sale or a new plant counts for at each node, so that a fair one adds nothing.

With W a plant's worth over its whole life, and V the part of that inside the horizon, a price at a node is

    W there + (quote − W when quoted) × the share of the life left since,

and it counts as V there + that premium × the share of the life left that is inside the horizon.
"""

import math
from functools import cache, cached_property

import numpy as np

from ...model.lifecycle import Arc
from ...model.lifecycle.build import ownerships
from ...model.lifecycle.capital import share_inside
from ...model.lifecycle.ownership import Ownership, PricePart, Tenure
from ...model.lifecycle.running import Running
from ...model.lifecycle.timeline import NEVER
from ...scenarios.tree import Floats
from .earnings import Earnings
from .fleet import AvoidedCost
from .holding import HoldingValue
from .horizon import LastBills
from .years import Years, between, forecast_years

_MOST_LATER_PERIODS = 4
"""Decisions after the horizon that a plant's worth allows for."""
_YEARS_OF_FORECASTS = 12


class TradePrices:
    """One plant's trades. Values are present ones, at each decision node of a period."""

    def __init__(self, ownership: Ownership, earnings: Earnings, last_bills: LastBills) -> None:
        self.ownership, self.earnings, self.last_bills = ownership, earnings, last_bills
        self.time, self.tree, self.slots = ownership.time, earnings.tree, range(len(ownership.slots))
        self._quoted_worth, self._firm = cache(self._worth_when_quoted), cache(self._firm_corrections)

    def correction(self, index: int, period: int, arc: Arc) -> Floats | float:
        """What a slot's part of a trade counts for, beyond its part of the quote that the arc is charged."""
        action, year = arc.trade or "", self.time.periods[period].start
        tenure = arc.tenure if action == "buy" else arc.tenure_before
        retired = self.ownership.slots[index] is not None and arc.unit_before is None
        if self.ownership.plant.price_basis == "fixed":
            return 0.0 if retired else self._firm(action, tenure, year)[index]
        part = self.ownership.price_parts(action, tenure, year)[index]
        counted_share = 0.0 if retired else part.share * share_inside(self.time, part.years) * self.time.lump(year)
        worth = self._quoted_worth(action, tenure, self._quoted_year(action, tenure, year))
        return self._inside(action, tenure, index, period, arc) - counted_share * worth

    def purchase_price(self, period: int) -> Floats:
        """The whole price, in money of the decision's year."""
        tenure, year = Tenure("held"), self.time.periods[period].start
        quoted, price = self._quoted_year("buy", tenure, year), self.ownership.quote("buy")
        if quoted == year and (period == 0 or self.ownership.plant.price_basis == "fixed"):
            return np.full(self.tree.decision_count(period), price)
        left = sum(part.share for part in self.ownership.price_parts("buy", tenure, year))
        premium = price - self._quoted_worth("buy", tenure, quoted)
        return self._whole("buy", tenure, year) / self.time.lump(year) + left * premium

    def building_correction(self, period: int, tenure: Tenure) -> Floats | float:
        """What a new plant's counted earnings overstate its share of the whole life's."""
        return 0.0

    def _quoted_year(self, action: str, tenure: Tenure, year: int) -> int:
        return self.ownership.quoted_year(action, tenure, year)

    def _firm_corrections(self, action: str, tenure: Tenure, year: int) -> list[Floats]:
        """Each slot is set against its own worth, so that retiring one does not change what the others fetch.

        Slots with unlike lives leave a rest, without which a fair quote would add something. It goes with the quote.
        """
        parts = self.ownership.price_parts(action, tenure, year)
        shares = [share_inside(self.time, part.years) for part in parts]
        worths = [self._whole_of_slot(action, tenure, index, year) for index in self.slots]
        whole = np.sum(worths, axis=0)
        rest = sum(share * (own - part.share * whole) for share, own, part in zip(shares, worths, parts, strict=True))
        return [
            self._inside_as_quoted(action, tenure, index, year) - shares[index] * worths[index] + part.share * rest
            for index, part in enumerate(parts)
        ]

    def _worth_when_quoted(self, action: str, tenure: Tenure, year: int) -> float:
        """As forecast today, in money of that year."""
        return self._expected(year, self._whole(action, tenure, year) / self.time.lump(year))

    def _expected(self, year: int, values: Floats) -> float:
        period = self.time.period_of(year)
        return float(self.tree.reach[period - 1] @ values if period else values.item())

    def _inside(self, action: str, tenure: Tenure, index: int, period: int, arc: Arc) -> Floats:
        return self._holding(action, tenure).of_plant_part(index, period, tenure, arc.unit_before)

    def _inside_as_quoted(self, action: str, tenure: Tenure, index: int, year: int) -> Floats:
        return self._holding(action, tenure).as_quoted(index, tenure, year)

    def _holding(self, action: str, tenure: Tenure) -> HoldingValue:
        raise NotImplementedError

    def _whole(self, action: str, tenure: Tenure, year: int) -> Floats:
        """The whole life's worth of the plant as quoted, from a year on."""
        return np.sum([self._whole_of_slot(action, tenure, index, year) for index in self.slots], axis=0)

    def _whole_of_slot(self, action: str, tenure: Tenure, index: int, year: int) -> Floats:
        raise NotImplementedError


class MerchantPrices(TradePrices):
    """A plant that sells to the market is worth what it earns there, year by year to the end of its life."""

    def building_correction(self, period: int, tenure: Tenure) -> Floats | float:
        share = share_inside(self.time, range(tenure.online_year, self._end(tenure)))
        if share == 1 or self.time.study.accounting == "depreciation":
            return 0.0
        values = ((self._in_horizon, 1.0), (self._to_the_end, -share))
        return sum(sign * value.of_building(index, period, tenure) for value, sign in values for index in self.slots)

    def _holding(self, action: str, tenure: Tenure) -> HoldingValue:
        return self._in_horizon

    def _whole_of_slot(self, action: str, tenure: Tenure, index: int, year: int) -> Floats:
        is_endless = self.ownership.earning_end(index, tenure) >= NEVER
        return (self._in_horizon if is_endless else self._to_the_end).as_quoted(index, tenure, year)

    def _end(self, tenure: Tenure) -> int:
        ends = (self.ownership.earning_end(index, tenure) for index in self.slots)
        return max((end for end in ends if end < NEVER), default=0)

    @cached_property
    def _in_horizon(self) -> HoldingValue:
        return HoldingValue(self.ownership, self.tree, self._gross, self.last_bills)

    @cached_property
    def _to_the_end(self) -> HoldingValue:
        study, plant = self.time.study, self.ownership.plant
        last_built = self.time.periods[-1].start + plant.lead_time_years if plant.status == "buildable" else 0
        end = self._end(Tenure("held", last_built))
        if plant.life_years and (self.ownership.hedge or any(self.ownership.yearly_loss.values())):
            # Its losses and cover go on once its machines have stopped.
            end = last_built + plant.life_years
        if (later := end - self.time.horizon) <= 0:
            return self._in_horizon
        length = max(study.period_years[-1], math.ceil(later / _MOST_LATER_PERIODS))
        periods = (*study.period_years, *(min(length, later - done) for done in range(0, later, length)))
        longer = study.model_copy(update={"period_years": periods, "accounting": "annuity"})
        return HoldingValue(next(ownerships(longer, plant.plant)), self.tree, self._gross, None)

    def _gross(self, index: int, tenure: Tenure, running: Running) -> Floats:
        assert running.generator is not None
        years = running.years
        inside = years.start < self.time.horizon
        availability = self.earnings.yearly.availability(running, years) if inside else np.array(running.availability)
        return self.earnings.on_market(running.generator, years, availability) @ self.time.year_end[years]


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
    def _follows_forecasts(self) -> bool:
        return follows_forecasts(self.ownership)

    def _moves(self, action: str) -> bool:
        """Whether a trade can count for other than its share of the quote. If not, only the plant's bills matter."""
        plant = self.ownership.plant
        until = plant.acquire_until_year if action == "buy" else plant.sell_until_year
        is_open_later = len(self.time.periods) > 1 and self.time.in_window(1, None, until)
        return plant.price_basis == "declining" and (is_open_later or self._follows_forecasts)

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
        """Earnings before the last bills go on level after the horizon, but for what forecasts make of them."""
        counted, due = zip(*(self._bills(tenure, index, year) for index in self.slots), strict=True)
        level = (inside + sum(counted)) / self._share(self.ownership.price_parts(action, tenure, year)) - sum(due)
        if ceiling is None or not self._follows_forecasts:
            return level
        return level + self._at_nodes(year, sum(self._trend(index, tenure, year, ceiling) for index in self.slots))

    def _trend(self, index: int, tenure: Tenure, year: int, ceiling: float) -> Floats | float:
        """At each leaf, what a slot saves after the horizon beyond its mean from `year` to the horizon."""
        years, inside = range(year, self.ownership.earning_end(index, tenure)), self.time.horizon - year
        if (forecast := self._forecast(index, tenure)) is None:
            return 0.0
        saved, factors = between(forecast[0].earnings(ceiling), forecast[1], years), self.time.year_end[years]
        mean = np.average(saved[:, :inside], axis=1, weights=factors[:inside])
        return ((saved[:, inside:] - mean[:, None]) @ factors[inside:])[self.tree.stages[-1].signature]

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
        end, horizon = self.ownership.earning_end(index, tenure), self.time.horizon
        if self.ownership.slots[index] is None or not horizon < end < NEVER:
            return None
        running = self.earnings.fleet.course((self.ownership, index, tenure))[-1]
        read = forecast_years(self.time, range(end), _YEARS_OF_FORECASTS)
        return (self._saving(index, tenure, running, read), read) if read and running.generator else None

    def _saving(self, index: int, tenure: Tenure, running: Running, years: Years) -> AvoidedCost:
        """Each slot comes on top of those before it, so that their savings add up to the plant's."""
        assert running.generator is not None
        own, yearly = tuple((self.ownership, each, tenure) for each in self.slots), self.earnings.yearly
        availability = yearly.availability(running, yearly.served(years))
        return self.earnings.fleet.saving(running.generator, years, availability, own, own[:index])


def follows_forecasts(ownership: Ownership) -> bool:
    """Whether a plant can outlive the horizon, and forecasts move what it would save."""
    time, plant = ownership.time, ownership.plant
    latest = Tenure("held", time.periods[-1].start + plant.lead_time_years if plant.status == "buildable" else 0)
    ends = (ownership.earning_end(index, latest) for index in range(len(ownership.slots)))
    return any(time.horizon < end < NEVER and forecast_years(time, range(end), 2) for end in ends)


def trade_prices(ownership: Ownership, earnings: Earnings, last_bills: LastBills) -> TradePrices:
    """By where the plant's output goes."""
    kind = MerchantPrices if ownership.study.sells_to_market(ownership.plant) else FleetPrices
    return kind(ownership, earnings, last_bills)
