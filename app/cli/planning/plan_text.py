"""A plan as the terminal shows it."""

from collections.abc import Sequence

from ...assumptions import assumption_summary
from ...formats import amount, percent
from ...planning.outlook import tightest_limits
from ...planning.paths import period_table
from ...planning.result import PlanResult
from ...planning.words import limit_unit, line_name, status_text
from ..output import print_table, say

_ROWS_PER_YEAR = 8
_SHORTFALL_ROWS = 12
_NAMES_IN_A_CELL = 12


def print_plan(result: PlanResult, *, everything: bool = False) -> None:
    """The whole answer. Long lists are cut short unless `everything` is asked for."""
    study = result.study
    stored = f"run {result.run_id}" if result.run_id else "not stored"
    say(f"Plan for {study.name}, {study.start_year}–{study.start_year + sum(study.period_years) - 1}", style="bold")
    if study.description:
        say(study.description)
    say(f"{status_text(result)} Method: {result.method}, {result.solve_seconds:.1f} s, {stored}.")
    if assumed := assumption_summary(study):
        say(f"{assumed} `gridfolio sources` lists them.", style="yellow")
    if not result.found:
        _print_shortfalls(result, everything)
        return
    _print_now(result, everything)
    _print_later(result, everything)
    _print_value(result)
    _print_limits(result)
    if result.notes:
        say("\nWhat went into it", style="bold")
    for note in result.notes:
        say(f"- {note}")


def _names(names: Sequence[str], everything: bool) -> str:
    if everything or len(names) <= _NAMES_IN_A_CELL:
        return ", ".join(names)
    return f"{', '.join(names[:_NAMES_IN_A_CELL])} and {len(names) - _NAMES_IN_A_CELL} more"


def _print_now(result: PlanResult, everything: bool) -> None:
    now = result.decisions[result.decisions["node"] == 0]
    sites = {row.plant for row in result.study.plants if row.status == "buildable"}
    unbuilt = [row.equipment for row in result.study.equipment if row.plant in sites]
    now = now[~((now["action"] == "keep") & now["subject"].isin(unbuilt))]
    designs = {row.equipment: row.replacement for row in result.study.equipment}
    rows = []
    for action in ("buy", "build", "sell", "retire", "replace", "overhaul", "insure", "hedge", "keep"):
        if names := now["subject"][now["action"] == action].tolist():
            names = [f"{name} (with {designs[name]})" for name in names] if action == "replace" else names
            rows.append((action, _names(names, everything or action != "keep")))
    print_table(f"Do now ({result.study.start_year})", ("Action", "What"), rows or [("nothing", "")], text_columns=2)


def _print_later(result: PlanResult, everything: bool) -> None:
    if result.later.empty:
        say("\nNo later action is needed, whatever happens.")
        return
    shown = result.later if everything else result.later.groupby("year").head(_ROWS_PER_YEAR)
    rows = [
        (row["year"], row["action"], _names(row["subjects"], everything), row["when"], percent(row["probability"]))
        for row in shown.to_dict("records")
    ]
    title = "Later, depending on what happens (levels of the period just ended; today is 1.00)"
    print_table(title, ("Year", "Action", "What", "When", "Chance"), rows, text_columns=4)
    if len(shown) < len(result.later):
        say(f"{len(result.later) - len(shown):,} less likely ones are left out: --all lists them.")


def _print_value(result: PlanResult) -> None:
    currency, spread = result.study.currency, result.spread
    assert spread is not None
    lines = [(line_name(line), amount(value)) for line, value in result.npv_lines.items()]
    print_table("Expected present value", ("Line", currency), [*lines, ("Expected NPV", amount(result.expected_npv))])
    figures = {
        "Best path": spread.best,
        "90th percentile": spread.p90,
        "Median": spread.median,
        "10th percentile": spread.p10,
        f"Mean of the worst {100 * (1 - spread.cvar_level):.4g}% (CVaR)": spread.cvar,
        "Worst path": spread.worst,
        "Standard deviation": spread.sd,
    }
    rows = [(name, amount(value)) for name, value in figures.items()]
    if len(result.paths) > 1:
        rows.append(("Chance of a negative NPV", percent(spread.chance_of_loss)))
        print_table(f"Spread of NPV over {len(result.paths):,} paths", ("Figure", currency), rows)
    if weight := result.study.risk.cvar_weight:
        say(f"The objective, with CVaR weighted {percent(weight, 0)}, is {amount(result.objective)} {currency}.")
    if result.status != "optimal" and result.bound is not None:
        say(f"No plan can do better than {amount(result.bound)} {currency}.")


def _print_limits(result: PlanResult) -> None:
    limits, years = result.limits, period_table(result.study).set_index("period")["year"]
    if limits.empty:
        return
    rows = [
        (
            row["limit"],
            limit_unit(row["limit"], result.study.currency),
            years[row["period"]],
            amount(row["value"]),
            amount(row["allowed"]),
        )
        for row in tightest_limits(result).to_dict("records")
    ]
    print_table("Limits, each where it is tightest", ("Limit", "Unit", "From", "Plan", "Set at"), rows, text_columns=3)


def _print_shortfalls(result: PlanResult, everything: bool) -> None:
    short = result.shortfalls
    if short.empty:
        hint = "Check the rules on plants and their equipment." if result.status == "infeasible" else "Allow more time."
        say(hint)
        return
    shown = short if everything else short.groupby("limit").head(_SHORTFALL_ROWS)
    years = period_table(result.study).set_index("period")["year"]
    rows = [
        (
            row["limit"],
            years[row["period"]],
            f"{row['node']}: {result.story(row['node'])}",
            limit_unit(row["limit"], result.study.currency),
            *(amount(row[figure]) for figure in ("value", "allowed", "short_by")),
        )
        for row in shown.to_dict("records")
    ]
    header = ("Limit", "Year", "Node", "Unit", "Reached", "Set at", "Short by")
    print_table("Where the closest plan found falls short", header, rows, text_columns=4)
    if len(shown) < len(short):
        say(f"{len(short) - len(shown):,} more nodes are left out: --all lists them.")
    say("Ease these limits by that much, or add candidates or replacement designs.")
