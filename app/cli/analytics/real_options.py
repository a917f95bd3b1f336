"""`gridfolio option`."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..options import DbOption, EncodingOption, ForceOption, JsonOption
from ..output import warn
from ..present import present
from ..report import ReportOption, check_report
from ..wildcards import expand_wildcards
from .saved import add_store_commands

if TYPE_CHECKING:
    from ....model.options.valuation import OptionValuation

commands = typer.Typer()
group = typer.Typer(help="Value the options to defer, abandon, expand or contract a project.", no_args_is_help=True)
commands.add_typer(group, name="option")

_KINDS = {
    "defer": "Value the right to build later, or never, at the cost of the strike.",
    "abandon": "Value the right to give the project up for the strike.",
    "expand": "Value the right to add a share of the project at the cost of the strike.",
    "contract": "Value the right to give up a share of the project for the strike.",
}

ShowLattice = Annotated[bool, typer.Option("--show-lattice", help="Give the nodes even above 12 steps, once a year.")]
PriceColumn = Annotated[str | None, typer.Option(help="Header of the history's prices.")]
FromYear = Annotated[int | None, typer.Option("--from", metavar="YEAR", help="First year of the history to use.")]
ToYear = Annotated[int | None, typer.Option("--to", metavar="YEAR", help="Last year of the history to use.")]
Average = Annotated[str | None, typer.Option(metavar="day|month|year", help="Use each period's mean price.")]
Sheet = Annotated[str | None, typer.Option(help="Sheet of a workbook.")]
DateOrder = Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="Where the dates do not show it.")]


def _single_option_command(kind: str) -> Callable[..., None]:
    def command(
        value: Annotated[float, typer.Option(help="Today's present value of the project's cash flows.")],
        strike: Annotated[float, typer.Option(help="Paid to build or expand; received to abandon or contract.")],
        rate: Annotated[float, typer.Option(help="Risk-free rate, annual effective: 0.05 for 5%.")],
        years: Annotated[float, typer.Option(help="Years until the option lapses.")],
        volatility: Annotated[float | None, typer.Option(help="Yearly volatility of log returns: 0.2 for 20%.")] = None,
        steps: Annotated[int | None, typer.Option(help="Steps of the lattice. Default: about 600.")] = None,
        european: Annotated[bool, typer.Option("--european", help="Exercise on the final date only.")] = False,
        scale: Annotated[float | None, typer.Option(help="Share added or given up: 0.3 for 30%.")] = None,
        payout_yield: Annotated[float | None, typer.Option(help="Yearly cash flow as a share of value.")] = None,
        price: Annotated[float | None, typer.Option(help="Today's price, to give thresholds as prices.")] = None,
        lattice: Annotated[str, typer.Option(metavar="crr|centred", help="How volatility becomes moves.")] = "crr",
        up: Annotated[float | None, typer.Option(help="One step's upward factor, in place of a volatility.")] = None,
        down: Annotated[float | None, typer.Option(help="One step's downward factor.")] = None,
        p_up: Annotated[float | None, typer.Option(help="Probability of --up, in place of a yield.")] = None,
        prices: Annotated[str | None, typer.Option(metavar="FILE", help="Take the volatility from a history.")] = None,
        show_lattice: ShowLattice = False,
        report: ReportOption = None,
        force: ForceOption = False,
        as_json: JsonOption = False,
    ) -> None:
        from ...projects.options import value_from_flags

        check_report(report, force)
        option = {"kind": kind, "strike": strike, "scale": scale, "exercise": "final" if european else "early"}
        terms = {"value": value, "price": price, "rate": rate, "payout_yield": payout_yield, "years": years}
        moves = {"steps": steps, "volatility": volatility, "lattice": lattice, "up": up, "down": down, "p_up": p_up}
        result = value_from_flags({"name": f"Option to {kind}", "options": [option], **terms, **moves}, prices)
        _present(result, [], show_lattice, report, as_json)

    return command


for _kind, _help in _KINDS.items():
    group.command(_kind, help=_help)(_single_option_command(_kind))


@group.command("value")
def value_project(
    project: Annotated[str, typer.Argument(metavar="PROJECT", help="A TOML file or a stored name.")],
    beside: Annotated[
        list[str] | None, typer.Option(metavar="PROJECT", help="Another to show beside it.", callback=expand_wildcards)
    ] = None,
    show_lattice: ShowLattice = False,
    report: ReportOption = None,
    force: ForceOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Value all of a project's options together."""
    from ...projects.options import value_options

    check_report(report, force)
    result, *others = (value_options(source, db=db) for source in (project, *(beside or ())))
    _present(result, others, show_lattice, report, as_json)


def _present(
    result: "OptionValuation", others: Sequence["OptionValuation"], lattice: bool, report: Path | None, as_json: bool
) -> None:
    from ....model.options.valuation import WHOLE_LATTICE_STEPS

    def hidden(each: "OptionValuation") -> dict[str, Any]:
        return {} if lattice or each.steps <= WHOLE_LATTICE_STEPS else {"lattice": None}

    for each in (result, *others):
        for warning in each.warnings:
            warn(f"{each.name}: {warning}" if others else warning)
    more = hidden(result) | {"beside": [other.to_dict() | hidden(other) for other in others if as_json]}
    present(result, as_json, report, more_json=more, others=others, show_lattice=lattice)


@group.command()
def volatility(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A CSV file or workbook of dates and prices.")],
    column: PriceColumn = None,
    from_year: FromYear = None,
    to_year: ToYear = None,
    average: Average = None,
    sheet: Sheet = None,
    date_order: DateOrder = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark, where the numbers do not show it.")] = None,
    encoding: EncodingOption = None,
    as_json: JsonOption = False,
) -> None:
    """Estimate a price's yearly volatility from its history."""
    from ...projects.options import price_volatility

    where = {"column": column, "sheet": sheet, "date_order": date_order, "encoding": encoding, "decimal": decimal}
    present(price_volatility(file, from_year=from_year, to_year=to_year, average=average, **where), as_json)


add_store_commands(group, "project")
