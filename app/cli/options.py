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
GapOption = Annotated[
    float | None,
    typer.Option(help="Stop once the plan is proven within this share of its costs. Default: 0.001; 0 is exact."),
]
TimeLimitOption = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Longest time for the command. Default: 60, or 600 when --gap is given."),
]
MethodOption = Annotated[str, typer.Option(metavar="NAME", help="auto, decomposition or milp.")]
