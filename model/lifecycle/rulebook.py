"""Forced and forbidden actions, and either-or groups, as they bear on one graph."""

from typing import NamedTuple

from ..study import Study
from ..study.rules import EQUIPMENT_ACTIONS
from .timeline import Timeline

_COVER_ACTIONS = ("insure", "hedge")


class Memory(NamedTuple):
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
            if subject_is_here(rule.subject, rule.action) and (lead or rule.action not in _COVER_ACTIONS)
        ]
        self.grouped = frozenset(
            member.action
            for member in study.groups
            if subject_is_here(member.subject, member.action) and (lead or member.action in EQUIPMENT_ACTIONS)
        )
        forced = frozenset(index for index, rule in enumerate(self.rules) if rule.rule == "force")
        self.today = Memory(forced, frozenset())

    def after(self, memory: Memory, period: int, actions: tuple[str | None, ...]) -> Memory | None:
        """The memory after taking some actions, or None if one of them is forbidden."""
        owed = memory.owed
        for index, rule in enumerate(self.rules):
            if rule.action in actions and self.time.in_window(period, rule.from_year, rule.until_year):
                if rule.rule == "forbid":
                    return None
                owed -= {index}
        return Memory(owed, memory.taken | self.grouped.intersection(actions))
