"""The two studies that a what-if compares. What is asked wins over the study's own rules."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any, Literal, NamedTuple

from ..actions import EQUIPMENT_ACTIONS, PLANT_ACTIONS
from ..errors import Fault, InputError
from ..lifecycle import Timeline, build_graphs
from ..names import quoted
from ..plan import Plan
from ..study import Study
from ..study.rules import Rule, rule_text
from .trade import Trade


class Side(NamedTuple):
    """A study, and those of its own rules that had to give way."""

    study: Study
    overruled: tuple[Rule, ...] = ()


def rule_in(year: int, kind: Literal["force", "forbid"], subject: str, action: str) -> Rule:
    """A rule on the decision of one year."""
    window = {"from_year": year, "until_year": year}
    return Rule.model_validate({"subject": subject, "action": action, "rule": kind} | window)


def decision_years(study: Study) -> list[int]:
    """The calendar years in which decisions are taken."""
    return [study.start_year + years.start for years in Timeline(study).periods]


def following(study: Study, plan: Plan, years: Sequence[int]) -> Iterator[Rule]:
    """Rules that leave just its decisions open, in years where a plan has one node. Forbidding adds no states."""
    taken = set(zip(plan.decisions["year"], plan.decisions["subject"], plan.decisions["action"], strict=True))
    machines = product((unit.equipment for unit in study.equipment), EQUIPMENT_ACTIONS)
    plants = product((plant.plant for plant in study.plants), PLANT_ACTIONS)
    for year, (subject, action) in product(years, [*machines, *plants]):
        if (year, subject, action) not in taken:
            yield rule_in(year, "forbid", subject, action)
        elif action in ("replace", "retire") or action in PLANT_ACTIONS:
            yield rule_in(year, "force", subject, action)


def without_trades(study: Study, trades: Iterable[Trade]) -> Side:
    """The study with none of the trades made today. Later they stay open on the study's own terms."""
    return _ruled(study, [rule_in(study.start_year, "forbid", trade.plant, trade.action) for trade in trades])


def with_question(study: Study, trades: Sequence[Trade], rules: Sequence[Rule] = ()) -> Side:
    """The study with the trades made today at their prices, and further rules."""
    forced = [rule_in(study.start_year, "force", trade.plant, trade.action) for trade in trades]
    _check_groups(study, [*forced, *rules])
    return _ruled(repriced(study, trades), [*forced, *rules])


def repriced(study: Study, trades: Iterable[Trade]) -> Study:
    """Each traded plant on offer today only, at the trade's price. A plant is bought or sold at most once."""
    terms = {trade.plant: _terms(trade, study.start_year) for trade in trades}
    return study.model_copy(
        update={"plants": tuple(plant.model_copy(update=terms.get(plant.plant)) for plant in study.plants)}
    )


def plant_alone(study: Study, name: str, rules: Iterable[Rule] = ()) -> Study:
    """Just enough of a study to walk one plant's choices."""
    return study.model_copy(
        update={
            "plants": tuple(plant for plant in study.plants if plant.plant == name),
            "equipment": tuple(unit for unit in study.equipment if unit.plant == name),
            "rules": tuple(rules),
            "risk_events": (),
            "insurance": tuple(row for row in study.insurance if row.plant == name),
        }
    )


def _terms(trade: Trade, year: int) -> dict[str, Any]:
    if trade.action == "sell":
        return {"sale_price": trade.price, "sell_from_year": None, "sell_until_year": year}
    return {"price": trade.price, "acquire_from_year": None, "acquire_until_year": year}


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

    def home(rule: Rule) -> str:
        return homes[rule.subject] if rule.action in EQUIPMENT_ACTIONS else rule.subject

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
    for year in decision_years(study):
        if (rule.from_year or year) <= year <= (rule.until_year or year):
            yield rule_in(year, rule.rule, rule.subject, rule.action)


def _possible(study: Study, plant: str, rules: Sequence[Rule]) -> bool:
    try:
        build_graphs(plant_alone(study, plant, rules))
    except InputError:
        return False
    return True


def _impossible(rules: Sequence[Rule]) -> Fault:
    return Fault(
        f"No course of action can {' and '.join(map(rule_text, rules))}",
        "An action needs its cost, price or design, an open window and life left, and building must end inside the "
        "horizon. --sell and --buy need no price or window in the study.",
    )
