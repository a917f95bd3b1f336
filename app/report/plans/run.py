"""The document of a plan."""

from typing import TYPE_CHECKING

from ...planning.result import PlanResult
from ...planning.words import status_text
from ..assumed import assumed_warning
from ..blocks import Block, Text
from ..page import Page
from . import basis, changes, later, outcomes, system, today
from .doubts import doubts
from .words import horizon, run_name, subtitle

if TYPE_CHECKING:
    from ...questions.whatif import WhatIf
    from ...questions.worth import TodaysWorth

_SECTIONS = (
    later.contingent_plan,
    later.builds,
    later.timeline,
    outcomes.fleet,
    system.zone_prices,
    system.exchanges,
    system.typical_days,
    outcomes.years,
    outcomes.finances,
    outcomes.spread,
    outcomes.losses,
    basis.limits,
    basis.assumptions,
    basis.proof,
)


def run_page(plan: PlanResult, worth: "TodaysWorth | None" = None, what_if: "WhatIf | None" = None) -> Page:
    """The whole plan, with what today's decisions are worth and a what-if, where they are given."""
    study = plan.study
    title = f"Plan for {study.name}, {horizon(study)}"
    about = subtitle(study, *filter(None, [study.description.rstrip("."), run_name(plan)]))
    asked = [changes.what_if_section(what_if)] if what_if else []
    if not plan.found:
        search = Text(f"Method: {plan.method}, {plan.solve_seconds:.1f} s.", "aside")
        opening = [*warnings(plan), *map(Text, _remedy(plan)), search]
        return Page(title, about, opening, [basis.limits(plan), *asked, basis.assumptions(plan)])
    sections = [today.decide_now(plan, worth), *asked, *(section(plan) for section in _SECTIONS)]
    return Page(title, about, [*today.headline(plan, worth), *warnings(plan)], sections)


def warnings(plan: PlanResult) -> list[Block]:
    """What a reader must know before trusting the figures. It stands right under the headline."""
    unfinished = [] if plan.status in ("optimal", "within_gap") else [Text(status_text(plan), "warning")]
    return [*unfinished, *doubts(plan.warnings, plan.study.currency), *assumed_warning(plan.study)]


def _remedy(plan: PlanResult) -> list[str]:
    """A warning of a study with no plan has a remedy of its own."""
    if plan.status != "infeasible":
        return ["This does not show that the limits cannot be met. Allow more time, with --time-limit."]
    if plan.warnings:
        return []
    if plan.shortfalls.empty:
        return ["Check the limits, and the rules on plants and their equipment. More time may show which they are."]
    return ["Ease the limits below by what they are short, or add candidates or replacement designs."]
