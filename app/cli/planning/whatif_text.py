"""What-ifs, screens and comparisons as the terminal shows them."""

from ....db.sweeps.outcome import Outcome
from ...formats import amount, percent
from ...planning.result import PlanResult
from ...planning.words import limit_unit, line_name, status_text
from ...questions.compare import Comparison
from ...questions.screen import Screen
from ...questions.whatif import WhatIf
from ...questions.words import figure_rows, headlines, range_text, signed
from ..output import print_table, say

_LATER_ROWS = 10
_NOISE = 1e-9


def print_what_if(result: WhatIf, *, everything: bool = False) -> None:
    """The whole answer. Later decisions are cut short unless `everything` is asked for."""
    say(f"What if, in {result.base.study.name}: {result.question.label}", style="bold")
    for line in headlines(result):
        say(line)
    for even in result.break_evens:
        if len(even.split) > 1:
            rows = [(plant, amount(price)) for plant, price in even.split.items()]
            print_table("The break-even price is split as", ("Plant", result.base.study.currency), rows)
    print_comparison(result.base, result.trade, result.comparison, ("Base", "What-if"), everything=everything)
    for note in result.notes:
        say(f"- {note}")


def print_comparison(
    before: PlanResult, after: PlanResult, comparison: Comparison, names: tuple[str, str], *, everything: bool = False
) -> None:
    """Figures, cost lines and decisions side by side."""
    weighted = bool(before.study.risk.cvar_weight or after.study.risk.cvar_weight)
    if rows := figure_rows(comparison, weighted=weighted):
        print_table(f"Side by side ({before.study.currency})", ("Figure", *names, "Change"), rows)
    if comparison.objective:
        _print_lines(before, comparison)
        _print_decisions(comparison, before.study.start_year, names, everything)
    for name, plan in zip(names, (before, after), strict=True):
        print_worst_shortfalls(name, plan)
    say()
    for name, plan in zip(names, (before, after), strict=True):
        say(f"{name}{f' (run {plan.run_id})' if plan.run_id else ''}: {status_text(plan)}")


def print_worst_shortfalls(name: str, plan: PlanResult) -> None:
    """Each limit that a side without a plan misses, where it misses it most."""
    short, currency = plan.shortfalls, plan.study.currency
    if plan.found or short.empty:
        return
    rows = [
        (row["limit"], plan.story(row["node"]), limit_unit(row["limit"], currency), amount(row["short_by"]))
        for row in short.loc[short.groupby("limit")["short_by"].idxmax()].to_dict("records")
    ]
    print_table(f"{name}: where it falls short most", ("Limit", "Node", "Unit", "Short by"), rows, text_columns=3)


def print_screen(result: Screen) -> None:
    """The ranking of all single trades."""
    study = result.base.study
    measure = "objective" if study.risk.cvar_weight else "NPV"
    say(f"Every single trade today in {study.name} ({study.currency})", style="bold")
    say(f"Each is set against the best plan that does not make it today. Base: {status_text(result.base)}")
    solved = [row for row in result.trades if row.outcome.delta_objective is not None]
    priced = [
        (
            *(row.trade.label + ("" if row.on_offer else " (window closed)"), row.outcome.verdict),
            *(amount(row.trade.price), signed(row.outcome.delta_objective), gain_range(row.outcome)),
            *(amount(row.outcome.break_even_price), signed(row.outcome.delta_cvar), signed(row.outcome.delta_co2_t)),
        )
        for row in solved
        if row.trade.price_source != "none"
    ]
    if priced:
        header = ("Trade", "Verdict", "Price", f"Δ {measure}", "Proven", "Break-even", "Δ CVaR", "Δ CO2, t")
        print_table("At the study's prices, the best first", header, priced, text_columns=2)
    unpriced = [
        (
            *(row.trade.label, amount(row.capacity_mw), amount(row.outcome.break_even_price)),
            range_text(row.outcome.break_even_low, row.outcome.break_even_high),
            *(amount(row.break_even_per_kw), signed(row.outcome.delta_co2_t)),
        )
        for row in solved
        if row.trade.price_source == "none"
    ]
    if unpriced:
        header_ = ("Trade", "MW", "Break-even", "Proven", "Per kW", "Δ CO2, t")
        print_table("With no price in the study, the cheapest to part with first", header_, unpriced)
    _print_unsolved(result)


def gain_range(outcome: Outcome) -> str:
    """The proven range of a case's change in objective."""
    return range_text(outcome.delta_objective_low, outcome.delta_objective_high)


def _print_unsolved(result: Screen) -> None:
    rows = []
    for row in result.trades:
        price = row.outcome.break_even_price
        if row.outcome.delta_objective is None:
            affordable = "" if price is None else f" Break-even price: {amount(price)}."
            rows.append((row.trade.label, (row.outcome.message or "Not solved: interrupted.") + affordable))
    if rows:
        print_table("Not ranked", ("Trade", "Why"), rows, text_columns=2)
    say("\nGains do not add up: try trades together with `gridfolio whatif`.")


def _print_lines(before: PlanResult, comparison: Comparison) -> None:
    noise = _NOISE * max(map(abs, [0.0, *before.npv_lines.values()]))
    rows = [(line_name(line), signed(value)) for line, value in comparison.npv_lines.items() if abs(value) > noise]
    if rows:
        print_table("Where the change in expected NPV comes from", ("Line", before.study.currency), rows)


def _print_decisions(comparison: Comparison, today: int, names: tuple[str, str], everything: bool) -> None:
    if not comparison.decisions:
        say("\nEvery action is as likely in one plan as in the other.")
        return
    later = [row for row in comparison.decisions if row.year != today]
    later.sort(key=lambda row: -abs(row.chance_after - row.chance_before))
    hidden = set() if everything else set(later[_LATER_ROWS:])
    rows = [
        (row.year, f"{row.action} {row.subject}", _chance(row.chance_before), _chance(row.chance_after))
        for row in comparison.decisions
        if row not in hidden
    ]
    print_table("Decisions that change, with the chance of each", ("Year", "Action", *names), rows, text_columns=2)
    if hidden:
        say(f"{len(hidden):,} smaller changes are left out: --all lists them.")


def _chance(chance: float) -> str:
    return "no" if chance == 0 else "yes" if chance >= 1 else percent(chance)
