"""Commands that plan many variants of a study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....model.errors import Fault, InputError
from ..options import (
    DbOption,
    EncodingOption,
    ForceOption,
    JsonOption,
    MethodOption,
    StudyArgument,
)
from ..output import print_json, print_table, say, warn
from ..present import present
from ..report import ReportOption, check_report
from .whatif import (
    NO_PLAN_EXIT_CODE,
    BuildOption,
    BuyOption,
    CsvOption,
    PrecisionOption,
    SellOption,
    SideGapOption,
    SignOption,
    TableTimeOption,
    WorkersOption,
    check_export,
    solving,
    table_deadline,
)

if TYPE_CHECKING:
    from ...sweeps.result import Sweep

commands = typer.Typer()

TornadoOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the tornado table to a CSV file.")]


@commands.command()
def sweep(
    study: StudyArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help="An input and its values: 80,90,100 or 80:100:10 or +-10%."),
    ] = None,
    grid: Annotated[bool, typer.Option("--grid", help="Every combination, not one input at a time.")] = False,
    sell: SellOption = None,
    buy: BuyOption = None,
    build: BuildOption = None,
    sign: SignOption = None,
    cases: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of what-ifs to run instead.")] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Solve again what earlier sweeps have stored.")] = False,
    precision: PrecisionOption = None,
    gap: SideGapOption = None,
    time_limit: TableTimeOption = None,
    method: MethodOption = "auto",
    workers: WorkersOption = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")] = None,
    export: CsvOption = None,
    tornado: TornadoOption = None,
    report: ReportOption = None,
    force: ForceOption = False,
    encoding: EncodingOption = None,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan a study for many values of its inputs, or run a batch of what-ifs. Run it again to resume."""
    with table_deadline(time_limit):
        from ...sweeps.run import sweep
        from ..tally import showing_tally

        _check_exports(export, tornado, force)
        check_report(report, force)
        with showing_tally() as progress:
            settings = solving(gap, time_limit, method, db, workers=workers, scheduler=scheduler, fresh=fresh)
            result = sweep(
                study,
                vary=vary,
                grid=grid,
                sell=sell,
                buy=buy,
                build=build,
                sign=sign,
                cases=cases,
                encoding=encoding,
                progress=progress,
                precision=precision,
                **settings,
            )
    _present(result, export, tornado, report, as_json)
    if not result.complete:
        raise typer.Exit(NO_PLAN_EXIT_CODE)


@commands.command()
def sweeps(
    number: Annotated[int | None, typer.Argument(metavar="[SWEEP]", help="Show this sweep, not the list.")] = None,
    export: CsvOption = None,
    tornado: TornadoOption = None,
    report: ReportOption = None,
    force: ForceOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the stored sweeps, or show or export one."""
    from ...sweeps.run import list_sweeps, load_sweep

    if number is not None:
        _check_exports(export, tornado, force)
        check_report(report, force)
        return _present(load_sweep(number, db), export, tornado, report, as_json)
    if export or tornado or report:
        raise InputError(Fault("No sweep is named to export", "Give its number; `gridfolio sweeps` lists them."))
    found = list_sweeps(db).to_dict("records")
    if as_json:
        print_json({"sweeps": found})
    elif not found:
        say("No sweep is stored. `gridfolio sweep STUDY --vary KEY=VALUES` makes one.")
    else:
        rows = [
            (
                *(row["id"], f"{row['created_at']:%Y-%m-%d %H:%M}", row["study_name"], row["kind"], row["trade"]),
                f"{row['finished']} of {row['cases']}",
            )
            for row in found
        ]
        print_table("Sweeps", ("Sweep", "Begun (UTC)", "Study", "Kind", "Trade", "Finished"), rows, text_columns=5)


def _check_exports(export: Path | None, tornado: Path | None, force: bool) -> None:
    if export and tornado and export.resolve() == tornado.resolve():
        raise InputError(Fault("--export and --tornado name one file", "Give each its own.", str(export)))
    check_export(export, force)
    check_export(tornado, force)


def _present(result: "Sweep", export: Path | None, tornado: Path | None, report: Path | None, as_json: bool) -> None:
    import dataclasses

    from ....db.files.write import write_csv
    from ...sweeps.result import TornadoBar

    present(result, as_json, report, table=export)
    if tornado and not result.tornado:
        warn(f"{tornado} is not written: a tornado needs results for inputs that are varied one at a time.")
    elif tornado:
        header = [field.name for field in dataclasses.fields(TornadoBar)]
        write_csv(tornado, header, map(dataclasses.astuple, result.tornado))
