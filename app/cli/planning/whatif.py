"""Commands that ask what a trade or a change is worth."""

import math
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Annotated, Any

import typer

from ....model.errors import Fault, InputError
from ....model.solving import SolveOptions
from ....solvers.clock import deadline
from ..options import (
    DbOption,
    EncodingOption,
    ForceOption,
    JsonOption,
    MethodOption,
    StudyArgument,
    TimeLimitOption,
)
from ..output import print_json
from ..present import present
from ..report import ReportOption, check_report

commands = typer.Typer()

NO_PLAN_EXIT_CODE = 3
SellOption = Annotated[
    list[str] | None, typer.Option(metavar="PLANT[=PRICE]", help="Sell a plant today. Repeat for several.")
]
BuyOption = Annotated[
    list[str] | None, typer.Option(metavar="PLANT[=PRICE]", help="Buy or start building a candidate today.")
]
BuildOption = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME[=PRICE|SIZE]", help="Start building a plant, a link or a technology (Solar=500MW)."),
]
SignOption = Annotated[
    list[str] | None, typer.Option(metavar="CONTRACT[=PRICE]", help="Sign a contract today, or value one that is held.")
]
StoreOption = Annotated[bool, typer.Option(help="Reuse stored runs, and store new ones.")]
WorkersOption = Annotated[
    int | None,
    typer.Option(metavar="N", help="Processes that solve at once; 0 solves in this one. Default: up to one per core."),
]
CsvOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table to a CSV file.")]
AllOption = Annotated[bool, typer.Option("--all", help="List every decision that changes.")]
PrecisionOption = Annotated[
    str | None,
    typer.Option(
        metavar="MONEY|SHARE",
        help="Stop once a proven range is no wider than this, such as 5e6 or 1%. Default: 2%, unless --gap is given.",
    ),
]
SideGapOption = Annotated[
    float | None, typer.Option(help="Prove each plan within this share of its costs instead; 0 is exact.")
]
TableTimeOption = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="Longest time for the whole command. Default: 60 for each row, or 600 with --gap."
    ),
]
_ACTION = "SUBJECT=ACTION[@WHEN]"


@commands.command()
def whatif(
    study: StudyArgument,
    sell: SellOption = None,
    buy: BuyOption = None,
    build: BuildOption = None,
    sign: SignOption = None,
    force: Annotated[
        list[str] | None,
        typer.Option(
            metavar=_ACTION,
            help="Force an action today, or @2031, @2031-2041, @any. Also replace:DESIGN and build:500MW.",
        ),
    ] = None,
    forbid: Annotated[list[str] | None, typer.Option(metavar=_ACTION, help="Forbid an action, likewise.")] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change an input, such as demand.tariff_per_mwh=90."),
    ] = None,
    assume: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Change an input in the base as well.")
    ] = None,
    precision: PrecisionOption = None,
    gap: SideGapOption = None,
    time_limit: TimeLimitOption = None,
    method: MethodOption = "auto",
    everything: AllOption = False,
    report: ReportOption = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Overwrite the report's file.")] = False,
    store: StoreOption = True,
    encoding: EncodingOption = None,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Value a trade, a forced action or a changed input, and find the break-even price."""
    with deadline(SolveOptions(gap, time_limit).limit_seconds):
        from ...questions.whatif import what_if
        from ...studies import open_study
        from ..progress import showing_progress

        inputs = open_study(study, db, encoding=encoding)
        check_report(report, overwrite, flag="--overwrite")
        asked: dict[str, Any] = {"sell": sell, "buy": buy, "build": build, "sign": sign}
        asked |= {"force": force, "forbid": forbid, "changes": changes}
        with showing_progress() as progress:
            settings = solving(gap, time_limit, method, db, precision=precision)
            result = what_if(inputs, **asked, assume=assume, **settings, store=store, progress=progress)
    present(result, as_json, report, everything=everything)
    if not result.found:
        raise typer.Exit(NO_PLAN_EXIT_CODE)


@commands.command()
def screen(
    study: StudyArgument,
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
    """Rank every single purchase, sale and contract that could be made today."""
    with table_deadline(time_limit):
        from ...questions.screen import screen
        from ...studies import open_study
        from ..tally import showing_tally

        inputs = open_study(study, db, encoding=encoding)
        check_export(export, force)
        check_report(report, force)
        with showing_tally() as progress:
            settings = solving(gap, time_limit, method, db, precision=precision)
            result = screen(inputs, **settings, workers=workers, store=store, progress=progress)
    present(result, as_json, report, table=export)
    if not result.base.found:
        raise typer.Exit(NO_PLAN_EXIT_CODE)


@commands.command()
def compare(
    first: Annotated[int, typer.Argument(metavar="RUN", help="A run's number, from `gridfolio runs`.")],
    second: Annotated[int, typer.Argument(metavar="OTHER_RUN", help="The run to set against it.")],
    everything: AllOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show how one stored run differs from another."""
    from ...planning.run import load_run
    from ...questions.compare import compare_plans
    from ...report.plans.changes import comparison_page
    from ..terminal import print_page

    before, after = load_run(first, db), load_run(second, db)
    if as_json:
        print_json(compare_plans(before, after))
    else:
        print_page(comparison_page(before, after), everything=everything)


def solving(gap: float | None, time_limit: float | None, method: str, db: str | None, **more: Any) -> dict[str, Any]:
    """The arguments that every question passes on to its solves."""
    return {"gap": gap, "time_limit": time_limit, "method": method, "db": db} | more


def table_deadline(time_limit: float | None) -> AbstractContextManager[None]:
    """A limit that is given counts from here. With none, no row of a table goes without its answer."""
    return deadline(math.inf if time_limit is None else SolveOptions(time_limit=time_limit).limit_seconds)


def check_export(target: Path | None, force: bool) -> None:
    """Refuse a file that cannot be written before the solves, so that none is wasted."""
    from ....db.files.write import refuse_existing

    if target and (target.suffix.lower() != ".csv" or target.is_dir()):
        raise InputError(
            Fault("The table is written as a CSV file", "Give a file name that ends in .csv.", str(target))
        )
    if target and not force:
        refuse_existing([target])
