"""The two studies that a what-if compares. What is asked wins over the study's own rules."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

from ..actions import EQUIPMENT_ACTIONS
from ..errors import Fault, InputError
from ..lifecycle import build_graphs
from ..names import quoted
from ..study import Study
from ..study.fields import in_window
from ..study.rules import Rule, rule_text
from ..study.stand_ins import role_of, with_stand_ins
from ..study.technologies import Technology
from .terms import is_held, repriced, tradables, with_row
from .trade import Trade


class Side(NamedTuple):
    """A study, and those of its own rules that had to give way."""

    study: Study
    overruled: tuple[Rule, ...] = ()


def rule_in(year: int, kind: Literal["force", "forbid"], subject: str, action: str, **qualifiers: Any) -> Rule:
    """A rule on the decision of one year, with any `design` or `capacity_mw`."""
    window = {"from_year": year, "until_year": year}
    return Rule.model_validate({"subject": subject, "action": action, "rule": kind} | window | qualifiers)


def without_trades(study: Study, trades: Iterable[Trade]) -> Side:
    """The study with none of the trades made today. Later they stay open on the study's own terms.

    A contract that is held has run out instead, so that whatever names it still has its row.
    """
    rules = []
    for trade in trades:
        if is_held(study, trade.plant):
            study = with_row(study, tradables(study)[trade.plant], from_year=None, until_year=study.start_year - 1)
        else:
            rules.append(rule_in(study.start_year, "forbid", trade.plant, trade.action))
    return _ruled(study, rules)


def with_question(study: Study, trades: Sequence[Trade], rules: Sequence[Rule] = ()) -> Side:
    """The study with the trades made today at their prices, and further rules."""
    forced = [rule for trade in trades if not is_held(study, trade.plant) for rule in _forcing(study.start_year, trade)]
    _check_groups(study, [*forced, *rules])
    return _ruled(repriced(study, trades), [*forced, *rules])


def alone(study: Study, name: str, rules: Iterable[Rule] = ()) -> Study:
    """Just enough of a study to walk the choices of one plant with its contracts, or of a link, technology or PPA."""
    return study.model_copy(
        update={
            "plants": tuple(plant for plant in study.plants if plant.plant == name),
            "equipment": tuple(unit for unit in study.equipment if unit.plant == name),
            "links": tuple(row for row in study.links if row.link == name),
            "technologies": tuple(row for row in study.technologies if row.technology == name),
            "contracts": tuple(row for row in study.contracts if (row.plant or row.contract) == name),
            "rules": tuple(rules),
            "risk_events": (),
            "insurance": tuple(row for row in study.insurance if row.plant == name),
        }
    )


def _forcing(year: int, trade: Trade) -> Iterator[Rule]:
    yield rule_in(year, "force", trade.plant, trade.action, capacity_mw=trade.ordered_mw)
    if trade.ordered_mw:
        yield rule_in(year, "forbid", trade.plant, trade.action, capacity_mw=trade.ordered_mw)


def _check_groups(study: Study, rules: Sequence[Rule]) -> None:
    forced = {(rule.subject, rule.action) for rule in rules if rule.rule == "force"}
    for group in dict.fromkeys(member.group for member in study.groups):
        taken = [
            f"{m.action} {m.subject}" for m in study.groups if m.group == group and (m.subject, m.action) in forced
        ]
        if len(taken) > 1:
            problem = f"The either-or group {quoted(group)} allows only one of: {', '.join(taken)}"
            raise InputError(Fault(problem, "Ask for one at a time, or take them out of the group.", "groups"))


def _ruled(study: Study, asked: Sequence[Rule]) -> Side:
    """Add rules. Of the study's own, each is kept as far as its plant still has a course of action."""
    homes = {unit.equipment: unit.plant for unit in study.equipment}
    hosts = {row.contract: row.plant for row in study.contracts if row.plant}

    def home(rule: Rule) -> str:
        return homes[rule.subject] if rule.action in EQUIPMENT_ACTIONS else hosts.get(rule.subject, rule.subject)

    plants = dict.fromkeys(map(home, asked))
    rules, overruled = [rule for rule in study.rules if home(rule) not in plants], []
    for plant in plants:
        here = [rule for rule in asked if home(rule) == plant]
        if not _possible(study, plant, here):
            raise InputError(_impossible(here))
        kept = list(here)
        for own in (rule for rule in study.rules if home(rule) == plant):
            if _possible(study, plant, [*kept, own]):
                kept.append(own)
                continue
            overruled.append(own)
            for rest in _by_decision(study, own) if own.rule == "forbid" else ():
                kept += [rest] if _possible(study, plant, [*kept, rest]) else []
        rules += kept
    return Side(study.model_copy(update={"rules": tuple(rules)}), tuple(overruled))


def _by_decision(study: Study, rule: Rule) -> Iterator[Rule]:
    return (rule.model_copy(update={"from_year": year, "until_year": year}) for year in _years(study, rule))


def _years(study: Study, rule: Rule) -> list[int]:
    return [year for year in study.decision_years if in_window(year, rule.from_year, rule.until_year)]


def _possible(study: Study, plant: str, rules: Sequence[Rule]) -> bool:
    if isinstance(row := tradables(study).get(plant), Technology):
        return _can_order(study, row, rules)
    try:
        build_graphs(alone(study, plant, rules))
    except InputError:
        return False
    return True


def _can_order(study: Study, row: Technology, rules: Sequence[Rule]) -> bool:
    """Whether each forced order has a decision at which it is on offer and not forbidden. Limits are for the solver."""
    vintages = (
        plant for plant in with_stand_ins(alone(study, row.technology)).plants if role_of(plant) == "technology"
    )
    on_offer = {plant.acquire_from_year for plant in vintages}
    forced, barred = ([rule for rule in rules if rule.rule == kind] for kind in ("force", "forbid"))
    for rule in forced:
        least_mw, years = rule.capacity_mw or row.module_mw or 0.0, on_offer.intersection(_years(study, rule))
        years -= {year for bar in barred if not bar.capacity_mw for year in _years(study, bar)}
        if not years or any(years <= {*_years(study, bar)} and (bar.capacity_mw or 0.0) < least_mw for bar in barred):
            return False
    return True


def _impossible(rules: Sequence[Rule]) -> Fault:
    return Fault(
        f"No course of action can {' and '.join(map(rule_text, rules))}",
        "An action needs its cost, price or design, an open window and life left, and building must end inside the "
        "horizon. A trade of a plant, link or contract needs no price or window in the study.",
    )
