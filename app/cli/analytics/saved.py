"""The commands that keep appraisal cases and option projects in the store. Both kinds have the same four."""

from typing import Annotated, Literal

import typer

from ..options import DbOption, ForceOption, JsonOption
from ..output import print_answer, print_json, print_table, say

NameArgument = Annotated[str, typer.Argument(metavar="NAME", help="The stored name.")]
FileArgument = Annotated[str, typer.Argument(metavar="FILE", help="A TOML file.")]


def add_store_commands(group: typer.Typer, kind: Literal["case", "project"]) -> None:
    """Give a group `save`, `list`, `export` and `delete`."""

    @group.command(help=f"Store a {kind} under its name, which then works in place of the file.")
    def save(file: FileArgument, force: ForceOption = False, db: DbOption = None, as_json: JsonOption = False) -> None:
        from ...projects.saved import SHELVES

        name = SHELVES[kind].save(file, overwrite=force, db=db)
        print_answer({"name": name}, f"Stored '{name}'.", as_json)

    @group.command("list", help=f"List the stored {kind}s.")
    def list_saved(db: DbOption = None, as_json: JsonOption = False) -> None:
        from ...projects.saved import SHELVES

        found = SHELVES[kind].descriptions(db=db)
        if as_json:
            print_json({f"{kind}s": [{"name": name, "description": text} for name, text in found.items()]})
        elif found:
            print_table(f"Stored {kind}s", ["Name", "Description"], found.items(), text_columns=2)
        else:
            say(f"No {kind} is stored.")

    @group.command(help=f"Write a stored {kind} to a TOML file.")
    def export(
        name: NameArgument,
        file: FileArgument,
        force: ForceOption = False,
        db: DbOption = None,
        as_json: JsonOption = False,
    ) -> None:
        from ...projects.saved import SHELVES

        SHELVES[kind].export(name, file, overwrite=force, db=db)
        print_answer({"name": name, "file": file}, f"Wrote '{name}' to {file}.", as_json)

    @group.command(help=f"Remove a {kind} from the store.")
    def delete(name: NameArgument, db: DbOption = None, as_json: JsonOption = False) -> None:
        from ...projects.saved import SHELVES

        SHELVES[kind].delete(name, db=db)
        print_answer({"name": name}, f"Deleted '{name}'.", as_json)
