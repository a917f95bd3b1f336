"""Arguments and options that several commands share."""

from typing import Annotated

import typer

StudyArgument = Annotated[str, typer.Argument(metavar="STUDY", help="A study folder, workbook or stored name.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
DbOption = Annotated[
    str | None,
    typer.Option("--db", metavar="URL", help="The store: a database URL or SQLite file. Default: $GRIDFOLIO_DB."),
]
ForceOption = Annotated[bool, typer.Option("--force", help="Overwrite what is already there.")]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="Encoding of files that are not Unicode, such as cp1250."),
]
