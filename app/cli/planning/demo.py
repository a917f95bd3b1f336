"""The command that shows the product on a bundled study."""

from pathlib import Path
from typing import Annotated

import typer

from ....model.solving import DEFAULT_TIME_LIMIT_SECONDS
from ....solvers.clock import deadline
from ..options import DbOption, JsonOption
from ..output import say, writing_files
from ..present import present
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
    with deadline(DEFAULT_TIME_LIMIT_SECONDS):
        _show(report, db, as_json)


def _show(report: Path, db: str | None, as_json: bool) -> None:
    from ...demo import run_demo, write_demo_report
    from ...report.target import check_target
    from ..progress import showing_progress

    check_target(report, overwrite=True)
    with showing_progress() as progress:
        result = run_demo(db, progress)
    if not as_json:
        present(result.plan, False)
        say()
        if result.question:
            present(result.question, False)
    with writing_files((lambda: result.plan.to_dict() | {"whatif": result.question}) if as_json else None):
        written = write_demo_report(result, report)
    if as_json:
        present(result.plan, True, more_json={"whatif": result.question, "report": written})
    else:
        say(f"\nThe report is in {written}", style="bold")
        stored = f"is stored as '{result.plan.study.name}'" if result.plan.run_id else "is not stored"
        say(f"The study {stored}. `gridfolio example demo` copies its files.")
    if not result.plan.found:
        raise typer.Exit(NO_PLAN_EXIT_CODE)
