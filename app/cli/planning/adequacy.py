"""`gridfolio adequacy`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from ..options import DbOption, EncodingOption, ForceOption, GapOption, JsonOption, TimeLimitOption
from ..present import present
from ..report import ReportOption, check_report
from .whatif import CsvOption, StoreOption, check_export

commands = typer.Typer()


def _elcc(*flags: str, **settings: Any) -> Any:
    return typer.Option(*flags, rich_help_panel="Effective load carrying capability", **settings)


@commands.command()
def adequacy(
    study: Annotated[
        str, typer.Argument(metavar="STUDY", help="A study folder, workbook or stored name, or a run's number.")
    ],
    today: Annotated[
        bool, typer.Option("--today", help="Assess today's fleet, kept as it is, and make no plan.")
    ] = False,
    elcc: Annotated[
        list[str] | None,
        _elcc(metavar="NAME[=MW]", help="Of this plant, machine, link, contract, technology or kind. Repeatable."),
    ] = None,
    year: Annotated[list[int] | None, _elcc(help="In this year. Repeatable. Default: those of the decisions.")] = None,
    index: Annotated[str, _elcc(metavar="NAME", help="Held level: lole_hours, lole_days or eens_mwh.")] = "lole_hours",
    scale_load: Annotated[bool, _elcc("--scale-load", help="Let load grow in its own shape, not evenly.")] = False,
    overhauls: Annotated[bool, typer.Option(help="Show what each of today's overhauls does.")] = True,
    method: Annotated[str, typer.Option(metavar="NAME", help="auto, convolution or simulation.")] = "auto",
    samples: Annotated[int, typer.Option(metavar="N", help="Years to simulate for each figure.")] = 1000,
    gap: GapOption = None,
    time_limit: TimeLimitOption = None,
    everything: Annotated[bool, typer.Option("--all", help="List every row.")] = False,
    export: CsvOption = None,
    report: ReportOption = None,
    force: ForceOption = False,
    store: StoreOption = True,
    encoding: EncodingOption = None,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show how often, and by how much, the best plan or today's fleet falls short of the load."""
    from ...adequacy.assess import adequacy
    from ...studies import open_study

    is_run = study.isascii() and study.isdecimal() and not Path(study).exists()
    source = int(study) if is_run else open_study(study, db, encoding=encoding)
    check_export(export, force)
    check_report(report, force)
    asked: dict[str, Any] = {"elcc_years": year or (), "elcc_index": index, "scale_load": scale_load, "method": method}
    with _showing_either() as progress:
        asked |= {"gap": gap, "time_limit": time_limit, "db": db, "store": store, "progress": progress}
        sizes = dict(map(_name_and_size, elcc or ()))
        result = adequacy(source, today=today, elcc=sizes, overhauls=overhauls, samples=samples, **asked)
    present(result, as_json, report, table=export, everything=everything)


def _name_and_size(text: str) -> tuple[str, float | None]:
    name, _, size = text.rpartition("=")
    try:
        return (name.strip(), float(size)) if name else (text, None)
    except ValueError:
        return text, None


@contextmanager
def _showing_either() -> Iterator[Callable[[Any], None]]:
    """The plan's progress while there is one to make, and then the tally."""
    from ...sweeps.batch import Tally
    from ..progress import showing_progress
    from ..tally import showing_tally

    shown: dict[bool, Callable[[Any], None]] = {}

    def show(state: Any) -> None:
        if (is_tally := isinstance(state, Tally)) not in shown:
            stack.close()
            shown[is_tally] = (
                stack.enter_context(showing_tally()) if is_tally else stack.enter_context(showing_progress())
            )
        shown[is_tally](state)

    with ExitStack() as stack:
        yield show
