"""The trades of a plant that serves demand."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from ...model.lifecycle import Arc
from ...model.lifecycle.capital import share_inside
from ...model.lifecycle.ownership import Ownership, PricePart, Tenure
from ...model.lifecycle.running import Running
from ...model.lifecycle.timeline import NEVER, overlap
from ...scenarios.tree import Floats
from .earnings import Earnings
from .fleet import AvoidedCost
from .holding import HoldingValue, Options
from .horizon import LastBills
from .memo import remembered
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
        self._savings = _Savings(ownership, earnings)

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

    @remembered
    def _holding(self, action: str, tenure: Tenure) -> HoldingValue:
        return self._valued_up_to(self._ceiling(action, tenure))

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
        if forecast := self._savings.under_forecasts(index, tenure):
            earned += between(forecast[0].earnings(ceiling)[0], forecast[1], years)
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

    @remembered
    def _bills(self, tenure: Tenure, index: int, year: int) -> tuple[Floats, float]:
        """The retirement cost of a slot's quoted machine: as the plan counts it at each node, and when it is due."""
        slot, unit = self.ownership.slots[index], self.ownership.as_quoted(index, tenure)
        if slot is None or unit is None or (end := slot.end_year(unit, self.ownership.life(tenure))) <= year:
            return self._at_nodes(year, 0.0), 0.0
        due = slot.bill(unit, end)
        later = self.last_bills.cost(self.ownership, index, tenure, unit) if end > self.time.horizon else due
        return self._at_nodes(year, later), due

    def _valued_up_to(self, ceiling: float) -> HoldingValue:
        return HoldingValue(self.futures, partial(self._savings.gross, ceiling))

    @remembered
    def _ceiling(self, action: str, tenure: Tenure) -> float:
        from scipy.optimize import brentq

        terms = self, action, tenure
        if _excess(1.0, *terms) <= 0:
            return 1.0
        return 0.0 if _excess(0.0, *terms) >= 0 else brentq(_excess, 0.0, 1.0, terms, xtol=1e-12)

    @remembered
    def over_quote(self, ceiling: float, action: str, tenure: Tenure) -> float:
        """By how much the plant's worth under a ceiling exceeds its quote."""
        year, value = self._quoted_year(action, tenure, 0), self._valued_up_to(ceiling)
        inside = np.sum([value.as_quoted(index, tenure, year) for index in self.slots], axis=0)
        whole = self._extended(inside, action, tenure, year, ceiling)
        return self._expected(year, whole) / self.time.lump(year) - self.ownership.quote(action)


def _excess(ceiling: float, prices: FleetPrices, action: str, tenure: Tenure) -> float:
    """Not a bound method: SciPy would keep that, and all the plant's arrays with it, until garbage is collected."""
    return prices.over_quote(ceiling, action, tenure)


class _Savings:
    """What one plant's slots save the fleet. Each comes on top of those before it, so they add up to the plant's."""

    def __init__(self, ownership: Ownership, earnings: Earnings) -> None:
        self.ownership, self.earnings, self.time, self.yearly = ownership, earnings, earnings.time, earnings.yearly

    def gross(self, ceiling: float, options: Options) -> Floats:
        avoided, annuities = self._in_spans(options)
        return (avoided.earnings(ceiling) @ annuities)[..., 0]

    @remembered
    def under_forecasts(self, index: int, tenure: Tenure) -> tuple[AvoidedCost, tuple[int, ...]] | None:
        """That of a slot as it stands in the horizon's last year, under the forecasts of some years of its life."""
        running = self.earnings.fleet.course((self.ownership, index, tenure))[-1]
        read = forecast_years(self.time, range(self.ownership.earning_end(index, tenure)), _YEARS_OF_FORECASTS)
        if not (read and running.generator):
            return None
        years = self.yearly.under_forecasts(read)
        return self._saving(index, tenure, [running], years, self.yearly.availability([running], years.served)), read

    @remembered
    def _in_spans(self, options: Options) -> tuple[AvoidedCost, Floats]:
        """With the present value of 1 in each year that a run has in each span: [R, S, 1]."""
        runs, spans, value = options.runs, self.time.spans[options.period], self.time.present_value
        annuities = [[value(overlap(span, run.years.start, run.years.stop)) for span in spans] for run in runs]
        years, scale = self.yearly.of_spans(options.period), np.array([run.scale for run in runs])
        return self._saving(options.index, options.tenure, runs, years, scale), np.array(annuities)[..., None]

    def _saving(self, index: int, tenure: Tenure, runs: Sequence[Running], years: Years, scale: Floats) -> AvoidedCost:
        own = tuple((self.ownership, each, tenure) for each in range(len(self.ownership.slots)))
        generators = [run.generator for run in runs if run.generator]
        return self.earnings.fleet.saving(generators, years, scale, own, own[:index])


def has_trend(ownership: Ownership) -> bool:
    """Whether a plant can outlive the horizon, and has contracts, or forecasts move what it would save."""
    time, plant = ownership.time, ownership.plant
    latest = Tenure("held", time.periods[-1].start + plant.lead_time_years if plant.status == "buildable" else 0)
    ends = (ownership.earning_end(index, latest) for index in range(len(ownership.slots)))
    return any(
        ownership.contracts.held or forecast_years(time, range(end), 2) for end in ends if time.horizon < end < NEVER
    )
