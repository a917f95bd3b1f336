"""`gridfolio weather`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ....model.errors import Fault, InputError
from ..options import DbOption, JsonOption
from ..output import print_answer, print_table
from ..present import present
from ..report import ReportOption, check_report
from ..wildcards import expand_wildcards

if TYPE_CHECKING:
    from ...weather.series import WeatherReading

commands = typer.Typer()
weather = typer.Typer(
    help="Fit weather models to station files, and see how bad a solar year can be.", no_args_is_help=True
)
commands.add_typer(weather, name="weather")


def _reading_option(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Reading files")


Sources = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...",
        help="Files, folders, zip archives, STATION=FILE, or stored series.",
        callback=expand_wildcards,
    ),
]
Latitude = Annotated[
    list[str] | None,
    typer.Option(metavar="[STATION=]DEGREES", help="North is positive. Repeat it for several stations."),
]
Name = Annotated[str | None, typer.Option(help="Name in the store. Default: the stations' names.")]
Stations = Annotated[list[str] | None, typer.Option("--station", help="Take only this station; may be repeated.")]
DateColumn = Annotated[str | None, _reading_option("Header of the dates.")]
DateOrder = Annotated[str | None, _reading_option("For dates such as 01/02/03.", metavar="dmy|mdy|ymd")]
IrradiationColumn = Annotated[str | None, _reading_option("Header or number of the column of global irradiation.")]
IrradiationUnit = Annotated[str | None, _reading_option("MJ/m2, kWh/m2, Wh/m2, J/cm2, W/m2 (daily mean), …")]
SunshineColumn = Annotated[str | None, _reading_option("Header or number of the column of sunshine duration.")]
SunshineUnit = Annotated[str | None, _reading_option("h, 0.1 h, min or s.")]
Missing = Annotated[list[str] | None, _reading_option("A further code for a missing value; may be repeated.")]
Encoding = Annotated[str | None, _reading_option("Code page of a text file, such as cp932.")]
Sheet = Annotated[str | None, _reading_option("Sheet of a workbook.")]
Decimal = Annotated[str | None, _reading_option("The decimal mark, where the numbers do not show it.")]
PreferLast = Annotated[bool, _reading_option("Where files differ on a day, keep the last.", "--prefer-last")]
DropImpossible = Annotated[bool, _reading_option("Take a few impossible values as gaps.", "--drop-impossible")]
Paths = Annotated[int, typer.Option(help="Simulated paths.")]
Years = Annotated[int, typer.Option(help="Years in each path.")]
Seed = Annotated[int, typer.Option(help="Seed of the simulation.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite the file.")]
ModelOption = Annotated[str | None, typer.Option("--model", help="A stored weather model, in place of the file's.")]
CaseOption = Annotated[str | None, typer.Option(help="One of the file's cases, in full.")]


@weather.command()
def fit(
    context: typer.Context,
    sources: Sources,
    latitude: Latitude = None,
    from_year: Annotated[int | None, typer.Option("--from", metavar="YEAR", help="First year to fit.")] = None,
    to_year: Annotated[int | None, typer.Option("--to", metavar="YEAR", help="Last year to fit.")] = None,
    name: Name = None,
    stations: Stations = None,
    method: Annotated[
        str, typer.Option("--model", "--method", help="seasonal-var, paper-var or paper-ar.")
    ] = "seasonal-var",
    compare: Annotated[bool, typer.Option("--compare", help="Show all three models side by side.")] = False,
    test_from: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Also fit the earlier years alone, and test on the rest.")
    ] = None,
    lags: Annotated[int | None, typer.Option(help="Default: least BIC; 1 in the paper's models.")] = None,
    level: Annotated[str, typer.Option(help="mean (of the record) or recent (its last ten years).")] = "mean",
    paths: Paths = 1000,
    years: Years = 20,
    seed: Seed = 0,
    date_column: DateColumn = None,
    date_order: DateOrder = None,
    irradiation_column: IrradiationColumn = None,
    irradiation_unit: IrradiationUnit = None,
    sunshine_column: SunshineColumn = None,
    sunshine_unit: SunshineUnit = None,
    missing: Missing = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    prefer_last: PreferLast = False,
    drop_impossible: DropImpossible = False,
    report: ReportOption = None,
    force: Force = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit and store a model of daily irradiation and sunshine, and print simulated beside observed."""
    from ...weather.fitting import fit_weather

    check_report(report, force)
    result = fit_weather(
        sources,
        latitude=_latitudes(latitude or []),
        name=name,
        method=method,
        stations=stations or (),
        from_year=from_year,
        to_year=to_year,
        lags=lags,
        level=level,
        compare_methods=compare,
        test_from_year=test_from,
        paths=paths,
        years=years,
        seed=seed,
        reading=_reading(context),
        db=db,
    )
    first = {key: getattr(result.stations[0], key) for key in ("days", "observed", "simulated")}
    present(result, as_json, report, more_json=first)


@weather.command("import")
def import_series(
    context: typer.Context,
    sources: Sources,
    latitude: Latitude = None,
    name: Name = None,
    stations: Stations = None,
    date_column: DateColumn = None,
    date_order: DateOrder = None,
    irradiation_column: IrradiationColumn = None,
    irradiation_unit: IrradiationUnit = None,
    sunshine_column: SunshineColumn = None,
    sunshine_unit: SunshineUnit = None,
    missing: Missing = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    prefer_last: PreferLast = False,
    drop_impossible: DropImpossible = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check, merge and store files without fitting them, and report their gaps."""
    from ...weather.series import import_weather

    place, reading = _latitudes(latitude or []), _reading(context)
    series = import_weather(sources, name=name, latitude=place, stations=stations or (), reading=reading, db=db)
    present(series, as_json)


@weather.command()
def risk(
    project: Annotated[str, typer.Argument(metavar="PROJECT", help="A solar project's TOML file.")],
    model: ModelOption = None,
    case: CaseOption = None,
    by_year: Annotated[bool, typer.Option("--by-year", help="Print each year of operation.")] = False,
    paths: Paths = 1000,
    seed: Seed = 0,
    report: ReportOption = None,
    force: Force = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """P50, P90 and P99 of a solar project's output and cash flow, and the chance of a loss-making year."""
    from ...weather.risk import solar_risk

    check_report(report, force)
    result = solar_risk(project, weather_model=model, case=case, paths=paths, seed=seed, db=db)
    present(result, as_json, report, by_year=by_year)


@weather.command()
def simulate(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A stored weather model.")],
    file: Annotated[str, typer.Argument(metavar="FILE", help="The CSV file to write.")],
    step: Annotated[str, typer.Option(help="Totals per year, month or day.")] = "year",
    paths: Paths = 1000,
    years: Years = 20,
    seed: Seed = 0,
    force: Force = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write simulated weather to a CSV file."""
    from ...weather.export import simulate_weather

    rows = simulate_weather(model, file, step=step, paths=paths, years=years, seed=seed, force=force, db=db)
    print_answer({"file": file, "rows": rows}, f"Wrote {rows:,} rows to {file}.", as_json)


@weather.command()
def sample(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The CSV file to write.")],
    force: Force = False,
    as_json: JsonOption = False,
) -> None:
    """Write simulated daily records of three invented stations, to try `fit` on."""
    from ...weather.export import write_sample_weather

    write_sample_weather(file, force=force)
    print_answer({"file": file}, f"Wrote simulated records of three invented stations to {file}.", as_json)


@weather.command("list")
def list_stored(db: DbOption = None, as_json: JsonOption = False) -> None:
    """List the stored series and models."""
    from ...weather.stored import list_weather

    found = list_weather(db=db)
    if as_json or not found:
        none = "No weather is stored. `gridfolio weather fit FILE…` stores a series and its model."
        return print_answer({"weather": found}, none, as_json)
    rows = [
        (
            e.name,
            ", ".join(e.stations),
            "yes" if e.has_series else "no",
            e.method or "none",
            f"{e.fitted_at or ''}"[:10],
        )
        for e in found
    ]
    print_table("Stored weather", ("Name", "Stations", "Series", "Model", "Fitted"), rows, text_columns=5)


@weather.command()
def delete(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The stored name.")],
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Remove a series and its model from the store."""
    from ...weather.stored import delete_weather

    delete_weather(name, db=db)
    print_answer({"name": name}, f"Deleted '{name}'.", as_json)


def _reading(context: typer.Context) -> "WeatherReading":
    """The options of the panel on reading files, which are named as the fields are."""
    import dataclasses

    from ...weather.series import WeatherReading

    given = {field.name: context.params[field.name] for field in dataclasses.fields(WeatherReading)}
    return WeatherReading(**{name: value for name, value in given.items() if value})


def _latitudes(texts: list[str]) -> list[float] | dict[str, float]:
    from ....db.files.numbers import parse_number

    stations = [text.rpartition("=")[0] for text in texts]
    try:
        degrees = [parse_number(text.rpartition("=")[2], decimal=".", percent="refuse") for text in texts]
    except ValueError as error:
        raise InputError(Fault(f"--latitude {error.args[0]}", "Give decimal degrees; south is negative.")) from None
    if any(stations) and not all(stations):
        raise InputError(Fault("Some latitudes name their station and some do not", "Write each as STATION=DEGREES."))
    return dict(zip(stations, degrees, strict=True)) if any(stations) else degrees
