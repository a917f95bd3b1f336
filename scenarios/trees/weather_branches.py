"""The weather's outcomes in each period. They are independent of all else and do not compound."""

from collections.abc import Sequence

from ...model.study import Study
from ...model.study.weather import WeatherBranch
from ..tree import hedge_driver, output_driver
from .outcomes import Outcomes, combined, outcomes
from .thinning import branches_in


def weather_outcomes(study: Study, period: int) -> Outcomes:
    """Output ratios and hedge payoffs in a period counted from 0; their means if the tree does not branch there."""
    rows = [row for row in study.weather_branches if row.period == period + 1]
    if not rows:
        return combined(())
    law = _law(rows)
    return law if branches_in(study, period) and len(law) > 1 else law.averaged()


def _law(rows: Sequence[WeatherBranch]) -> Outcomes:
    probabilities = {row.branch: row.probability for row in rows}
    by_driver: dict[str, dict[str, float]] = {}
    for row in rows:
        by_driver.setdefault(output_driver(row.plant), {})[row.branch] = row.output_ratio
        if row.hedge_payoff_per_year is not None:
            by_driver.setdefault(hedge_driver(row.plant), {})[row.branch] = row.hedge_payoff_per_year
    return outcomes(
        list(probabilities.values()),
        {driver: [values[branch] for branch in probabilities] for driver, values in by_driver.items()},
        [f"weather {branch}" for branch in probabilities],
    )
