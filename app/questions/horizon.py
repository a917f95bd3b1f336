"""Whether today's decisions rest on where the horizon ends."""

from collections.abc import Callable
from dataclasses import dataclass

from ...model.phrases import first_few
from ...model.plan import PlanWarning
from ...model.trades.following import following
from ...model.views.differences import DecisionChange, Difference, decision_changes, difference
from ...scenarios.longer import lengthened
from ..planning.result import PlanResult
from ..planning.words import status_text
from .effort import SearchEffort
from .planner import Planner

_MOST_NAMED = 6


@dataclass(frozen=True)
class LongerHorizon:
    """The study planned over more years, in which nothing more is learned and the last limits go on."""

    years: int
    flips: tuple[DecisionChange, ...] = ()
    """Today's decisions that are then proven to be better taken otherwise."""
    loss: Difference | None = None
    """What holding to today's decisions then loses. None if the longer study, or it under them, has no plan."""
    message: str = ""

    @property
    def warning(self) -> PlanWarning | None:
        """None unless a decision flips."""
        if not self.flips:
            return None
        labels = [change.label for change in self.flips]
        named = first_few(labels, _MOST_NAMED)
        text = f"Today's decisions flip if the horizon is lengthened to {self.years} years: {named}. {self.message}"
        remedy = (
            "Lengthen period_years, or give the life_years, max_life_years and overhaul_life_years that are missing."
        )
        return PlanWarning("horizon_flip", text.strip(), self.loss.value if self.loss else None, remedy)


def solve_longer(
    base: PlanResult, effort: SearchEffort, cancelled: Callable[[], bool] | None = None
) -> LongerHorizon | None:
    """Plan the longer study freely and, if that decides otherwise, under today's decisions. None if interrupted."""
    if (extended := lengthened(base.study)) is None:
        return LongerHorizon(sum(base.study.period_years), message="The horizon is as long as it can be.")
    (study, tree), planner = extended, Planner(effort, cancelled=cancelled)
    years, longer = sum(study.period_years), planner.trial(study, tree=tree)
    with planner.solving():
        held = free = planner.solve(longer, planner.clock.remaining_seconds / 2)
        changes = decision_changes(base, free) if free.found else ()
        if flips := tuple(change for change in changes if change.year == study.start_year):
            pinned = planner.trial(following(study, base, [study.start_year]), tree=tree)
            held = planner.solve(pinned, planner.clock.remaining_seconds, longer.solver)
    if planner.interrupted:
        return None
    if not free.found:
        return LongerHorizon(years, message=f"The longer study has no plan. {status_text(free)}")
    if held.status == "infeasible":
        return LongerHorizon(years, flips, message="The plan's own would break its later limits.")
    loss = difference(held, free, narrower="before") if held is not free else Difference(0.0, 0.0, 0.0, "same")
    if loss is None or loss.verdict == "unsure":
        return LongerHorizon(years, (), loss, "Other decisions were found, but are not proven better.")
    return LongerHorizon(years, flips if loss.verdict == "better" else (), loss)
