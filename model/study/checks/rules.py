"""Checks of rules and either-or groups."""

import itertools
from collections.abc import Iterator

from ...actions import EQUIPMENT_ACTIONS
from ...errors import Fault
from ...names import quoted, suggest
from ..faults import row_fault
from ..study import Study


def check_subjects(study: Study) -> Iterator[Fault]:
    """Each rule and group member names a subject of the kind that its action applies to."""
    names = {"equipment": {unit.equipment for unit in study.equipment}, "plants": {row.plant for row in study.plants}}
    for table in ("rules", "groups"):
        for index, row in enumerate(getattr(study, table)):
            kind, other = ("equipment", "plants") if row.action in EQUIPMENT_ACTIONS else ("plants", "equipment")
            if row.subject not in names[kind]:
                remedy = suggest(row.subject, sorted(names[kind]), f"Add it to {kind}, or correct the name.")
                remedy = (
                    f"It is in {other}, but {row.action} applies to {kind}." if row.subject in names[other] else remedy
                )
                yield row_fault(table, index, "subject", f"{quoted(row.subject)} is not in {kind}", remedy)
            if table == "groups" and row.action == "keep":
                remedy = "List only the actions that exclude each other."
                yield row_fault(table, index, "action", "Keeping cannot be a member of a group", remedy)


def check_windows(study: Study) -> Iterator[Fault]:
    """Each rule's window holds a year in which decisions are taken."""
    years = list(itertools.accumulate(study.period_years[:-1], initial=study.start_year))
    for index, rule in enumerate(study.rules if study.period_years else ()):
        if not any((rule.from_year or year) <= year <= (rule.until_year or year) for year in years):
            remedy = f"Widen it to hold one of: {', '.join(map(str, years))}."
            column = "until_year" if rule.from_year is None else "from_year"
            yield row_fault("rules", index, column, "No decision is taken inside this window", remedy)


def check_forced_actions(study: Study) -> Iterator[Fault]:
    """A forced action is one that its subject's inputs allow."""
    lacking = dict(_lacking_inputs(study)) if study.rules else {}
    for index, rule in enumerate(study.rules):
        if rule.rule == "force" and (need := lacking.get((rule.subject, rule.action))):
            problem = f"{quoted(rule.subject)} is forced to {rule.action}, but cannot"
            yield row_fault("rules", index, "action", problem, f"Give it {need}, or delete the rule.")


def _lacking_inputs(study: Study) -> Iterator[tuple[tuple[str, str], str]]:
    for unit in study.equipment:
        machines = (unit, *study.successors(unit))
        if unit.replacement is None:
            yield (unit.equipment, "replace"), "a replacement"
        if all(machine.overhaul_cost is None for machine in machines):
            yield (unit.equipment, "overhaul"), "an overhaul_cost"
    insured, hedged = {row.plant for row in study.insurance}, {row.plant for row in study.hedges}
    for plant in study.plants:
        needs = {
            "buy": (plant.status == "for_sale", "the status for_sale"),
            "build": (plant.status == "buildable", "the status buildable"),
            "sell": (plant.sale_price is not None, "a sale_price"),
            "insure": (plant.plant in insured, "a row in insurance"),
            "hedge": (plant.plant in hedged, "a row in hedges"),
        }
        yield from (((plant.plant, action), need) for action, (has, need) in needs.items() if not has)
