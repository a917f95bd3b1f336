"""A reserve margin that is met, while load is often lost."""

from collections.abc import Iterator

from ...model.formats import amount
from ...model.plan import PlanWarning
from ..adequacy.limit import Fleets, reliability_limits
from ..results.solved import Solved

_MANY_HOURS = 24
"""Ten times a common standard."""
_MOST_ASSETS, _MOST_BRANCHES = 1000, 4


def hidden_shortfall(solved: Solved) -> Iterator[PlanWarning]:
    """Tries the last year of each period in a few branches, with stores never empty and links never full."""
    study, limits = solved.study, solved.study.limits
    if not limits.reserve_margin or reliability_limits(study) or solved.problem.asset_count > _MOST_ASSETS:
        return
    fleets, found = Fleets(solved.assembly), []
    for t, stage, taken, _ in solved.periods:
        is_promised = solved.time.limit("reserve_margin", solved.time.periods[t][-1]) > 0
        for case in fleets.last_cases(t, _MOST_BRANCHES) if is_promised else ():
            system = fleets.system(case, taken[:, case.node], stage.sizes(taken)[:, case.node])
            found.append((fleets.assessor.convolution(system).risk().indices, case.year))
    if found and (worst := max(found, key=lambda each: each[0].lole_hours))[0].lole_hours > _MANY_HOURS:
        (hours, _, mwh), year = worst
        text = (
            f"The plan meets its reserve margin, yet in {study.start_year + year} outages and weather can be "
            f"expected to leave it short for {amount(hours)} hours, by {amount(mwh / hours)} MW on average"
            f"{', in one of its branches' * (len(solved.assembly.tree.stages[-1]) > 1)}."
        )
        remedy = "See `gridfolio adequacy`, and give limits.lole_hours, such as 2.4, if that power cannot be bought."
        yield PlanWarning("hidden_shortfall", text, None, remedy)
