"""The `gridfolio` command. Command modules import heavy libraries inside their functions, so help is instant."""

import atexit
import gc
import importlib
import sys

import typer

from ...model.errors import GridfolioError, OutOfMemoryError
from .usage_errors import DiscreetGroup

# Modules of this package, each with a `commands` Typer, in the order that help lists them.
COMMAND_MODULES: tuple[str, ...] = (
    "planning.demo",
    "inputs.studies",
    "planning.plan",
    "report",
    "planning.whatif",
    "planning.explain",
    "planning.adequacy",
    "planning.sweep",
    "planning.replay",
    "inputs.deletion",
    "serve",
    "inputs.connectors",
    "inputs.tree",
    "inputs.history",
    "analytics.loss",
    "analytics.failures",
    "analytics.appraise",
    "analytics.real_options",
    "analytics.weather",
    "analytics.hedge",
)


def build_app() -> typer.Typer:
    """All commands as one application."""
    app = typer.Typer(
        help="Plan which power plants to buy, sell or build, and which machines to keep, overhaul or replace.",
        cls=DiscreetGroup,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for name in COMMAND_MODULES:
        app.add_typer(importlib.import_module(f".{name}", __package__).commands)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and turn a user's error into a message and an exit code."""
    from .output import print_error, tolerate_any_encoding
    from .unstored import watching_the_store

    tolerate_any_encoding()
    if arguments is None:
        arguments = sys.argv[1:]
        # Otherwise a fifth of a short command goes to searching freshly imported libraries for garbage.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    try:
        with watching_the_store():
            build_app()(arguments, prog_name="gridfolio")
    except (GridfolioError, MemoryError) as failure:
        error = failure if isinstance(failure, GridfolioError) else OutOfMemoryError()
        print_error(error, as_json="--json" in arguments)
        sys.exit(error.exit_code)
