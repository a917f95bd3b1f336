"""`gridfolio report`, and the `--report` option of other commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import DbOption, ForceOption, JsonOption
from .output import announce, print_answer, writing_files

if TYPE_CHECKING:
    from ..planning.result import PlanResult

commands = typer.Typer()

ReportOption = Annotated[
    Path | None,
    typer.Option(
        "--report", metavar="FILE", help="Also write a report: an .html page with charts, or an .xlsx workbook."
    ),
]
WorthOption = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Time for a report to value today's decisions. Default: 30; 0 skips it."),
]


@commands.command()
def report(
    run: Annotated[int, typer.Argument(metavar="RUN", help="A run's number, from `gridfolio runs`.")],
    other: Annotated[int | None, typer.Argument(metavar="[OTHER_RUN]", help="A run to set against it.")] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE", help="The .html or .xlsx file. Default: run-RUN.html.")
    ] = None,
    worth_seconds: WorthOption = None,
    force: ForceOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a stored run, or two compared, as one HTML file to read, send or print, or as a workbook."""
    target = out or Path(f"run-{run}.html" if other is None else f"run-{other}-against-{run}.html")
    check_report(target, force, worth_seconds)

    from ..planning.run import load_run
    from ..report.write import write_report

    if other is None:
        _write_run(load_run(run, db), target, worth_seconds)
    else:
        write_report(other, target, against=run, overwrite=True, db=db)
    print_answer({"file": target}, f"Wrote {target}", as_json)


def check_report(target: Path | None, force: bool, worth_seconds: float | None = None, flag: str = "--force") -> None:
    """Refuse a report that cannot be written before any work is done."""
    from ..report.target import check_seconds, check_target

    check_seconds(worth_seconds or 0.0)
    if target:
        check_target(target, overwrite=force, flag=flag)


def save_run_report(result: "PlanResult", target: Path | None, worth_seconds: float | None) -> None:
    """Write a plan's report, if there is a target. Whoever interrupted its search does not want to wait for more."""
    interrupted = result.status == "interrupted"
    if target:
        with writing_files():
            announce(f"Wrote {_write_run(result, target, 0.0 if interrupted else worth_seconds)}")


def _write_run(result: "PlanResult", target: Path, worth_seconds: float | None) -> Path:
    from ..report.target import WORTH_SECONDS
    from ..report.write import write_report
    from .tally import showing_tally

    seconds = WORTH_SECONDS if worth_seconds is None else worth_seconds
    if seconds and result.found:
        announce(f"Valuing today's decisions, for up to {seconds:g} s (--worth-seconds 0 skips it).")
    with showing_tally() as progress:
        return write_report(result, target, worth_seconds=seconds, overwrite=True, progress=progress)
