"""`gridfolio tree show` and `gridfolio tree reduce`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import DbOption, JsonOption, StudyArgument
from ..present import present
from ..revising import ForceOption, OutputOption, WriteOption, present_revised, whole_numbers, write_revised

commands = typer.Typer()
group = typer.Typer(help="Look at a study's scenario tree, or cut it down.", no_args_is_help=True)
commands.add_typer(group, name="tree")


@group.command()
def show(study: StudyArgument, db: DbOption = None, as_json: JsonOption = False) -> None:
    """The tree's size, and each level's mean, spread and range per period. Works past the size limit too."""
    from ...trees.summary import describe_tree

    present(describe_tree(study, db), as_json)


@group.command()
def reduce(
    study: StudyArgument,
    shape: Annotated[str, typer.Option(help="Branches per node in each period, such as 4,3,2; then 1.")],
    paths: Annotated[Path | None, typer.Option(help="A table of your own paths. Default: sample the drivers.")] = None,
    samples: Annotated[int | None, typer.Option(help="Paths to sample. Default: 100 a leaf, 20,000 at least.")] = None,
    seed: Annotated[int | None, typer.Option(help="Seed of the sample. Default: the study's.")] = None,
    write: WriteOption = False,
    output: OutputOption = None,
    force: ForceOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Reduce many paths to a nodes table of a chosen shape, and report what is lost."""
    from ...trees.reduce import reduce_tree

    reduced = reduce_tree(study, whole_numbers("--shape", shape), paths=paths, samples=samples, seed=seed, db=db)
    written = write_revised(study, reduced.study, write, output, force, db)
    present_revised(reduced, reduced.changes, written, write, as_json)
