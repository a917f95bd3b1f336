"""`gridfolio hedge`."""

from typing import Annotated, Any

import typer

from ..options import DbOption, ForceOption, JsonOption
from ..present import present
from ..report import ReportOption, check_report
from .weather import CaseOption, ModelOption, Paths, Seed

commands = typer.Typer()


def _term(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Contract (in place of the file's terms)")


@commands.command()
def hedge(
    project: Annotated[
        str | None, typer.Argument(metavar="[PROJECT]", help="A solar project's TOML file. Not needed for a price.")
    ] = None,
    model: ModelOption = None,
    contract: Annotated[str | None, _term("put (default), collar or swap.")] = None,
    index: Annotated[str | None, _term("sunshine_hours (default), irradiation_mj_m2 or irradiation_kwh_m2.")] = None,
    station: Annotated[str | None, _term("Station that measures the index.")] = None,
    from_month: Annotated[int | None, _term("First month of the season.")] = None,
    to_month: Annotated[int | None, _term("Last month of the season.")] = None,
    strike: Annotated[float | None, _term("Total below which it pays.")] = None,
    upper_strike: Annotated[float | None, _term("Total above which the holder of a collar pays.")] = None,
    payout: Annotated[float | None, _term("Payment for each unit beyond a strike.")] = None,
    cap: Annotated[float | None, _term("Most paid in a year.")] = None,
    premium: Annotated[float | None, _term("Quoted premium a year.")] = None,
    budget: Annotated[float | None, typer.Option(help="Find the best put that costs at most this a year.")] = None,
    loading: Annotated[
        float | None, typer.Option(help="Seller's margin in that search; 0.3 is 30%. Default: the quote's.")
    ] = None,
    case: CaseOption = None,
    paths: Paths = 1000,
    seed: Seed = 0,
    report: ReportOption = None,
    force: ForceOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Price a weather derivative, and show what it does for a solar project."""
    from ...weather.hedging import analyse_hedge

    check_report(report, force)
    terms = {
        "contract": contract,
        "weather_index": index,
        "station": station,
        "from_month": from_month,
        "to_month": to_month,
        "strike": strike,
        "upper_strike": upper_strike,
        "payout_per_unit": payout,
        "cap_per_year": cap,
        "premium_per_year": premium,
    }
    given = {key: value for key, value in terms.items() if value is not None}
    result = analyse_hedge(
        project,
        terms=given,
        weather_model=model,
        case=case,
        budget=budget,
        loading=loading,
        paths=paths,
        seed=seed,
        db=db,
    )
    present(result, as_json, report)
