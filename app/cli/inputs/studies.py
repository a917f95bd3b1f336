"""Commands that start, check, store and export studies."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ..options import DbOption, EncodingOption, ForceOption, JsonOption, StudyArgument
from ..output import print_answer, print_json, print_table, say

commands = typer.Typer()

TargetArgument = Annotated[str, typer.Argument(metavar="TARGET", help="A folder, or a workbook ending in .xlsx.")]


@commands.command()
def init(target: TargetArgument, force: ForceOption = False, as_json: JsonOption = False) -> None:
    """Write a small, commented study to start from."""
    from ...bundled import init_study

    _report_files(init_study(target, overwrite=force), as_json, "Put in your own figures, then run `gridfolio check`.")


@commands.command()
def example(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list the examples.")] = None,
    folder: Annotated[str | None, typer.Argument(help="Default: a folder with the example's name.")] = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Copy a bundled example into a folder, or list them."""
    from ...bundled import copy_example, list_examples

    if name is not None:
        _report_files(copy_example(name, folder or name, overwrite=force), as_json, "Start with its README.md.")
    elif as_json:
        print_json({"examples": list_examples()})
    else:
        print_table("Examples", ("Name", "Summary"), list_examples().items(), text_columns=2)


@commands.command()
def costs(as_json: JsonOption = False) -> None:
    """List the cost catalogue, whose names go into the column `defaults` of technologies."""
    from ....model.study.catalogue import CATALOGUE, CREDIT, MONEY, YEARS

    if as_json:
        entries = [{"name": name, **vars(entry)} for name, entry in CATALOGUE.items()]
        print_json({"source": CREDIT, "money": MONEY, "years": YEARS, "entries": entries})
        return
    header = ("Name", "What", *(f"$/kW {year}" for year in YEARS), f"Fixed $/kW-year {YEARS[1]}", "$/MWh", "Life")
    rows = (
        (
            name,
            entry.description,
            *(f"{cost:,.0f}" for cost in entry.capital_cost_per_kw),
            f"{entry.fixed_cost_per_kw_year[1]:.1f}",
            f"{entry.variable_cost_per_mwh:.2f}",
            entry.life_years,
        )
        for name, entry in CATALOGUE.items()
    )
    print_table(f"US costs in {MONEY}", header, rows, text_columns=2)
    say(f"\nCapital is the overnight cost and the grid connection. Derived from {CREDIT}.", wrap=True)


@commands.command()
def check(
    study: StudyArgument, encoding: EncodingOption = None, db: DbOption = None, as_json: JsonOption = False
) -> None:
    """Check a study: every fault with its place and remedy, limits that no plan can meet, and its size."""
    from ...studies import open_study

    opened = open_study(study, db, encoding=encoding)

    from ...planning.check import check_study

    summary = check_study(opened, db)
    if as_json:
        print_json(summary)
        return
    say(f"The study '{summary.name}' has no faults.\n", style="green")
    print_table("Tables read", ("Table", "Rows"), ((table, f"{rows:,}") for table, rows in summary.rows.items()))
    if summary.lacks_for_a_plan:
        say("\nIt cannot be planned yet:")
    for lack in summary.lacks_for_a_plan:
        say(f"  {lack}")


@commands.command("import")
def import_(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A study folder or workbook.")],
    encoding: EncodingOption = None,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a study and store it under its name."""
    from ...studies import import_study

    imported = import_study(study, db, encoding=encoding)
    verb = {"created": "Stored", "updated": "Updated", "unchanged": "No change to"}[imported.outcome]
    print_answer(imported, f"{verb} '{imported.name}' (revision {imported.revision}) in {imported.store}.", as_json)


@commands.command()
def export(
    study: StudyArgument,
    target: TargetArgument,
    revision: Annotated[int | None, typer.Option(help="An earlier revision of a stored study.")] = None,
    force: ForceOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a study as a folder of CSV files or as one workbook."""
    from ...studies import export_study

    _report_files(export_study(study, target, db, revision=revision, overwrite=force), as_json)


@commands.command()
def studies(db: DbOption = None, as_json: JsonOption = False) -> None:
    """List the stored studies."""
    from ...studies import list_studies, store_address

    found, address = list_studies(db), store_address(db)
    if as_json:
        print_json({"store": address, "studies": found})
    elif found:
        lines = ((each.name, f"{each.saved_at.astimezone():%Y-%m-%d %H:%M}", each.revision) for each in found)
        print_table(f"Studies in {address}", ("Name", "Saved", "Revision"), lines, text_columns=2)
    else:
        say(f"There are no studies in {address}. `gridfolio import FOLDER` stores one.")


def _report_files(files: Sequence[Path], as_json: bool, advice: str = "") -> None:
    print_answer({"files": files}, "\n".join([*(f"Wrote {file}" for file in files), advice]).strip(), as_json)
