"""Commands that list a study's revisions, and delete from the store after asking."""

import sys
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from ....model.errors import Fault, InputError
from ..options import DbOption, JsonOption
from ..output import announce, print_answer, print_json, print_table

if TYPE_CHECKING:
    from ....db.store.deleting import Deletion

commands = typer.Typer()
group = typer.Typer(help="Delete studies, runs or old revisions from the store, for good.", no_args_is_help=True)
commands.add_typer(group, name="delete")

DECLINED_EXIT_CODE = 1
NameArgument = Annotated[str, typer.Argument(metavar="NAME", help="The study's name in the store.")]
YesOption = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")]


@commands.command()
def revisions(name: NameArgument, db: DbOption = None, as_json: JsonOption = False) -> None:
    """List a stored study's history, newest first."""
    from ....db.store.deleting import numbers_text
    from ...deletion import list_revisions

    found = list_revisions(name, db)
    if as_json:
        return print_json({"study": name, "revisions": found})
    rows = (
        (
            f"{each.revision}{', current' * each.current}",
            *(f"{each.created_at.astimezone():%Y-%m-%d %H:%M}", numbers_text(each.runs), each.origin),
        )
        for each in found
    )
    print_table(f"Revisions of {name}", ("Revision", "First stored", "Runs", "Made by"), rows, text_columns=4)


@group.command()
def study(name: NameArgument, yes: YesOption = False, db: DbOption = None, as_json: JsonOption = False) -> None:
    """Delete a study with all its revisions, runs and sweeps. No file is touched."""
    from ...deletion import delete_study

    _delete(partial(delete_study, name, db), yes, as_json)


@group.command()
def run(
    numbers: Annotated[list[int], typer.Argument(metavar="RUN...", help="Numbers from `gridfolio runs`.")],
    yes: YesOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Delete runs, with the sweeps that they are the base of."""
    from ...deletion import delete_runs

    _delete(partial(delete_runs, numbers, db), yes, as_json)


@group.command("revisions")
def old_revisions(
    name: NameArgument,
    numbers: Annotated[
        list[int] | None, typer.Argument(metavar="[REVISION]...", help="Default: all old ones that have no runs.")
    ] = None,
    keep: Annotated[int, typer.Option(metavar="N", help="Spare the newest N of those.")] = 0,
    with_runs: Annotated[bool, typer.Option("--with-runs", help="Also those that have runs, and the runs.")] = False,
    yes: YesOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Delete old revisions of a study. The current one always stays."""
    from ...deletion import delete_revisions

    _delete(partial(delete_revisions, name, numbers or None, db, keep=keep, with_runs=with_runs), yes, as_json)


def _delete(use_case: Callable[..., "Deletion"], yes: bool, as_json: bool) -> None:
    asked = []

    def confirm(deletion: "Deletion") -> bool:
        asked.append(deletion)
        return yes or _agrees(deletion)

    deleted = use_case(confirm=confirm)
    nothing = "Nothing was deleted." if asked else "There is nothing to delete."
    print_answer(deleted, f"Deleted {deleted.in_words}." if deleted else nothing, as_json)
    if asked and not deleted:
        raise typer.Exit(DECLINED_EXIT_CODE)


def _agrees(deletion: "Deletion") -> bool:
    announce(f"This deletes {deletion.in_words}. It cannot be undone.")
    typer.echo("Delete? [y/N] ", nl=False, err=True)
    if not (reply := sys.stdin.readline() if sys.stdin else ""):
        announce("")
        raise InputError(Fault("There is no answer, and nothing is deleted", "Add --yes to delete without asking."))
    return reply.strip().lower() in ("y", "yes")
