"""Checks of rules and either-or groups."""

from collections.abc import Iterator

from ...actions import CONTRACT_ACTIONS, EQUIPMENT_ACTIONS
from ...errors import Fault
from ...names import quoted, suggest
from ..faults import row_fault
from ..fields import in_window
from ..rules import Rule
from ..study import Study
from ..succession import Succession

_KEYS = {
    "plants": "plant",
    "equipment": "equipment",
    "links": "link",
    "technologies": "technology",
    "contracts": "contract",
}


def check_subjects(study: Study) -> Iterator[Fault]:
    """Each rule and group member names a subject of the kind that its action applies to."""
    names = {table: {getattr(row, key) for row in getattr(study, table)} for table, key in _KEYS.items()}
    for table in ("rules", "groups"):
        for index, row in enumerate(getattr(study, table)):
            kinds, homes = _tables_of(row.action), [kind for kind in names if row.subject in names[kind]]
            if not set(homes).intersection(kinds):
                known = sorted(name for kind in kinds for name in names[kind])
                remedy = suggest(row.subject, known, f"Add it to {kinds[0]}, or correct the name.")
                remedy = f"It is in {homes[0]}, but {row.action} applies to {kinds[0]}." if homes else remedy
                yield row_fault(table, index, "subject", f"{quoted(row.subject)} is not in {kinds[0]}", remedy)
            elif table == "rules":
                yield from (row_fault(table, index, *finding) for finding in _qualifiers(study, row))
            elif homes == ["technologies"]:
                remedy = "Write the choice as a buildable plant, or bound it in linear_limits."
                yield row_fault(table, index, "subject", "A technology cannot be a member of a group", remedy)
            if table == "groups" and row.action == "keep":
                remedy = "List only the actions that exclude each other."
                yield row_fault(table, index, "action", "Keeping cannot be a member of a group", remedy)


def _tables_of(action: str) -> tuple[str, ...]:
    if action == "build":
        return "plants", "links", "technologies"
    return ("equipment" if action in EQUIPMENT_ACTIONS else "contracts" if action in CONTRACT_ACTIONS else "plants",)


def _qualifiers(study: Study, rule: Rule) -> Iterator[tuple[str, str, str]]:
    """Column, problem and remedy."""
    technology = next(
        (row for row in study.technologies if (row.technology, "build") == (rule.subject, rule.action)), None
    )
    if technology is None and rule.capacity_mw is not None:
        yield "capacity_mw", "Only a rule on building a technology has a size", "Empty it."
    if technology and rule.rule == "force" and not (technology.module_mw or rule.capacity_mw):
        yield "capacity_mw", f"{quoted(rule.subject)} comes in any size", "Give the least MW that must be built."
    if technology and rule.rule == "force" and study.period_years and rule.capacity_mw != 0:
        years = study.ordering_years(technology)
        if not any(in_window(year, rule.from_year, rule.until_year) for year in years):
            problem = f"{quoted(rule.subject)} cannot be ordered in this window and finished inside the horizon"
            yield "action", problem, "Widen the rule's window or the technology's, or delete the rule."
    if rule.design is not None and rule.action != "replace":
        yield "design", "Only a rule on replacing names a design", "Empty it."
    elif rule.design is not None:
        unit = next(unit for unit in study.equipment if unit.equipment == rule.subject)
        if rule.design not in (designs := [design.design for design in study.successors(unit)]):
            remedy = suggest(rule.design, designs, "Add the pair to replacements, or correct the name.")
            yield "design", f"{quoted(rule.design)} cannot take the place of {quoted(rule.subject)}", remedy


def check_windows(study: Study) -> Iterator[Fault]:
    """Each rule's window holds a year in which decisions are taken."""
    years = study.decision_years
    for index, rule in enumerate(study.rules if study.period_years else ()):
        if not any(in_window(year, rule.from_year, rule.until_year) for year in years):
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
    succession = Succession(study)
    for unit in study.equipment:
        machines = (unit, *succession.later_designs(unit))
        if len(machines) == 1:
            yield (unit.equipment, "replace"), "a replacement"
        if all(machine.overhaul_cost is None for machine in machines):
            yield (unit.equipment, "overhaul"), "an overhaul_cost"
        if all(machine.mothballed_cost is None for machine in machines):
            yield from (((unit.equipment, action), "a mothballed_cost") for action in ("mothball", "restart"))
    yield from (((row.link, "build"), "the status buildable") for row in study.links if row.status != "buildable")
    yield from (((row.contract, "sign"), "the status offered") for row in study.contracts if row.status != "offered")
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
