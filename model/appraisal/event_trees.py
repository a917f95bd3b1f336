"""Event trees: from hazards, through damage, to how often the plant is destroyed or stopped for a while."""

import math
from dataclasses import dataclass

from .case import AppraisalCase, Branch

DAYS_PER_YEAR = 365


@dataclass(frozen=True)
class TreeEnd:
    """A harmful end of an event tree."""

    hazard: str
    path: tuple[str, ...]
    """The branches from the hazard to this end."""
    probability: float
    """Probability of this end, given the hazard."""
    rate_per_year: float
    destroyed: bool
    stop_days: float
    stop_share: float
    cost: float


@dataclass(frozen=True)
class Stops:
    """What all causes together do to a year that the plant starts in service."""

    permanent_probability: float
    availability: float
    """Mean share of output that temporary stops leave."""
    cost_per_year: float


def outcomes(case: AppraisalCase) -> tuple[TreeEnd, ...]:
    """The harmful ends of a checked case's trees."""
    rates = {
        row.hazard: 1 / row.return_period_years if row.return_period_years else row.rate_per_year
        for row in case.hazards
    }
    by_name = {(branch.hazard, branch.branch): branch for branch in case.branches}
    harmful = (branch for branch in case.branches if branch.destroyed or branch.stop_days or branch.cost)
    return tuple(_outcome(branch, by_name, rates[branch.hazard] or 0.0) for branch in harmful)


def _outcome(end: Branch, by_name: dict[tuple[str, str], Branch], hazard_rate: float) -> TreeEnd:
    path = [end]
    while path[0].parent is not None:
        path.insert(0, by_name[end.hazard, path[0].parent])
    probability = math.prod(branch.probability for branch in path)
    names = tuple(branch.branch for branch in path)
    return TreeEnd(
        end.hazard,
        names,
        probability,
        hazard_rate * probability,
        end.destroyed,
        end.stop_days,
        end.stop_share,
        end.cost,
    )


def stops(case: AppraisalCase) -> Stops:
    """Combine the trees, whose ends are independent Poisson processes, with the case's own stop probability.

    Stops can overlap, and output is lost only once: the share left is exp(−Σ rate × share × days / 365).
    A plant is destroyed only once, so clearing is charged at the probability, not the rate, of destruction.
    """
    ends = outcomes(case)
    fatal_rate = sum(end.rate_per_year for end in ends if end.destroyed)
    fatal = -math.expm1(-fatal_rate)
    first_share = fatal / fatal_rate if fatal_rate else 1.0
    return Stops(
        permanent_probability=case.permanent_stop_probability + (1 - case.permanent_stop_probability) * fatal,
        availability=math.exp(-sum(end.rate_per_year * end.stop_share * end.stop_days for end in ends) / DAYS_PER_YEAR),
        cost_per_year=sum(end.rate_per_year * end.cost * (first_share if end.destroyed else 1.0) for end in ends),
    )
