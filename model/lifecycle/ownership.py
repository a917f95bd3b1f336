"""Buying, building, selling and holding one plant."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from ..losses import LossModel
from ..study import Study
from ..study.assets import Plant
from .capital import declined, invest, spread
from .graph import NEVER, Charge, Holding
from .timeline import Timeline, overlap


class Tenure(NamedTuple):
    """Whether a plant is held, and the year from which its life counts."""

    holding: Holding
    online_year: int = 0


class Trade(NamedTuple):
    """A change of tenure, or none."""

    action: str | None
    tenure: Tenure
    charges: tuple[Charge, ...] = ()
    spent: float = 0.0


class Cover(NamedTuple):
    """A period's choice of insurance and hedge, with the cost of holding the plant under it."""

    actions: tuple[str, ...] = ()
    charges: tuple[Charge, ...] = ()
    hedge_factor: float = 0.0


class Ownership:
    """The choices that concern a plant as a whole."""

    def __init__(self, study: Study, time: Timeline, plant: Plant, losses: LossModel) -> None:
        self.study, self.time, self.plant = study, time, plant
        self.today = Tenure("held" if plant.status == "owned" else "candidate")
        self.policy = next((row for row in study.insurance if row.plant == plant.plant), None)
        self.hedge = next((row for row in study.hedges if row.plant == plant.plant), None)
        self.yearly_loss = {
            insured: losses.expected_yearly_loss(plant.plant, insured=insured)
            for insured in ([False, True] if self.policy else [False])
        }

    def life(self, tenure: Tenure) -> range:
        """The years in which the plant is in service for its owner; they may run past the horizon."""
        if tenure.holding != "held":
            return range(0)
        return range(tenure.online_year, tenure.online_year + (self.plant.life_years or NEVER))

    def service(self, tenure: Tenure, period: int) -> range:
        """The years of a period in which the plant is held and in service."""
        life = self.life(tenure)
        return overlap(self.time.periods[period], life.start, life.stop)

    def trades(self, tenure: Tenure, period: int) -> Iterator[Trade]:
        """What can be done at a decision, doing nothing first."""
        plant, year = self.plant, self.time.periods[period].start
        yield Trade(None, tenure)
        if tenure.holding == "candidate":
            if self.time.in_window(period, plant.acquire_from_year, plant.acquire_until_year):
                yield from self._build(year) if plant.status == "buildable" else self._buy(year)
        elif (
            plant.sale_price is not None
            and year in self.life(tenure)
            and self.time.in_window(period, plant.sell_from_year, plant.sell_until_year)
        ):
            price = self.price(plant.sale_price, plant.sell_from_year, tenure, year)
            charges = spread(self.time, "plant_sales", -price, year, range(year, self._priced_until(tenure)))
            yield Trade("sell", Tenure("gone"), charges)

    def price(self, quote: float, window_opens: int | None, tenure: Tenure, year: int) -> float:
        """What a quoted purchase or sale price has become in a given year."""
        if self.plant.price_basis == "fixed":
            return quote
        quoted_year = max(tenure.online_year, (window_opens or 0) - self.time.start_year)
        return declined(self.time.rate, quote, quoted_year, year, self._priced_until(tenure))

    def covers(self, tenure: Tenure, period: int) -> Iterator[Cover]:
        """Each way to hold the plant through a period, the bare one first."""
        factor = self.time.present_value(self.service(tenure, period))
        if not factor:
            yield Cover()
            return
        for hedged, insured in product([False, True] if self.hedge else [False], self.yearly_loss):
            yearly = {"expected_losses": self.yearly_loss[insured]}
            if insured and self.policy:
                yearly["insurance_premiums"] = self.policy.premium_per_year
            if hedged and self.hedge:
                yearly["hedge_premiums"] = self.hedge.premium_per_year
            charges = tuple(Charge(line, period, cost * factor) for line, cost in yearly.items() if cost)
            yield Cover(("insure",) * insured + ("hedge",) * hedged, charges, factor * hedged)

    def _priced_until(self, tenure: Tenure) -> int:
        return self.life(tenure).stop if self.plant.life_years else self.time.horizon

    def _buy(self, year: int) -> Iterator[Trade]:
        tenure = Tenure("held")
        if year in self.life(tenure):
            price = self.price(self.plant.price or 0.0, self.plant.acquire_from_year, tenure, year)
            charges = spread(self.time, "plant_purchases", price, year, range(year, self._priced_until(tenure)))
            yield Trade("buy", tenure, charges, price)

    def _build(self, year: int) -> Iterator[Trade]:
        tenure = Tenure("held", year + self.plant.lead_time_years)
        if tenure.online_year < self.time.horizon:
            cost = (self.plant.price or 0.0) * (1 + self.study.cost_escalation) ** year
            life = range(tenure.online_year, self._priced_until(tenure))
            yield Trade("build", tenure, invest(self.study, self.time, cost, year, life), cost)
