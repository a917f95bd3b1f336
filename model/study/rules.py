"""What a planner requires of, or rules out for, single plants and machines."""

from typing import Literal

from ..actions import Action
from .fields import Amount, Id, Record, Year


class Rule(Record):
    """An action that must, or must not, be taken at a decision inside a window of years."""

    subject: Id
    """The equipment (for work on a machine), or the plant, link, technology or contract."""
    action: Action
    """The action."""
    rule: Literal["force", "forbid"]
    """`force`: at least once in the window, on every path. `forbid`: never in it."""
    from_year: Year | None = None
    """First year of the window. Empty: from the start."""
    until_year: Year | None = None
    """Last year of the window. Empty: to the horizon."""
    design: Id | None = None
    """With `replace`: only by this design. Empty: by any."""
    capacity_mw: Amount | None = None
    """For a technology: `force` builds at least this much in the window, and `forbid` allows no more than this."""


class GroupMember(Record):
    """One choice of an either-or group: along any path, at most one member is ever taken."""

    group: Id
    """Name of the group."""
    subject: Id
    """The equipment, plant, link or contract."""
    action: Action
    """The action."""


def rule_text(rule: Rule) -> str:
    """A rule in words, such as "force U1 to overhaul in 2031"."""
    first, last = rule.from_year, rule.until_year
    if first and last:
        when = f"in {first}" if first == last else f"in {first}–{last}"
    else:
        when = f"from {first}" if first else f"by {last}" if last else "in any year"
    design = f" with {rule.design}" if rule.design else ""
    size = (
        ""
        if rule.capacity_mw is None
        else f" {'at least' if rule.rule == 'force' else 'over'} {rule.capacity_mw:,g} MW of"
    )
    return f"{rule.rule} '{rule.action}{size} {rule.subject}{design}' {when}"
