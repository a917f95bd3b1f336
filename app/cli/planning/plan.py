"""Commands that make plans and show stored ones."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from ....model.formats import amount, percent
from ..options import (
    DbOption,
    EncodingOption,
    ForceOption,
    GapOption,
    JsonOption,
    MethodOption,
    StudyArgument,
    TimeLimitOption,
)
from ..output import print_json, print_table, say, writing_files
from ..present import present
from ..report import ReportOption, WorthOption, check_report, save_run_report

if TYPE_CHECKING:
    from ...planning.result import PlanResult

commands = typer.Typer()

NO_PLAN_EXIT_CODE = 3
AllOption = Annotated[bool, typer.Option("--all", help="List every later decision.")]
ExportOption = Annotated[
    Path | None,
    typer.Option(metavar="TARGET", help="Write every path and period: CSV files in a folder, or an .xlsx workbook."),
]
ByNodeOption = Annotated[bool, typer.Option("--by-node", help="Export each tree node once instead: far smaller.")]


@commands.command()
def plan(
    study: StudyArgument,
    gap: GapOption = None,
    time_limit: TimeLimitOption = None,
    method: MethodOption = "auto",
    solver: Annotated[
        str | None, typer.Option(metavar="NAME", help="Hand the whole formulation to another Pyomo solver.")
    ] = None,
    write_lp: Annotated[
        Path | None, typer.Option(metavar="FILE", help="First write the whole formulation, for any solver.")
    ] = None,
    export: ExportOption = None,
    by_node: ByNodeOption = False,
    report: ReportOption = None,
    worth_seconds: WorthOption = None,
    force: ForceOption = False,
    everything: AllOption = False,
    store: Annotated[bool, typer.Option(help="Keep the run in the store.")] = True,
    encoding: EncodingOption = None,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the best plan for a study, and store the run."""
    from ....model.solving import Method, SolveOptions
    from ....solvers.clock import deadline, seconds_left

    options = SolveOptions(gap, time_limit, cast(Method, method), solver)
    with deadline(options.limit_seconds):
        from ...studies import open_study

        inputs = open_study(study, db, encoding=encoding)

        from ...planning import formulation
        from ...planning.export import check_target
        from ...planning.run import run_plan
        from ...report.target import WORTH_SECONDS
        from ..progress import showing_progress

        if export:
            check_target(export, overwrite=force)
        check_report(report, force, worth_seconds)
        if write_lp:
            typer.echo(f"Wrote {formulation.write_lp(inputs, write_lp, overwrite=force, db=db)}", err=True)
        with showing_progress() as progress:
            result = run_plan(inputs, options, db=db, store=store, progress=progress)
        _present(result, export, by_node=by_node, force=force, everything=everything, as_json=as_json)
        if time_limit and worth_seconds is None:
            worth_seconds = int(min(max(seconds_left(), 0), WORTH_SECONDS))
    save_run_report(result, report, worth_seconds)
    if not result.found:
        raise typer.Exit(NO_PLAN_EXIT_CODE)


@commands.command()
def runs(
    study: Annotated[str | None, typer.Argument(help="Only the runs of the study with this name.")] = None,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the stored runs, newest first."""
    from ....db.store import open_store

    found = open_store(db).runs(study)
    if as_json:
        print_json({"runs": found})
    elif not found:
        say("No such run is stored. `gridfolio plan STUDY` makes one.")
    else:
        rows = [
            (
                *(run.id, f"{run.created_at:%Y-%m-%d %H:%M}", run.study_name, run.label or run.kind),
                run.status + ", earlier model" * run.earlier_model,
                *(amount(run.expected_npv), percent(run.gap, 4)),
            )
            for run in found
        ]
        header = ("Run", "Made (UTC)", "Study", "What", "Status", "Expected NPV", "Gap")
        print_table("Runs", header, rows, text_columns=5)


@commands.command()
def show(
    run: Annotated[int, typer.Argument(help="A run's number, from `gridfolio runs`.")],
    export: ExportOption = None,
    by_node: ByNodeOption = False,
    force: ForceOption = False,
    everything: AllOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show a stored run again, or export its tables."""
    from ...planning.run import load_run

    _present(load_run(run, db), export, by_node=by_node, force=force, everything=everything, as_json=as_json)


def _present(
    result: "PlanResult", export: Path | None, *, by_node: bool, force: bool, everything: bool, as_json: bool
) -> None:
    if not as_json:
        present(result, False, everything=everything)
    with writing_files(result.to_dict if as_json else None):
        files = result.export(export, by_node=by_node, overwrite=force) if export else []
    if as_json:
        print_json(result.to_dict() | ({"files": files} if export else {}))
    elif export:
        say(f"\nWrote {', '.join(map(str, files))}")
