"""Forced and forbidden actions, and either-or groups, as they bear on one graph."""

from typing import NamedTuple

from ..actions import COVER_ACTIONS, EQUIPMENT_ACTIONS
from ..study import Study
from .timeline import Timeline


class RuleState(NamedTuple):
    """What a state must remember of its past."""

    owed: frozenset[int]
    """Force rules not yet met."""
    taken: frozenset[str]


class Rulebook:
    """The rules on one slot and on its plant."""

    def __init__(self, study: Study, time: Timeline, plant: str, equipment: str | None, lead: bool) -> None:
        def subject_is_here(subject: str, action: str) -> bool:
            return subject == (equipment if action in EQUIPMENT_ACTIONS else plant)

        self.time = time
        self.rules = [
            rule
            for rule in study.rules
            if subject_is_here(rule.subject, rule.action) and (lead or rule.action not in COVER_ACTIONS)
        ]
        self.grouped = frozenset(
            member.action
            for member in study.groups
            if subject_is_here(member.subject, member.action) and (lead or member.action in EQUIPMENT_ACTIONS)
        )
        forced = frozenset(index for index, rule in enumerate(self.rules) if rule.rule == "force")
        self.today = RuleState(forced, frozenset())

    def after(self, state: RuleState, period: int, actions: tuple[str | None, ...]) -> RuleState | None:
        """The state after taking some actions, or None if one of them is forbidden."""
        owed = state.owed
        for index, rule in enumerate(self.rules):
            if rule.action in actions and self.time.in_window(period, rule.from_year, rule.until_year):
                if rule.rule == "forbid":
                    return None
                owed -= {index}
        return RuleState(owed, state.taken | self.grouped.intersection(actions))

    def bars_for_good(self, action: str) -> bool:
        """Whether an action is still forbidden at the horizon."""
        end_year = self.time.start_year + self.time.horizon
        bars = (rule for rule in self.rules if (rule.action, rule.rule) == (action, "forbid"))
        return any((rule.until_year or end_year) >= end_year for rule in bars)
