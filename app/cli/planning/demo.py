"""The command that shows the product on a bundled study."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import DbOption, JsonOption
from .plan import NO_PLAN_EXIT_CODE

commands = typer.Typer()


@commands.command()
def demo(
    report: Annotated[
        Path, typer.Option(metavar="FILE", help="Where to write the report; it is replaced if it exists.")
    ] = Path("gridfolio-demo.html"),
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan an invented utility, ask one what-if, and write a report."""
    from ...demo import run_demo, write_demo_report
    from ...report.target import check_target
    from ..output import print_json, say
    from ..progress import showing_progress
    from .plan_text import print_plan
    from .whatif_text import print_what_if

    check_target(report, overwrite=True)
    with showing_progress() as progress:
        result = run_demo(db, progress)
    if not as_json:
        print_plan(result.plan)
        say()
        if result.question:
            print_what_if(result.question)
    written = write_demo_report(result, report)
    if as_json:
        print_json(
            result.plan.to_dict() | {"whatif": result.question and result.question.to_dict(), "report": str(written)}
        )
    else:
        say(f"\nThe report is in {written}", style="bold")
        say(f"The study is stored as '{result.plan.study.name}'. `gridfolio example demo` copies its files.")
    if not result.plan.found:
        raise typer.Exit(NO_PLAN_EXIT_CODE)
