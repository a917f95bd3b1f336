"""`gridfolio failures fit`."""

import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from ..options import DbOption, JsonOption
from ..output import say, warn
from ..present import present
from ..revising import bad_option

commands = typer.Typer()
group = typer.Typer(help="Fit failure and loss statistics to your records.", no_args_is_help=True)
commands.add_typer(group, name="failures")

_FILE, _STUDY = "Reading the file", "Writing onto a study"


def _day(flag: str, text: str) -> Any:
    return typer.Option(flag, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=text)


def _reading(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=_FILE)


def _writing(text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel=_STUDY)


@group.command()
def fit(
    file: Annotated[Path, typer.Argument(help="Lifetimes, a log of repairs or a log of losses, as CSV or xlsx.")],
    since: Annotated[datetime.datetime | None, _day("--from", "First day from which the log is complete.")] = None,
    until: Annotated[datetime.datetime | None, _day("--to", "Last day that the log covers.")] = None,
    confidence: Annotated[float, typer.Option(help="Confidence of the intervals, as a fraction.")] = 0.95,
    distribution: Annotated[str, typer.Option(help="Loss sizes: auto, fixed, lognormal, gamma or observed.")] = "auto",
    event: Annotated[
        str | None, typer.Option(help="Event of a loss log with no such column. Default: file name.")
    ] = None,
    kind: Annotated[str | None, _reading("lifetimes, repairs or losses. Default: as the columns show.")] = None,
    column: Annotated[list[str] | None, _reading("The file's header for a column; repeatable.", "NAME=HEADER")] = None,
    where: Annotated[
        list[str] | None, _reading("Count only such machines or failures; repeatable.", "COLUMN=VALUE")
    ] = None,
    where_selects: Annotated[str | None, _reading("machines or failures. Default: as the log shows.")] = None,
    work: Annotated[list[str] | None, _reading("What a word for work means; repeatable.", "WORD=KIND")] = None,
    time_unit: Annotated[str, _reading("Unit of lifetimes: years, months, days or hours.")] = "years",
    loss_unit: Annotated[float, _reading("Multiply losses by this, such as 1000000 for millions.")] = 1.0,
    date_order: Annotated[str | None, _reading("dmy, mdy or ymd, where the dates do not show it.")] = None,
    decimal: Annotated[str | None, _reading("The decimal mark, where the numbers do not show it.")] = None,
    encoding: Annotated[str | None, _reading("The text encoding, where it cannot be detected.")] = None,
    sheet: Annotated[str | None, _reading("The sheet of a workbook.")] = None,
    study: Annotated[str | None, _writing("Show what the fit changes in this study, and take ages from it.")] = None,
    equipment: Annotated[list[str] | None, _writing("Equipment or design that takes the fit; repeatable.")] = None,
    plant: Annotated[str | None, _writing("Plant of a loss log with no such column.")] = None,
    output: Annotated[Path | None, _writing("Write the changed study to this folder or workbook.")] = None,
    force: Annotated[bool, _writing("Overwrite a study at --output.", "--force")] = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Weibull shape and scale from lifetimes or repairs; event rates and sizes from losses."""
    from ...losses.fitting import fit_failures, write_fit

    if study is None and (equipment or plant or output):
        raise bad_option("--equipment, --plant and --output need a study", "Add --study.")
    fitted = fit_failures(
        file,
        kind=kind,
        confidence=confidence,
        since=since.date() if since else None,
        until=until.date() if until else None,
        study=study,
        event=event,
        distribution=distribution,
        time_unit=time_unit,
        loss_unit=loss_unit,
        columns=_pairs("--column", column),
        where=_pairs("--where", where),
        where_selects=where_selects,
        work=_pairs("--work", work),
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        db=db,
    )
    changes = []
    if study is not None:
        changes = write_fit(study, fitted, output, equipment=equipment or (), plant=plant, overwrite=force, db=db)
    present(fitted, as_json, more_json={"changes": changes, "written": output}, changes=changes)
    if study is not None and not as_json:
        say(f"\nWritten to {output}." if output else "\nNothing was written. Add --output FOLDER to keep the changes.")
    for warning in fitted.warnings:
        warn(warning)


def _pairs(flag: str, texts: list[str] | None) -> dict[str, str]:
    pairs = {name.strip(): value.strip() for name, sign, value in (text.partition("=") for text in texts or ()) if sign}
    if len(pairs) < len(texts or ()):
        raise bad_option(f"Each {flag} needs a name, = and a value", "Give each name once.")
    return pairs
