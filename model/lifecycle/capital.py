"""The one rule by which sums paid or received for assets are charged over time."""

from collections.abc import Iterable
from typing import NamedTuple

from .timeline import NEVER, Timeline, overlap


class Charge(NamedTuple):
    """A present value that an action commits to, on one cost line, falling in one period. Income is negative."""

    line: str
    period: int
    cost: float


def total(charges: Iterable[Charge]) -> float:
    """Their present value."""
    return sum([charge.cost for charge in charges])


def share_inside(time: Timeline, life: range) -> float:
    """The part of the present value of 1 a year over `life` that falls inside the horizon."""
    if life.stop <= time.horizon:
        return 1.0
    return time.present_value(overlap(life, 0, time.horizon)) / time.present_value(life)


def spread(time: Timeline, line: str, present_value: float, life: range) -> tuple[Charge, ...]:
    """Level payments over `life` that have a present value; only those inside the horizon count."""
    yearly = present_value / time.present_value(life)
    return tuple([Charge(line, period, yearly * factor) for period, factor in time.by_period(life)])


def depreciate(time: Timeline, amount: float, first_year: int, rate: float, end: int = NEVER) -> tuple[Charge, ...]:
    """A fixed share of the declining balance in each year from `first_year`, and all of it in the last before `end`."""
    charges = []
    for period, years in enumerate(time.periods):
        balances = ((k, (1 - rate) ** (k - first_year)) for k in overlap(years, first_year, end))
        if factor := sum(time.year_end[k] * balance * (1 if k == end - 1 else rate) for k, balance in balances):
            charges.append(Charge("capital", period, amount * float(factor)))
    return tuple(charges)
