"""What the commands that give a study new inputs share: their options, and writing the result."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...model.errors import Fault, InputError
from .output import say
from .present import present

if TYPE_CHECKING:
    from ...model.results import Result
    from ...model.study import Study

STUDY_PANEL = "Writing onto a study"
WriteOption = Annotated[
    bool,
    typer.Option("--write", help="Change the study itself. What is replaced is kept.", rich_help_panel=STUDY_PANEL),
]
OutputOption = Annotated[
    Path | None, typer.Option(help="Write the changed study to this folder or workbook.", rich_help_panel=STUDY_PANEL)
]
ForceOption = Annotated[
    bool, typer.Option("--force", help="Overwrite what is at --output.", rich_help_panel=STUDY_PANEL)
]


def bad_option(problem: str, remedy: str) -> Exception:
    return InputError(Fault(problem, remedy))


def whole_numbers(flag: str, text: str) -> list[int]:
    """A list such as 4,3,2."""
    try:
        return [int(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise bad_option(f"{flag} {text} is not a list of whole numbers", "Write it like 4,3,2.") from None


def write_revised(
    source: str, study: "Study", write: bool, output: Path | None, force: bool, db: str | None
) -> list[str]:
    """Write the study where the options say, and return the places."""
    from ..studies import export_study, update_study

    written = list(map(str, export_study(study, output, overwrite=force))) if output else []
    return written + (update_study(source, study, db) if write else [])


def present_revised(
    result: "Result", changes: Sequence[str], written: Sequence[str], asked_to_write: bool, as_json: bool
) -> None:
    """Present a result, with what it changes in a study and where that was written."""
    present(result, as_json, more_json={"changes": changes, "written": written})
    if as_json:
        return
    if changes:
        say("\nChanges to the study", style="bold")
        say("\n".join(f"- {change}" for change in changes))
    if written:
        say(f"Wrote {', '.join(written)}.")
    elif changes:
        say("The study already holds these." if asked_to_write else "Nothing is written: add --write or --output.")
