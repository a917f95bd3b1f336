"""A reserve margin that is met, while load is often lost."""

from collections.abc import Iterator

from ...model.formats import amount
from ...model.plan import PlanWarning
from ..adequacy.limit import Fleets, reliability_limits
from ..results.solved import Solved

_MANY_HOURS = 24
"""Ten times a common standard."""
_MOST_ASSETS = 3000


def hidden_shortfall(solved: Solved) -> Iterator[PlanWarning]:
    """Tries the last year of each period at its highest demand, with stores never empty and links never full."""
    study, limits = solved.study, solved.study.limits
    if not limits.reserve_margin or reliability_limits(study) or solved.problem.asset_count > _MOST_ASSETS:
        return
    fleets, found = Fleets(solved.assembly), []
    for t, stage, taken, _ in solved.periods:
        case = fleets.highest_case(t)
        if solved.time.limit("reserve_margin", case.year) > 0:
            system = fleets.system(case, taken[:, case.node], stage.sizes(taken)[:, case.node])
            found.append((fleets.assessor.convolution(system).risk().indices, case.year))
    if found and (worst := max(found, key=lambda each: each[0].lole_hours))[0].lole_hours > _MANY_HOURS:
        (hours, _, mwh), year = worst
        text = (
            f"The plan meets its reserve margin, yet in {study.start_year + year}, at the highest demand, outages and "
            f"weather are expected to leave it short for {amount(hours)} hours, by {amount(mwh / hours)} MW on average."
        )
        remedy = "See `gridfolio adequacy`, and give limits.lole_hours, such as 2.4, if that power cannot be bought."
        yield PlanWarning("hidden_shortfall", text, None, remedy)
