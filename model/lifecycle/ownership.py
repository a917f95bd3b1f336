"""Buying, building, selling and holding one plant, and signing contracts on it."""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cache
from itertools import product
from typing import Literal, NamedTuple

from ..money import annuity_factor
from ..study.risks import Insurance
from ..study.stand_ins import role_of
from ..study.weather import Hedge
from .capital import Charge, spread
from .contracts import Terms, from_year
from .running import InstalledUnit, OperatingModel
from .slot import Slot, Work
from .timeline import NEVER, Timeline, overlap

Holding = Literal["candidate", "held", "gone"]
TRADE_LINES = {"buy": ("plant_purchases", 1.0), "sell": ("plant_sales", -1.0)}
"""The line on which a price is charged, and its sign as a cost."""


class Tenure(NamedTuple):
    """Whether a plant is held, and the year from which its life counts."""

    holding: Holding
    online_year: int = 0
    signed: Terms = ()
    """The offers that the plan has signed, with the years that they have left."""

    @property
    def unsigned(self) -> "Tenure":
        """As the plant was quoted."""
        return self._replace(signed=())

    def is_bound(self, year: int) -> bool:
        """Whether a contract that the plan signed delivers in a year or after it."""
        return any(term.years and term.years.stop > year for term in self.signed)


class Trade(NamedTuple):
    """A change of tenure, or none."""

    action: str | None
    tenure: Tenure
    signs: tuple[str, ...] = ()
    """The contracts signed with it."""


class PricePart(NamedTuple):
    """One slot's part of a quoted price at some date, as a share of the quote, and the years that it pays for."""

    share: float
    years: range


class Cover(NamedTuple):
    """A period's choice of insurance and hedge, with the cost of holding the plant under it."""

    actions: tuple[str, ...] = ()
    charges: tuple[Charge, ...] = ()
    hedge_factor: float = 0.0
    """Present value of 1 a year while a hedge is in force."""


class Ownership:
    """The choices that concern a plant as a whole. A plant with no equipment has the one slot None."""

    def __init__(
        self,
        site: OperatingModel,
        slots: Sequence[Slot | None],
        yearly_loss: dict[bool, float],
        policy: Insurance | None,
        hedge: Hedge | None,
    ) -> None:
        self.study, self.time, self.plant, self.contracts = site.study, site.time, site.plant, site.contracts
        self.slots, self.policy, self.hedge = slots, policy, hedge
        self.yearly_loss = yearly_loss
        """Expected, by whether the plant is insured."""
        self.today = Tenure("held" if self.plant.status == "owned" else "candidate")
        self.can_change_hands = self.plant.status != "owned" or self.plant.sale_price is not None
        self.price_parts = cache(self._price_parts)
        self._sizes = [slot.equipment.capacity_mw if slot else 1.0 for slot in slots]

    def on(self, time: Timeline) -> "Ownership":
        """The same plant with the same slots, in a study that differs in nothing that they read."""
        moved = copy(self)
        moved.time, moved.study = time, time.study
        return moved

    def life(self, tenure: Tenure) -> range:
        """The years in which the plant is in service for its owner; they may run past the horizon."""
        if tenure.holding != "held":
            return range(0)
        if self.contracts.own:
            return next((term.years for term in self.contracts.in_force(0, tenure.signed)), range(0))
        years = self.plant.life_years
        return range(tenure.online_year, tenure.online_year + years if years else NEVER)

    def trades(self, tenure: Tenure, period: int) -> Iterator[Trade]:
        """What can be done at a decision, doing nothing first."""
        if not self.contracts.offered:
            yield from self._changes_of_hands(tenure, period)
            return
        year = self.time.periods[period].start
        for action, after, _ in self._changes_of_hands(tenure, period):
            life = range(NEVER) if self.contracts.own else self.life(after)
            # A new plant's earnings are shared over its life when it is built, so all its contracts must be known then.
            is_open = self.plant.status != "buildable" or action == "build"
            for new in self.contracts.signings(after.signed, period, life) if is_open else [()]:
                names = tuple(term.contract.contract for term in new)
                yield Trade(action, after._replace(signed=from_year(after.signed + new, year)), names)

    def under(self, tenure: Tenure, unit: InstalledUnit) -> InstalledUnit:
        """A machine with the contracts then in force."""
        if not self.contracts.offered:
            return unit
        return unit._replace(contracts=self.contracts.on_machines(tenure.online_year, tenure.signed))

    def _changes_of_hands(self, tenure: Tenure, period: int) -> Iterator[Trade]:
        plant, year = self.plant, self.time.periods[period].start
        yield Trade(None, tenure)
        if tenure.holding == "candidate":
            if not self.time.in_window(period, plant.acquire_from_year, plant.acquire_until_year):
                return
            if plant.status == "buildable" and year + plant.lead_time_years < self.time.horizon:
                yield Trade("build", Tenure("held", year + plant.lead_time_years))
            elif plant.status == "for_sale" and year in self.life(Tenure("held")):
                yield Trade("buy", Tenure("held"))
        elif (
            plant.sale_price is not None
            and year in self.life(tenure)
            and self.time.in_window(period, plant.sell_from_year, plant.sell_until_year)
            and not (plant.price_basis == "fixed" and tenure.is_bound(year))
        ):
            yield Trade("sell", Tenure("gone"))

    def covers(self, life: range, period: int) -> Iterator[Cover]:
        """Each way to hold the plant through the part of a period that lies in `life`, the bare one first."""
        factor = self.time.present_value(overlap(self.time.periods[period], life.start, life.stop))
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

    def building_cost(self, year: int) -> float:
        """What is paid in the year of the decision to build."""
        table = {None: "plants", "link": "links"}.get(role_of(self.plant))
        price = self.time.forecasts.value(f"{table}.{self.plant.plant}.price", year, self.plant.price or 0.0)
        return price * (1 + self.study.cost_escalation) ** year

    def build(self, index: int, year: int, tenure: Tenure) -> Work:
        """One slot's new machine, charged with its part of the plant's cost."""
        slot, life = self.slots[index], self.life(tenure)
        if slot is None:
            paid = self.building_cost(year) * self.time.lump(year)
            return Work(None, None, spread(self.time, "capital", paid, life), self.building_cost(year))
        ends = [each.end_year(InstalledUnit(each.first_machine, life.start, 0), life) for each in self.slots if each]
        cost = self._shares(ends, life.start)[index] * self.building_cost(year)
        return slot.build(cost, year, life, self.contracts.on_machines(life.start, tenure.signed))

    def as_quoted(self, index: int, tenure: Tenure) -> InstalledUnit | None:
        """The machine that a slot holds if nothing is ever done to it."""
        slot = self.slots[index]
        if slot and self.plant.status == "buildable":
            return self.build(index, tenure.online_year - self.plant.lead_time_years, tenure.unsigned).unit
        return slot.today() if slot else None

    def quote(self, action: str) -> float:
        """The stated price to buy or to sell."""
        return (self.plant.price if action == "buy" else self.plant.sale_price) or 0.0

    def quoted_year(self, action: str, tenure: Tenure, year: int) -> int:
        """The year for which a price was stated, as seen by a trade in `year`. A firm quote is for any year."""
        if self.plant.price_basis == "fixed":
            return year
        opens = self.plant.acquire_from_year if action == "buy" else self.plant.sell_from_year
        return max(tenure.online_year, (opens or 0) - self.time.start_year)

    def earning_end(self, index: int, tenure: Tenure) -> int:
        """The first year in which a slot can earn no more; NEVER if nothing says so."""
        slot, life = self.slots[index], self.life(tenure)
        unit = self.as_quoted(index, tenure)
        return slot.last_end_year(unit, life) if slot and unit else life.stop

    def _price_parts(self, action: str, tenure: Tenure, year: int) -> list[PricePart]:
        """Each slot's part of a quote. It runs down with the present value of 1 a year over the slot's life left.

        The price of a slot that has no end is taken to be for the years up to the horizon.
        """
        quoted, rate = self.quoted_year(action, tenure, year), self.time.rate
        ends = [self.earning_end(index, tenure) for index in range(len(self.slots))]
        ends = [self.time.horizon if end >= NEVER else end for end in ends]
        parts = []
        for share, end in zip(self._shares(ends, quoted), ends, strict=True):
            if year != quoted:
                share *= annuity_factor(rate, end - year) / annuity_factor(rate, end - quoted) if end > year else 0.0
            parts.append(PricePart(share, range(year, max(end, year + 1))))
        return parts

    def price_charges(self, action: str, part: PricePart) -> tuple[Charge, ...]:
        """A slot's part of the quote, spread over the years that it pays for."""
        line, sign = TRADE_LINES[action]
        paid = sign * self.quote(action) * part.share * self.time.lump(part.years.start)
        return spread(self.time, line, paid, part.years)

    def _shares(self, ends: Sequence[int], year: int) -> list[float]:
        """By capacity times the present value of the years left; by capacity alone if none has any."""
        years_left = [annuity_factor(self.time.rate, max(end - year, 0)) for end in ends]
        weights = [size * left for size, left in zip(self._sizes, years_left, strict=True)]
        weights = weights if any(weights) else self._sizes
        return [weight / sum(weights) for weight in weights]
