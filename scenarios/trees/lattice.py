"""Two moves a period for a level that has a yearly volatility σ and drift g.

In year k the level has the mean (1 + g)^k, and its log the variance σ²k. A tree holds means over each period.
"""

from collections.abc import Collection, Sequence

import numpy as np

from ...model.options.steps import Step, centred_step
from ..tree import Floats


def period_means(drift: float, period_years: Sequence[int]) -> Floats:
    """The mean of (1 + g)^k over the years of each period."""
    starts = np.cumsum(period_years) - period_years
    return np.add.reduceat((1 + drift) ** np.arange(sum(period_years)), starts) / period_years


def lattice_steps(
    volatility: float, drift: float, period_years: Sequence[int], branch_periods: Collection[int] | None = None
) -> list[Step]:
    """A branch holds until the next, so it takes the mean variance of all years up to then."""
    if not period_years:
        return []
    means, ends = period_means(drift, period_years), np.cumsum([0, *period_years]).tolist()
    branching = [t for t in range(len(period_years)) if branch_periods is None or t + 1 in branch_periods]
    held_until = dict(zip(branching, [*branching[1:], len(period_years)], strict=False))
    steps, years_so_far = [], 0.0
    for period, growth in enumerate((means / np.append(1.0, means[:-1])).tolist()):
        mean_year = (ends[period] + ends[held_until[period]] - 1) / 2 if period in held_until else years_so_far
        up, down, p_up = centred_step(volatility, 0.0, mean_year - years_so_far)
        steps.append(Step(growth * up, growth * down, p_up))
        years_so_far = mean_year
    return steps
