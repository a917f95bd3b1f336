"""The frontier, and the reasons for a plan, as the terminal shows them."""

from collections.abc import Sequence

from ...formats import amount, percent
from ...planning.words import status_text
from ...questions.frontier import Frontier, FrontierPoint
from ...questions.information import Information, Worth
from ...questions.why import Why
from ...questions.words import range_text
from ..output import print_table, say
from .whatif_text import print_worst_shortfalls

_ITEMS_IN_A_CELL = 4


def print_frontier(result: Frontier) -> None:
    """One row per weight."""
    first = result.points[0].plan
    say(f"Expected NPV against its downside in {first.study.name} ({first.study.currency})", style="bold")
    say(f"CVaR is the mean NPV of the worst {100 * (1 - result.cvar_level):.4g}% of paths.")
    rows = [
        (
            *(f"{point.cvar_weight:g}", _remark(point, first.study.start_year)),
            *(amount(point.expected_npv), amount(point.cvar), percent(point.plan.gap, 4), point.plan.run_id or ""),
        )
        for point in result.points
    ]
    header = ("Weight", "Against the first plan", "Expected NPV", "CVaR", "Gap", "Run")
    print_table("The best plan for each weight of CVaR", header, rows, text_columns=2)
    print_worst_shortfalls("The study", first)
    if any(point.dominated for point in result.points):
        say("A dominated plan is beaten by another row. Gaps cause that, as does a tie at weight 0 or 1.")
    if result.interrupted:
        say("Interrupted: higher weights were not solved.")


def print_why(result: Why) -> None:
    """Today's decisions, the closest call first, and the worth of information."""
    study = result.base.study
    say(f"Why this plan for {study.name} ({study.currency})", style="bold")
    say(status_text(result.base))
    print_worst_shortfalls("The study", result.base)
    if study.risk.cvar_weight:
        say("All figures are of the risk-weighted objective.")
    _print_alternatives(result)
    if result.information:
        _print_information(result.information)
    if result.interrupted:
        say("Interrupted before all was solved.")


def _few(items: Sequence[str]) -> str:
    rest = f" and {len(items) - _ITEMS_IN_A_CELL} more" if len(items) > _ITEMS_IN_A_CELL else ""
    return ", ".join(items[:_ITEMS_IN_A_CELL]) + rest


def _remark(point: FrontierPoint, today: int) -> str:
    if not point.plan.found:
        return status_text(point.plan)
    now = [change.label for change in point.changes if change.year == today]
    text = _few(now) or ("later decisions differ" if point.changes else "")
    text = text if point.same_as is None else f"same as weight {point.same_as:g}"
    return f"DOMINATED. {text}" if point.dominated else text


def _print_alternatives(result: Why) -> None:
    rows = [
        (
            *(row.subject, row.chosen, row.next_best or "none found", row.message or _few(row.knock_on)),
            amount(row.cost) + (" (unsure)" if row.verdict == "unsure" else ""),
            "" if row.cost is None else range_text(row.cost_low, row.cost_high),
        )
        for row in result.alternatives
    ]
    if rows:
        header = ("What", "Chosen", "Next best", "With it", "Would cost", "Proven")
        print_table("Today's decisions, the closest call first", header, rows, text_columns=4)
    elif result.base.found and not result.interrupted:
        say("None of today's decisions could go another way.")
    if any(row.verdict == "unsure" for row in result.alternatives):
        say("Unsure: the gaps are wider than the difference. A smaller --gap would settle it.")
    if any(row.verdict in ("unsure", "better") and (row.cost or 0) < 0 for row in result.alternatives):
        say("A negative cost means that this search found a better plan than the base, inside the base's gap.")


def _print_information(information: Information) -> None:
    worths = {
        "Perfect information: knowing the whole path today": information.perfect_information,
        "Stochastic solution: today's decisions from the tree, not the mean forecast": information.stochastic_solution,
        "Adapting: this plan, not the mean forecast's whole schedule": information.adapting,
    }
    rows = [(name, amount(worth.value), _proven(worth)) for name, worth in worths.items()]
    print_table("What uncertainty is worth", ("Value of", "Gain", "Range from the gaps"), rows)
    if (error := information.perfect_information.standard_error) is not None:
        say(
            f"Perfect information is estimated from {information.paths_solved:,} of {information.paths:,} paths, with "
            f"a standard error of {amount(error)} beyond that range. --paths {information.paths} solves them all."
        )


def _proven(worth: Worth) -> str:
    return worth.message or range_text(worth.low, worth.high).replace("exact", "none")
