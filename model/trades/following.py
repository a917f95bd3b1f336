"""A study that is held to a plan's decisions, or to none."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import product

from ..actions import CONTRACT_ACTIONS, EQUIPMENT_ACTIONS, PLANT_ACTIONS
from ..plan import Plan
from ..study import Study
from ..study.linear_limits import CAPACITY, LimitTerm, LinearLimit
from ..study.rules import Rule
from ..study.stand_ins import StandIn, with_stand_ins
from ..views.choices import choices
from .sides import rule_in

_ROOM = 1e-7
"""The share by which an order may differ, so that a solver's rounding cannot put it beyond a limit."""


def following(study: Study, plan: Plan, years: Sequence[int]) -> Study:
    """With just a plan's decisions, designs and orders left open, in years where it has one node."""
    pins = list(_zone_pins(study, plan, years))
    return study.model_copy(
        update={
            "rules": (*study.rules, *_rules(study, plan, years)),
            "linear_limits": (*study.linear_limits, *(limit for limit, _ in pins)),
            "limit_terms": (*study.limit_terms, *(term for _, term in pins)),
        }
    )


def waiting(study: Study) -> Study:
    """With no action open today, keeping aside."""
    barred = (rule_in(study.start_year, "forbid", *pair) for pair in _choices(study) if pair[1] != "keep")
    return study.model_copy(update={"rules": (*study.rules, *barred)})


def _choices(study: Study) -> Iterator[tuple[str, str]]:
    yield from product((unit.equipment for unit in study.equipment), EQUIPMENT_ACTIONS)
    yield from product((plant.plant for plant in study.plants), PLANT_ACTIONS)
    yield from product((row.contract for row in study.contracts if row.status == "offered"), CONTRACT_ACTIONS)
    yield from ((row.link, "build") for row in study.links if row.status == "buildable")
    yield from ((row.technology, "build") for row in study.technologies)


def _rules(study: Study, plan: Plan, years: Sequence[int]) -> Iterator[Rule]:
    """Forbidding adds no states, so an action is forced only where doing nothing would be open too."""
    rows = choices(plan)[["year", "subject", "action", "design", "capacity_mw"]].itertuples(index=False, name=None)
    taken = {(year, subject, action): (design, mw) for year, subject, action, design, mw in rows}
    for year, (subject, action) in product(years, list(_choices(study))):
        if (year, subject, action) not in taken:
            yield rule_in(year, "forbid", subject, action)
            continue
        design, mw = taken[year, subject, action]
        if mw:
            yield rule_in(year, "force", subject, action, capacity_mw=mw * (1 - _ROOM))
            yield rule_in(year, "forbid", subject, action, capacity_mw=mw * (1 + _ROOM))
        elif action not in ("keep", "overhaul"):
            yield rule_in(year, "force", subject, action, design=design or None)


def _zone_pins(study: Study, plan: Plan, years: Sequence[int]) -> Iterator[tuple[LinearLimit, LimitTerm]]:
    """A rule is on all zones together, so each zone's order gets a ceiling of its own, for when it comes online."""
    rows = plan.builds[plan.builds["year"].isin(years)]
    keys = zip(rows["technology"], rows["year"], rows["zone"], strict=True)
    ordered = dict(zip(keys, rows["capacity_mw"], strict=True))
    placed = {key[:2] for key in ordered} if len(study.zones) > 1 else set()
    for plant in with_stand_ins(study).plants:
        if isinstance(plant, StandIn) and plant.role == "technology" and plant.source.zone is None:
            key, name = (plant.source.technology, plant.acquire_from_year or 0), f"the order of {plant.plant}"
            if key in placed and plant.zone:
                period = bisect(study.decision_years, key[1] + plant.lead_time_years)
                most_mw = ordered.get((*key, plant.zone), 0.0) * (1 + _ROOM)
                limit = LinearLimit.model_construct(limit=name, period=period, at_most=most_mw)
                yield limit, LimitTerm.model_construct(limit=name, quantity=CAPACITY, subject=plant.plant)
