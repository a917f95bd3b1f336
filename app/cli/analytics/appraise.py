"""`gridfolio appraise` and `gridfolio case`."""

from typing import Annotated

import typer

from ....model.formats import amount
from ..options import DbOption, ForceOption, JsonOption, StudyArgument
from ..output import print_json, print_table
from ..present import present
from ..report import ReportOption, check_report
from ..wildcards import expand_wildcards
from .saved import add_store_commands

commands = typer.Typer()
cases = typer.Typer(help="Store appraisal cases, and put their event trees into a study.", no_args_is_help=True)
commands.add_typer(cases, name="case")
add_store_commands(cases, "case")

CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help="A TOML file or a stored name.")]
_VALUES = "as 1,2,5 or FIRST:LAST:STEP."


@commands.command()
def appraise(
    case: CaseArgument,
    beside: Annotated[
        list[str] | None,
        typer.Option(metavar="CASE", help="Another case to show beside it.", callback=expand_wildcards),
    ] = None,
    sweep_price: Annotated[str, typer.Option(metavar="VALUES", help=f"Prices per kWh, {_VALUES}")] = "",
    sweep_probability: Annotated[str, typer.Option(metavar="VALUES", help=f"Stop probabilities, {_VALUES}")] = "",
    sweep_life: Annotated[str, typer.Option(metavar="VALUES", help=f"Lives in years, {_VALUES}")] = "",
    cash_flows: Annotated[bool, typer.Option("--cash-flows", help="Print each year's flows.")] = False,
    report: ReportOption = None,
    force: ForceOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Weigh one plant's costs and benefits under the risk that it stops."""
    from ...projects import appraisal

    check_report(report, force)
    opened = appraisal.open_case(case, db=db)
    result, others = appraisal.appraise(opened), [appraisal.appraise(other, db=db) for other in beside or ()]
    prices = appraisal.parse_values(sweep_price, "--sweep-price")
    probabilities = appraisal.parse_values(sweep_probability, "--sweep-probability")
    lives = appraisal.parse_values(sweep_life, "--sweep-life")
    swept = prices or probabilities or lives
    sweep = appraisal.sweep_appraisal(opened, prices=prices, probabilities=probabilities, lives=lives) if swept else ()
    extras = {"sweep": sweep, "beside": others}
    present(result, as_json, report, more_json=extras, others=others, sweep=sweep, by_year=cash_flows)


@cases.command()
def events(
    case: CaseArgument,
    study: StudyArgument,
    plant: Annotated[str, typer.Option(help="The study's plant that the events strike.")],
    force: Annotated[bool, typer.Option("--force", help="Replace the plant's events from the same hazards.")] = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a case's event trees onto a study, as risk events of one plant."""
    from ...projects.appraisal import write_risk_events

    written = write_risk_events(case, study, plant, overwrite=force, db=db)
    if as_json:
        return print_json({"risk_events": written})
    rows = [
        (event.event, *map(amount, (event.rate_per_year, event.loss, event.repair_days, event.lost_revenue_per_day)))
        for event in written
    ]
    print_table(
        f"Written to {study} for {plant}", ("Event", "Times a year", "Loss", "Days out", "Revenue lost a day"), rows
    )
