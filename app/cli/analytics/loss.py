"""`gridfolio loss`."""

from typing import Annotated

import typer

from ..options import DbOption, ForceOption, JsonOption, StudyArgument
from ..output import warn
from ..present import present
from ..report import ReportOption, check_report

commands = typer.Typer()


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
    from ...studies import open_study

    check_report(target, force)
    report = assess_losses(study, years=years, level=level, plants=plant or (), insured=not uninsured, db=db)
    present(report, as_json, target, study=open_study(study, db) if target else None)
    for warning in report.warnings:
        warn(warning)
