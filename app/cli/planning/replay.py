"""`gridfolio replay`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import DbOption, ForceOption, JsonOption
from ..present import present
from ..report import ReportOption, check_report
from .whatif import NO_PLAN_EXIT_CODE, check_export

commands = typer.Typer()


@commands.command()
def replay(
    run: Annotated[int, typer.Argument(metavar="RUN", help="A run's number, from `gridfolio runs`.")],
    other: Annotated[
        int | None, typer.Argument(metavar="[OTHER_RUN]", help="A run to replay on the same draws.")
    ] = None,
    futures: Annotated[int, typer.Option(metavar="N", help="How many futures to simulate.")] = 200,
    random: Annotated[
        str,
        typer.Option(metavar="LIST", help="What is drawn: all, none, or some of levels,weather,outages,risk_events."),
    ] = "all",
    blocks: Annotated[bool, typer.Option("--blocks", help="Dispatch the blocks, not the hourly history.")] = False,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Of every draw. Default: the study's.")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes that simulate at once. Default: up to one per core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Simulate on this Dask cluster.")] = None,
    export: Annotated[Path | None, typer.Option(metavar="FILE", help="Write each future's NPV to a CSV file.")] = None,
    report: ReportOption = None,
    force: ForceOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Follow a stored plan through simulated futures, hour by hour, and set its NPV beside the planned one."""
    check_export(export, force)
    check_report(report, force)

    from ...replay.run import replay
    from ..tally import showing_tally

    with showing_tally("preparing") as progress:
        result = replay(
            run,
            other,
            futures=futures,
            random=random,
            blocks=blocks,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            db=db,
            progress=progress,
        )
    present(result, as_json, report, table=export)
    if result.interrupted:
        raise typer.Exit(NO_PLAN_EXIT_CODE)
