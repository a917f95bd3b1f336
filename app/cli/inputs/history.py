"""`gridfolio history blocks` and `gridfolio history moves`."""

import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from ..options import DbOption, JsonOption
from ..revising import (
    STUDY_PANEL,
    ForceOption,
    OutputOption,
    WriteOption,
    bad_option,
    present_revised,
    whole_numbers,
    write_revised,
)
from ..wildcards import expand_wildcards

commands = typer.Typer()
group = typer.Typer(help="Turn dated history into load blocks and tree moves.", no_args_is_help=True)
commands.add_typer(group, name="history")
_DAYS_FOR_STORAGE = 12


def _reading(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Reading the files")


def _files(text: str) -> Any:
    return typer.Option(help=f"{text}; repeatable.", metavar="FILE", callback=expand_wildcards)


def _day(flag: str, text: str) -> Any:
    return typer.Option(flag, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=text)


_Files = list[Path] | None
_Texts = list[str] | None
_From = Annotated[datetime.datetime | None, _day("--from", "First day to use.")]
_To = Annotated[datetime.datetime | None, _day("--to", "Last day to use.")]
_Sheet = Annotated[str | None, _reading("The sheet of a workbook.")]
_Encoding = Annotated[str | None, _reading("The text encoding, where it cannot be detected.")]
_DateOrder = Annotated[str | None, _reading("dmy, mdy or ymd, where the dates do not show it.")]
_Decimal = Annotated[str | None, _reading("The decimal mark, where the numbers do not show it.")]
_Study = Annotated[str | None, typer.Option(help="Show what changes in this study.", rich_help_panel=STUDY_PANEL)]


@group.command()
def blocks(
    context: typer.Context,
    load: Annotated[_Files, _files("Hourly or finer load")] = None,
    prices: Annotated[_Files, _files("Market prices")] = None,
    solar: Annotated[_Files, _files("Output of solar plants")] = None,
    wind: Annotated[_Files, _files("Output of wind or run-of-river plants")] = None,
    count: Annotated[int, typer.Option("--blocks", help="Number of blocks, the peak included.")] = 12,
    days: Annotated[
        int | None, typer.Option(help="Make so many representative days instead. Default for storage: 12.")
    ] = None,
    step_hours: Annotated[float | None, typer.Option(help="Length of a day's steps. Default: the history's.")] = None,
    profile: Annotated[
        _Texts,
        typer.Option(metavar="NAME=PLANTS", help="A joint profile for technologies; * is any text. Repeatable."),
    ] = None,
    since: _From = None,
    until: _To = None,
    part_year: Annotated[bool, typer.Option("--part-year", help="Let part of a year stand for a whole one.")] = False,
    load_column: Annotated[_Texts, _reading("Column of load; repeat it to add several up.", "COLUMN")] = None,
    zone_column: Annotated[_Texts, _reading("A zone's column of load; repeatable.", "ZONE=COLUMN")] = None,
    price_column: Annotated[str | None, _reading("Column of prices, or part of its name.", "COLUMN")] = None,
    solar_column: Annotated[_Texts, _reading("A solar plant's column; repeatable.", "PLANT=COLUMN")] = None,
    wind_column: Annotated[_Texts, _reading("Another plant's column; repeatable.", "PLANT=COLUMN")] = None,
    capacity: Annotated[_Texts, _reading("Size of a metered plant; repeatable.", "PLANT=MW")] = None,
    load_unit: Annotated[
        str | None, _reading("kW, 万kW, MW, GW, or kWh or MWh per row. Default: the header's.")
    ] = None,
    price_unit: Annotated[str | None, _reading("Prices are per MWh or per kWh. Default: the header's.")] = None,
    plant_unit: Annotated[str | None, _reading("As --load-unit, or share or % (of capacity).")] = None,
    utc_offset: Annotated[
        float | None, _reading("Standard time of files that state no zone, from UTC.", "HOURS")
    ] = None,
    sheet: _Sheet = None,
    encoding: _Encoding = None,
    date_order: _DateOrder = None,
    decimal: _Decimal = None,
    study: _Study = None,
    totals: Annotated[
        bool, typer.Option("--totals", help="Set its demand and market price too.", rich_help_panel=STUDY_PANEL)
    ] = False,
    write: WriteOption = False,
    output: OutputOption = None,
    force: ForceOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Load blocks or representative days, with profiles, that keep energy, peak and coincidence.

    With --output and no --study, blocks.csv, profiles.csv and zone_loads.csv alone are written.
    """
    from ...studies import open_study
    from ...trees.blocks import history_blocks, write_block_tables
    from ...trees.with_blocks import has_storage, with_blocks

    if study is None and (write or totals):
        raise bad_option("--write and --totals need a study", "Add --study.")
    opened = open_study(study, db, any_tree_size=True) if study is not None else None
    if getattr(context.get_parameter_source("count"), "name", "") != "DEFAULT":
        if days is not None:
            raise bad_option("--blocks and --days are two ways to make blocks", "Give one of them.")
    elif days is None and opened and has_storage(opened):
        days = _DAYS_FOR_STORAGE
    fit = history_blocks(
        load=load or (),
        prices=prices or (),
        solar=solar or (),
        wind=wind or (),
        blocks=count,
        load_columns=load_column or (),
        price_column=price_column,
        solar_columns=_named("--solar-column", solar_column),
        wind_columns=_named("--wind-column", wind_column),
        load_unit=load_unit,
        price_unit=price_unit,
        plant_unit=plant_unit,
        capacities_mw=_capacities(capacity),
        study=opened,
        part_year=part_year,
        days=days,
        step_hours=step_hours,
        zone_columns=_named("--zone-column", zone_column),
        shared_profiles=_named("--profile", profile),
        totals=totals,
        utc_offset_hours=utc_offset,
        decimal=decimal,
        **_reading_options(since, until, sheet, encoding, date_order),
    )
    changes: tuple[str, ...] = ()
    if study is None or opened is None:
        written = list(map(str, write_block_tables(fit, output, overwrite=force))) if output else []
    else:
        result = with_blocks(opened, fit, totals=totals)
        changes, written = result.changes, write_revised(study, result.study, write, output, force, db)
    present_revised(fit, changes, written, write, as_json)


@group.command()
def moves(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Monthly or finer prices, as CSV or Excel.", callback=expand_wildcards),
    ],
    series: Annotated[
        _Texts, typer.Option(metavar="NAME=COLUMN", help="A fuel or driver and its column; repeat for joint moves.")
    ] = None,
    period_years: Annotated[str | None, typer.Option(help="Period lengths. Default: the study's, else 1.")] = None,
    drift: Annotated[float, typer.Option(help="Yearly real growth of the mean price, as a fraction.")] = 0.0,
    horizon_months: Annotated[
        int | None, typer.Option(help="Measure changes over this many months. Default: the period's length.")
    ] = None,
    since: _From = None,
    until: _To = None,
    sheet: _Sheet = None,
    encoding: _Encoding = None,
    date_order: _DateOrder = None,
    decimal: _Decimal = None,
    study: _Study = None,
    write: WriteOption = False,
    output: OutputOption = None,
    force: ForceOption = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Tree moves and probabilities with the spread and correlation of past prices."""
    from ...studies import open_study
    from ...trees.moves import history_moves, with_moves

    if study is None and (write or output):
        raise bad_option("--write and --output need a study", "Add --study.")
    opened = open_study(study, db, any_tree_size=True) if study is not None else None
    fit = history_moves(
        files,
        whole_numbers("--period-years", period_years) if period_years else opened.period_years if opened else 1,
        series=_named("--series", series),
        drift=drift,
        horizon_months=horizon_months,
        decimal=decimal,
        **_reading_options(since, until, sheet, encoding, date_order),
    )
    result = with_moves(opened, fit) if opened else None
    written = write_revised(study, result.study, write, output, force, db) if study and result else []
    present_revised(fit, result.changes if result else (), written, write, as_json)


def _reading_options(
    since: datetime.datetime | None,
    until: datetime.datetime | None,
    sheet: str | None,
    encoding: str | None,
    date_order: str | None,
) -> dict[str, Any]:
    if date_order not in (None, "dmy", "mdy", "ymd"):
        raise bad_option(f"There is no date order {date_order}", "Use dmy, mdy or ymd.")
    days = {"first_day": since and since.date(), "last_day": until and until.date()}
    return days | {"sheet": sheet, "encoding": encoding, "date_order": date_order}


def _named(flag: str, texts: _Texts) -> dict[str, str]:
    """NAME=VALUE pairs. A bare name is its own value."""
    parts = [text.partition("=") for text in texts or ()]
    pairs = {name.strip(): (value if sign else name).strip() for name, sign, value in parts}
    if len(pairs) < len(parts) or "" in pairs:
        raise bad_option(f"Each {flag} needs a name of its own", "Give each name once, as NAME=VALUE.")
    return pairs


def _capacities(texts: _Texts) -> dict[str, float]:
    try:
        return {plant: float(size) for plant, size in _named("--capacity", texts).items()}
    except ValueError:
        raise bad_option("Each --capacity needs a plant and a size", "Write it like --capacity north=49.5.") from None
