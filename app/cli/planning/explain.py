"""Commands that explain a plan."""

from typing import Annotated

import typer

from ..options import (
    DbOption,
    EncodingOption,
    ForceOption,
    GapOption,
    JsonOption,
    MethodOption,
    StudyArgument,
)
from ..present import present
from ..report import ReportOption, check_report
from .whatif import (
    NO_PLAN_EXIT_CODE,
    CsvOption,
    PrecisionOption,
    SideGapOption,
    StoreOption,
    TableTimeOption,
    WorkersOption,
    check_export,
    solving,
    table_deadline,
)

commands = typer.Typer()


@commands.command()
def why(
    study: StudyArgument,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Just this plant or machine. Repeat for several.")
    ] = None,
    information: Annotated[
        bool, typer.Option("--information", help="Also value perfect information and the stochastic solution.")
    ] = False,
    paths: Annotated[int, typer.Option(metavar="N", help="Most paths to solve for that; more are sampled.")] = 256,
    horizon: Annotated[bool, typer.Option(help="Test whether a horizon twice as long flips a decision.")] = True,
    precision: PrecisionOption = None,
    gap: SideGapOption = None,
    time_limit: TableTimeOption = None,
    method: MethodOption = "auto",
    workers: WorkersOption = None,
    export: CsvOption = None,
    report: ReportOption = None,
    force: ForceOption = False,
    store: StoreOption = True,
    encoding: EncodingOption = None,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show the next best choice for each of today's decisions, and what it would cost."""
    with table_deadline(time_limit):
        from ...questions.why import why
        from ...studies import open_study
        from ..tally import showing_tally

        inputs = open_study(study, db, encoding=encoding)
        check_export(export, force)
        check_report(report, force)
        with showing_tally() as progress:
            settings = solving(
                gap, time_limit, method, db, workers=workers, store=store, progress=progress, precision=precision
            )
            result = why(inputs, only=only or None, information=information, paths=paths, horizon=horizon, **settings)
    present(result, as_json, report, table=export)
    if not result.base.found:
        raise typer.Exit(NO_PLAN_EXIT_CODE)


@commands.command()
def frontier(
    study: StudyArgument,
    weights: Annotated[
        str, typer.Option(metavar="LIST", help="Weights of CVaR from 0 to 1, as a list or as FROM:TO:STEP.")
    ] = "0:1:0.25",
    level: Annotated[
        float | None, typer.Option(help="CVaR is the mean of the worst 1 − level of paths. Default: the study's.")
    ] = None,
    gap: GapOption = None,
    time_limit: TableTimeOption = None,
    method: MethodOption = "auto",
    export: CsvOption = None,
    report: ReportOption = None,
    force: ForceOption = False,
    store: StoreOption = True,
    encoding: EncodingOption = None,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Trace how much expected NPV it costs to improve the downside."""
    with table_deadline(time_limit):
        from ...questions.frontier import frontier
        from ...studies import open_study
        from ..progress import showing_progress

        inputs = open_study(study, db, encoding=encoding)
        check_export(export, force)
        check_report(report, force)
        with showing_progress() as progress:
            settings = solving(gap, time_limit, method, db)
            result = frontier(inputs, weights=weights, level=level, **settings, store=store, progress=progress)
    present(result, as_json, report, table=export)
    if not any(point.plan.found for point in result.points):
        raise typer.Exit(NO_PLAN_EXIT_CODE)
