"""`gridfolio connect`, `sync`, `sources` and `publish`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import DbOption, EncodingOption, ForceOption, JsonOption, StudyArgument
from ..output import print_answer, print_json
from ..present import present

commands = typer.Typer()

_READY = "dukes, eia-860, japan-units, kraftwerksliste, maximo, powerplantmatching, rts-gmlc, wri"
_PasswordEnv = Annotated[
    str | None,
    typer.Option(metavar="VARIABLE", help="Variable that holds the password. Default: GRIDFOLIO_SOURCE_PASSWORD."),
]


@commands.command()
def connect(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A database URL, or a SQLite, CSV or Excel file.")],
    output: Annotated[Path, typer.Option(help="The mapping to write.")] = Path("mapping.toml"),
    table: Annotated[str | None, typer.Option(help="The table or view of machines. Default: the likeliest.")] = None,
    query: Annotated[str | None, typer.Option(help="A SELECT statement, in place of a table.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of machines. Default: the likeliest.")] = None,
    name: Annotated[str | None, typer.Option(help="Name of the source, and by default of its study.")] = None,
    currency: Annotated[str | None, typer.Option(help="Currency of the source's money.")] = None,
    usd_rate: Annotated[float | None, typer.Option(help="Its units to the US dollar, for the defaults.")] = None,
    ready: Annotated[str | None, typer.Option(help=f"{_READY} or none. Default: the one that fits.")] = None,
    password_env: _PasswordEnv = None,
    encoding: EncodingOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Inspect an asset database or a register, and draft its mapping."""
    from ...connectors.connect import connect as draft

    drafted = draft(
        source,
        output,
        table=table,
        query=query,
        sheet=sheet,
        name=name,
        currency=currency,
        usd_rate=usd_rate,
        ready=ready,
        password_env=password_env,
        encoding=encoding,
        overwrite=force,
    )
    present(drafted, as_json)


@commands.command()
def sync(
    mapping: Annotated[str, typer.Argument(metavar="MAPPING", help="A mapping, as `connect` drafts it.")],
    study: Annotated[
        str | None,
        typer.Argument(metavar="[STUDY]", help="A stored name, ./FOLDER or FILE.xlsx. Default: the mapping's name."),
    ] = None,
    write: Annotated[bool, typer.Option("--write", help="Change the study. Without it, only a preview.")] = False,
    delete: Annotated[bool, typer.Option("--delete", help="Delete rows that are gone from the source.")] = False,
    take_source: Annotated[
        list[str] | None,
        typer.Option(metavar="TABLE.ROW.COLUMN", help="Give up your edit for the source's value; repeatable."),
    ] = None,
    every_row: Annotated[bool, typer.Option("--all", help="List every difference, and your edits too.")] = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show what is added, changed and gone in a source, and bring a study in step."""
    from ...connectors.sync import sync as run_sync
    from ...report.inputs.connectors import MOST_NAMES

    result = run_sync(mapping, study, write=write, delete=delete, take_source=take_source or (), db=db)
    present(result, as_json, everything=every_row, most_names=None if every_row else MOST_NAMES)


@commands.command()
def sources(
    study: StudyArgument,
    row: Annotated[str | None, typer.Argument(metavar="[ROW]", help="A machine, plant, fuel or design.")] = None,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """List what a study assumes and where its values come from."""
    from ...connectors.origins import study_origins, value_origins
    from ...report.inputs.connectors import values_page
    from ..terminal import print_page

    if row is None:
        return present(study_origins(study, db), as_json)
    values = value_origins(study, row, db)
    print_json({"values": values}) if as_json else print_page(values_page(values))


@commands.command()
def publish(
    run: Annotated[int, typer.Argument(metavar="RUN", help="The number of a stored run.")],
    to: Annotated[str, typer.Option(metavar="URL", help="A database URL, or the mapping of a database.")],
    table: Annotated[str, typer.Option(help="The table to write, as NAME or SCHEMA.NAME.")],
    all_nodes: Annotated[bool, typer.Option("--all-nodes", help="Later actions too, for every outcome.")] = False,
    replace: Annotated[bool, typer.Option("--replace", help="Delete the rows of the study's other runs.")] = False,
    password_env: _PasswordEnv = None,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a plan's actions to a table of your own database."""
    from ...connectors.publish import publish as run_publish

    done = run_publish(run, to, table, all_nodes=all_nodes, replace=replace, password_env=password_env, db=db)
    replaced = f", in place of {done.rows_replaced:,}" if done.rows_replaced else ""
    text = f"Wrote {done.rows:,} actions of run {done.run_id} to {done.table} in {done.address}{replaced}."
    print_answer(done, "\n".join(filter(None, [text, done.assumptions])), as_json)
