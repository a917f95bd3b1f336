"""Checks of a planner's own limits."""

from collections.abc import Iterator

from ...actions import PLANT_ACTIONS
from ...errors import Fault
from ...names import quoted, suggest
from ..catalogue import filled
from ..faults import row_fault
from ..linear_limits import OUTPUT
from ..settings import Limits
from ..study import Study
from ..technologies import Technology


def check_linear_limits(study: Study) -> Iterator[Fault]:
    """Each limit has terms, a range and a period that exists."""
    named = {term.limit for term in study.limit_terms}
    for index, row in enumerate(study.linear_limits):
        least, most = row.at_least, row.at_most
        findings = (
            (row.limit not in named, "limit", f"{quoted(row.limit)} has no terms", "Add them to limit_terms."),
            (row.limit in Limits.model_fields, "limit", "This is the name of a built-in limit", "Rename it."),
            (least is None and most is None, "at_most", "The limit has no range", "Give at_least, at_most or both."),
            (least is not None and most is not None and least > most, "at_least", "It is above at_most", "Swap them."),
            ((row.period or 0) > len(study.period_years), "period", "There is no such period", "Count them from 1."),
        )
        yield from (row_fault("linear_limits", index, *finding) for found, *finding in findings if found)


def check_limit_terms(study: Study) -> Iterator[Fault]:
    """Each term is of a limit, names one thing, and is known at the same time as the limit's other terms."""
    limits = sorted({row.limit for row in study.linear_limits})
    of_plants = {plant.plant for plant in study.plants} | {plant.kind for plant in study.plants}
    of_plants |= {row.link for row in study.links} | {row.contract for row in study.contracts}
    of_plants |= {name for row in study.technologies for name in _names_of(row)}
    uncounted = {name for row in study.technologies if row.module_mw is None for name in (*_names_of(row), row.fuel)}
    known = of_plants | {u.equipment for u in study.equipment} | {d.design for d in study.designs}
    known |= {fuel.fuel for fuel in study.fuels}
    on_output: dict[str, bool] = {}
    for index, term in enumerate(study.limit_terms):
        if term.limit not in limits:
            remedy = suggest(term.limit, limits, "Add it to linear_limits, or correct the name.")
            yield row_fault("limit_terms", index, "limit", f"{quoted(term.limit)} is not in linear_limits", remedy)
        if on_output.setdefault(term.limit, term.quantity == OUTPUT) != (term.quantity == OUTPUT):
            problem = f"{OUTPUT} cannot be added to capacity or actions in one limit"
            yield row_fault("limit_terms", index, "quantity", problem, "Make two limits of it.")
        allowed, nouns = (known, "plant, technology, link, equipment, design, fuel or kind")
        if term.quantity in PLANT_ACTIONS:
            allowed, nouns = of_plants, "plant, technology, link, contract or kind"
        if term.subject is not None and term.subject not in allowed:
            remedy = suggest(term.subject, sorted(allowed), "Correct the name.")
            yield row_fault("limit_terms", index, "subject", f"There is no {nouns} {quoted(term.subject)}", remedy)
        elif term.quantity == "build" and term.subject is not None and term.subject in uncounted:
            problem = f"{quoted(term.subject)} can be built in any size, so its builds cannot be counted"
            yield row_fault("limit_terms", index, "quantity", problem, "Limit capacity_mw, or give it a module_mw.")


def _names_of(row: Technology) -> tuple[str, str]:
    return row.technology, filled(row).kind or "thermal"
