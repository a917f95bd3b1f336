"""The pages of a run, of a what-if and of two runs compared."""

from ..planning.result import PlanResult
from ..planning.words import status_text
from ..questions.compare import compare_plans
from ..questions.whatif import WhatIf
from ..questions.words import change_texts
from ..questions.worth import TodaysWorth
from .blocks import Block, Section, Text, Tiles
from .page import Page
from .plans import basis, changes, later, outcomes, today
from .plans.words import assumed_warning, horizon, run_name, subtitle


def run_page(plan: PlanResult, worth: TodaysWorth | None = None, what_if: WhatIf | None = None) -> Page:
    """The whole report of a plan, with what today's decisions are worth and a what-if, where they are given."""
    study = plan.study
    title = f"Plan for {study.name}, {horizon(study)}"
    about = subtitle(study, *filter(None, [study.description.rstrip("."), run_name(plan, "")]))
    asked = [_what_if_section(what_if)] if what_if else []
    if not plan.found:
        opening = [Text(status_text(plan), "warning"), Text(_remedy(plan)), *assumed_warning(study)]
        return Page(title, about, opening, [basis.limits(plan), *asked, basis.assumptions(plan)])
    shapers = (later.contingent_plan, later.timeline, outcomes.fleet, outcomes.finances, outcomes.spread)
    shapers_of_basis = (outcomes.losses, basis.limits, basis.assumptions, basis.proof)
    sections = [today.decide_now(plan, worth), *asked, *(shape(plan) for shape in (*shapers, *shapers_of_basis))]
    return Page(title, about, [*today.headline(plan, worth), *assumed_warning(study)], sections)


def what_if_page(result: WhatIf) -> Page:
    """A what-if beside its base."""
    study = result.trade.study
    opening = [*changes.what_if_answer(result), *assumed_warning(study)]
    sections = changes.change_sections(changes.what_if_sides(result), result.comparison)
    sections.append(Section("Assumptions", basis.assumed_table(study)))
    return Page(f"What if: {result.question.label}", subtitle(study, study.name, horizon(study)), opening, sections)


def comparison_page(before: PlanResult, after: PlanResult) -> Page:
    """A second run against a first."""
    comparison, first, second = compare_plans(before, after), run_name(before, "First"), run_name(after, "Second")
    sides = {first: before, second if second != first else f"{second} again": after}
    opening: list[Block] = []
    if comparison.objective:
        weighted = bool(before.study.risk.cvar_weight or after.study.risk.cvar_weight)
        opening.append(Text(" ".join(change_texts(comparison, before.study.currency, weighted=weighted)), "lead"))
    opening += [Tiles(changes.change_tiles(sides, comparison)), *_unlike(before, after)]
    opening += dict.fromkeys([*assumed_warning(before.study), *assumed_warning(after.study)])
    about = [f"{name}: {plan.study.name}, {horizon(plan.study)}" for name, plan in sides.items()]
    about.append(f"Money in {before.study.currency} at constant prices")
    return Page(
        f"{second} against {first.lower()}", " · ".join(about), opening, changes.change_sections(sides, comparison)
    )


def _what_if_section(result: WhatIf) -> Section:
    blocks, sides = changes.what_if_answer(result), changes.what_if_sides(result)
    if result.found:
        blocks += [
            changes.change_pictures(sides, result.comparison),
            *changes.decision_changes(sides, result.comparison),
        ]
    return Section(f"What if: {result.question.label}", blocks)


def _remedy(plan: PlanResult) -> str:
    if not plan.shortfalls.empty:
        return "Ease the limits below by what they are short, or add candidates or replacement designs."
    return "Check the rules on plants and their equipment." if plan.status == "infeasible" else "Allow more time."


def _unlike(before: PlanResult, after: PlanResult) -> list[Block]:
    first, second = ((horizon(p.study), p.study.discount_rate, p.study.accounting) for p in (before, after))
    text = "The runs differ in horizon, discount rate or accounting, so their values are not measured alike."
    return [Text(text, "warning")] if first != second else []
