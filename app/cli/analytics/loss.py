"""`gridfolio loss`."""

import dataclasses
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import DbOption, ForceOption, JsonOption, StudyArgument
from ..report import ReportOption, check_report, save_report

if TYPE_CHECKING:
    from ...losses.results import LossFigures, LossReport

commands = typer.Typer()
_MOST_ROWS = 20


@commands.command()
def loss(
    study: StudyArgument,
    years: Annotated[
        float | None, typer.Option(help="Count losses for at most this long. Default: each plant's remaining life.")
    ] = None,
    level: Annotated[float, typer.Option(help="Confidence level of VaR and CVaR, as a fraction.")] = 0.9,
    plant: Annotated[
        list[str] | None, typer.Option(help="A plant of the portfolio; repeat for more. Default: the owned plants.")
    ] = None,
    uninsured: Annotated[bool, typer.Option("--uninsured", help="Leave the study's policies out.")] = False,
    target: ReportOption = None,
    force: ForceOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Present value of the losses from risk events: mean, VaR and CVaR, by plant and event."""
    from ...losses.assess import assess_losses
    from ..output import print_json, warn

    check_report(target, force)
    report = assess_losses(study, years=years, level=level, plants=plant or (), insured=not uninsured, db=db)
    if as_json:
        print_json(dataclasses.asdict(report))
    else:
        _print_figures(report)
        _print_contributions(report)
        _print_insurance(report)
    for warning in report.warnings:
        warn(warning)
    if target:
        from ...report.analyses.losses import loss_page
        from ...studies import open_study

        save_report(loss_page(report, open_study(study, db)), target)


def _row(name: str, figures: "LossFigures") -> list[str]:
    from ...formats import amount, percent

    sums = (figures.mean, figures.sd, figures.var, figures.var_gamma, figures.cvar)
    return [name, f"{figures.years:g}" if figures.years else "no end", *map(amount, sums), percent(figures.var_ratio)]


def _print_figures(report: "LossReport") -> None:
    from ...formats import amount
    from ..output import print_table, say

    level, whole, spread = f"{report.level * 100:g}%", report.portfolio, report.diversification
    say(f"Present value of losses in {report.study}, in {report.currency}", style="bold")
    say(f"Expected: {amount(whole.mean)}. With {level} confidence at most {amount(whole.var)} (VaR).")
    say(f"In the worst {100 - report.level * 100:g}% of outcomes they average {amount(whole.cvar)} (CVaR).")
    names = sorted(report.plants, key=lambda name: -report.plants[name].cvar)
    rows = [_row(name if name in report.held else f"{name} (not held)", report.plants[name]) for name in names]
    print_table(
        _title(f"The portfolio, and each plant alone, at {level}", len(rows)),
        ["Plant", "Years", "Mean", "Sd", "VaR", "Gamma VaR", "CVaR", "VaR / value"],
        [_row("Portfolio", whole), *rows[:_MOST_ROWS]],
    )
    if len(report.held) > 1:
        say()
        direction = "lower" if spread.var_saved >= 0 else "higher, since together they are hit more often"
        say("Diversification, against the sum of the held plants' own figures", style="bold")
        say(f"VaR is {amount(abs(spread.var_saved))} {direction}. CVaR is {amount(spread.cvar_saved)} lower.")


def _title(title: str, rows: int) -> str:
    return title if rows <= _MOST_ROWS else f"{title} (the largest {_MOST_ROWS} of {rows:,}; --json has all)"


def _print_contributions(report: "LossReport") -> None:
    from ...formats import amount, percent
    from ..output import print_table

    by_plant = report.plant_contributions if len(report.plant_contributions) > 1 else ()
    for names, parts in ((["Plant"], by_plant), (["Plant", "Event"], report.event_contributions)):
        rows = [
            [
                *(part.plant, part.event)[: len(names)],
                amount(part.mean),
                percent(part.variance_share),
                amount(part.cvar),
                percent(part.cvar / report.portfolio.cvar),
            ]
            for part in parts[:_MOST_ROWS]
        ]
        if rows:
            title = _title(f"Contribution to the portfolio by {names[-1].lower()}", len(parts))
            print_table(title, [*names, "Mean", "Of variance", "CVaR", "Of CVaR"], rows, text_columns=len(names))


def _print_insurance(report: "LossReport") -> None:
    from ...formats import amount
    from ..output import print_table

    rows = [
        [row.plant, *map(amount, (row.premiums, row.expected_payments, row.var_uninsured, row.cvar_uninsured))]
        for row in sorted(report.insurance, key=lambda row: -row.premiums)
    ]
    if rows:
        print_table(
            _title("Insurance: the losses above are after its payments, and leave out its premiums", len(rows)),
            ["Plant", "Premiums", "Expected payments", "VaR uninsured", "CVaR uninsured"],
            rows[:_MOST_ROWS],
        )
