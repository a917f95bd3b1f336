"""Forced and forbidden actions, and either-or groups, as they bear on one graph."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from ..actions import CONTRACT_ACTIONS, COVER_ACTIONS, EQUIPMENT_ACTIONS
from ..study import Study
from .timeline import Timeline

Deed = tuple[str, str]
"""A subject and an action."""


class RuleState(NamedTuple):
    """What a state must remember of its past."""

    owed: frozenset[int]
    """Force rules not yet met."""
    taken: frozenset[Deed]


class RulesBySubject:
    """A study's rules and its members of groups, found by subject: the rules' places, and the grouped actions."""

    def __init__(self, study: Study) -> None:
        self.rules, self.grouped = defaultdict[str, list[int]](list), defaultdict[str, list[str]](list)
        for index, rule in enumerate(study.rules):
            self.rules[rule.subject].append(index)
        for member in study.groups:
            self.grouped[member.subject].append(member.action)


class Rulebook:
    """The rules on one slot, on its plant and on that plant's offers."""

    def __init__(
        self, time: Timeline, every: RulesBySubject, plant: str, equipment: str | None, offers: list[str], lead: bool
    ) -> None:
        def is_here(subject: str, action: str) -> bool:
            if action in CONTRACT_ACTIONS:
                return subject in offers
            return subject == (equipment if action in EQUIPMENT_ACTIONS else plant)

        self.time, subjects = time, {plant, equipment or plant, *offers}
        named = (time.study.rules[index] for index in sorted(i for name in subjects for i in every.rules[name]))
        self.rules = [
            rule for rule in named if is_here(rule.subject, rule.action) and (lead or rule.action not in COVER_ACTIONS)
        ]
        self.grouped = frozenset(
            (subject, action)
            for subject in subjects
            for action in every.grouped[subject]
            if is_here(subject, action) and (lead or action in EQUIPMENT_ACTIONS)
        )
        forced = frozenset(index for index, rule in enumerate(self.rules) if rule.rule == "force")
        self.today = RuleState(forced, frozenset())

    def __bool__(self) -> bool:
        return bool(self.rules or self.grouped)

    def is_like(self, other: "Rulebook") -> bool:
        return (self.rules, self.grouped) == (other.rules, other.grouped)

    def after(self, state: RuleState, period: int, deeds: Collection[Deed], design: str | None) -> RuleState | None:
        """The state after some deeds, which may install a design; None if one of them is forbidden."""
        owed = state.owed
        for index, rule in enumerate(self.rules):
            is_done = (rule.subject, rule.action) in deeds and rule.design in (None, design)
            if is_done and self.time.in_window(period, rule.from_year, rule.until_year):
                if rule.rule == "forbid":
                    return None
                owed -= {index}
        return RuleState(owed, state.taken | self.grouped.intersection(deeds))

    def bars_for_good(self, action: str) -> bool:
        """Whether an action is still forbidden at the horizon."""
        end_year = self.time.start_year + self.time.horizon
        bars = (rule for rule in self.rules if (rule.action, rule.rule) == (action, "forbid"))
        return any((rule.until_year or end_year) >= end_year for rule in bars)
