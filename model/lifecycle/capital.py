"""The one rule by which sums paid or received for assets are charged over time."""

from ..money import annuity_factor
from ..study import Study
from .graph import Charge
from .timeline import Timeline, overlap


def spread(time: Timeline, line: str, amount: float, paid_year: int, life: range) -> tuple[Charge, ...]:
    """Level payments over `life` that are worth `amount` in `paid_year`; only those inside the horizon count."""
    yearly = amount * time.lump(paid_year - life.start) / annuity_factor(time.rate, len(life))
    shares = (overlap(years, life.start, life.stop) for years in time.periods)
    return tuple(
        Charge(line, period, yearly * time.present_value(years)) for period, years in enumerate(shares) if years
    )


def depreciate(time: Timeline, amount: float, first_year: int, rate: float) -> tuple[Charge, ...]:
    """A fixed share of the declining balance, in each year from `first_year` to the horizon."""
    charges = []
    for period, years in enumerate(time.periods):
        factor = sum(time.year_end[k] * rate * (1 - rate) ** (k - first_year) for k in years if k >= first_year)
        if factor:
            charges.append(Charge("capital", period, amount * factor))
    return tuple(charges)


def invest(study: Study, time: Timeline, amount: float, paid_year: int, life: range) -> tuple[Charge, ...]:
    """The charges for new machines or plants, under the study's accounting."""
    if study.accounting == "depreciation" and study.depreciation_rate is not None:
        return depreciate(time, amount, life.start, study.depreciation_rate)
    return spread(time, "capital", amount, paid_year, life)


def declined(rate: float, price: float, quoted_year: int, year: int, end_year: int) -> float:
    """A price quoted for the life left in `quoted_year`, for the life left in `year`."""
    return price * annuity_factor(rate, max(end_year - year, 0)) / annuity_factor(rate, end_year - quoted_year)
