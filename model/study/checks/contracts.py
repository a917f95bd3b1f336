"""Checks of contracts."""

from collections.abc import Iterator

from ...errors import Fault
from ...names import quoted, suggest
from ..assets import Plant
from ..contracts import Contract, Term, is_oversold
from ..faults import Finding, row_fault
from ..fields import in_window
from ..forecast_values import Forecasts
from ..study import Study

_ONLY_OFFERED = ("sign_from_year", "sign_until_year")
_ONLY_BOUGHT = ("min_take", "co2_t_per_mwh", "renewable")


def check_contracts(study: Study) -> Iterator[Fault]:
    """Each contract has what its kind needs, nothing that would go unread, and years in which it can deliver."""
    plants = {plant.plant: plant for plant in study.plants}
    for index, row in enumerate(study.contracts):
        findings = list(_subject(study, row)) or [
            *_price(study, row),
            *_unread(row),
            *_dates(study, row),
            *(_on_plant(study, row, plants[row.plant]) if row.plant in plants else ()),
            *(_on_no_plant(study, row) if row.plant is None else ()),
        ]
        yield from (row_fault("contracts", index, *finding) for finding in findings)
    yield from _shares(study)


def _subject(study: Study, row: Contract) -> Iterator[Finding]:
    for table, key in (("plants", "plant"), ("equipment",) * 2, ("links", "link"), ("technologies", "technology")):
        if any(getattr(other, key) == row.contract for other in getattr(study, table)):
            yield "contract", f"{quoted(row.contract)} is in {table} too", "Rename one of them."
            break
    if row.plant is None and row.kind in ("fip", "capacity"):
        yield "plant", f"A {row.kind} contract is on a plant", "Name the plant."
    if row.plant is not None and row.kind == "ppa_in":
        yield (
            "plant",
            "Power that is bought is on no plant",
            "Empty it. To follow a plant's output, name it as profile.",
        )


def _price(study: Study, row: Contract) -> Iterator[Finding]:
    column = "price_per_kw_year" if row.kind == "capacity" else "price_per_mwh"
    is_forecast = Forecasts(study.forecasts, 0).named(f"contracts.{row.contract}.{column}")
    if not is_forecast and getattr(row, column) == Contract.model_fields[column].default:
        yield column, f"A {row.kind} contract needs this price", "Fill it in, or give it a forecast."


def _unread(row: Contract) -> Iterator[Finding]:
    is_ppa = row.plant is None and row.kind != "cfd"
    what = f"{row.kind} contract on {'no' if row.plant is None else 'a'} plant"
    unread = [
        *(["share"] if row.plant is None else ["capacity_mw", "profile"]),
        *(["zone", "capacity_credit"] * (not is_ppa)),
        *(["price_per_mwh"] if row.kind == "capacity" else ["price_per_kw_year"] * (not is_ppa)),
        *(_ONLY_BOUGHT * (row.kind != "ppa_in")),
    ]
    for column in unread:
        if getattr(row, column) != Contract.model_fields[column].default:
            yield column, f"A {what} has no {column}", "Empty it."
    for column in _ONLY_OFFERED if row.status == "held" else ():
        if getattr(row, column) is not None:
            yield column, "A contract that is held is signed already", "Empty it, or set status to offered."


def _dates(study: Study, row: Contract) -> Iterator[Finding]:
    for prefix in ("", "sign_"):
        first, last = getattr(row, f"{prefix}from_year"), getattr(row, f"{prefix}until_year")
        if first and last and first > last:
            yield f"{prefix}until_year", f"{last} is before {prefix}from_year, {first}", "Correct one of them."
            return
    years, what = study.decision_years, "decision"
    if new := next((plant for plant in study.plants if (plant.plant, plant.status) == (row.plant, "buildable")), None):
        years, what = _between(years, new.acquire_from_year, new.acquire_until_year), "decision to build its plant"
    if row.status == "offered" and years and not _between(years, row.sign_from_year, row.sign_until_year):
        column = "sign_until_year" if row.sign_from_year is None else "sign_from_year"
        remedy = f"Widen it to hold one of: {', '.join(map(str, years))}."
        yield column, f"No {what} is taken inside the signing window", remedy


def _between(years: list[int], first: int | None, last: int | None) -> list[int]:
    return [year for year in years if in_window(year, first, last)]


def _on_plant(study: Study, row: Contract, plant: Plant) -> Iterator[Finding]:
    if not any(unit.plant == plant.plant for unit in study.equipment):
        yield "plant", f"{quoted(plant.plant)} has no equipment", "Name a plant that has some."
    elif row.kind != "capacity" and plant.kind == "storage":
        yield "plant", f"{quoted(plant.plant)} is storage, which makes no power", "Name a plant that generates."
    elif row.kind != "capacity" and not study.sells_to_market(plant):
        problem = f"A {row.kind} needs a plant that sells to the market, but {quoted(plant.plant)} serves demand"
        other_way = "" if row.kind == "fip" else ", or empty this cell and give capacity_mw"
        yield "plant", problem, f"Set the plant's sells_to to market{other_way}."


def _on_no_plant(study: Study, row: Contract) -> Iterator[Finding]:
    if row.capacity_mw is None:
        yield "capacity_mw", "A contract on no plant needs a size", "Fill it in."
    if row.renewable and row.co2_t_per_mwh:
        yield "co2_t_per_mwh", "Renewable power counts as free of CO2", "Set its CO2 to 0, or renewable to false."
    profiled = {own.plant for own in study.profiles} | {p.plant for p in study.plants if p.weather_model}
    if row.profile not in profiled and any(plant.plant == row.profile for plant in study.plants):
        yield "profile", f"{quoted(row.profile or '')} has no profile", "Add its rows to profiles, or empty this cell."
    if row.kind == "cfd" or study.demand is None:
        if study.market is None:
            yield "kind", f"This {row.kind} is settled at a market price, but there is none", "Add a [market] section."
    elif row.zone is None and len(study.zones) > 1:
        yield "zone", "A PPA needs the zone where it is delivered", f"Give one of: {', '.join(study.zones)}."
    if row.zone is not None and study.zones and row.zone not in study.zones:
        remedy = suggest(row.zone, study.zones, "Add it to zone_loads, or correct the name.")
        yield "zone", f"There is no zone {quoted(row.zone)}", remedy


def _shares(study: Study) -> Iterator[Fault]:
    """A new plant's are tried for each year in which it could be completed."""
    for plant in study.plants if study.contracts else ():
        own = {i: row for i, row in enumerate(study.contracts) if (row.plant, row.status) == (plant.plant, "held")}
        built = [year - study.start_year + plant.lead_time_years for year in study.decision_years]
        openings = built if plant.status == "buildable" else [0]
        for index in own:
            so_far = [row for other, row in own.items() if other <= index]
            if any(is_oversold([Term.of(row, study.start_year, year) for row in so_far]) for year in openings):
                problem = f"The contracts held on {quoted(plant.plant)} cover more than all of it in some year"
                yield row_fault("contracts", index, "share", problem, "Lower a share, or keep their years apart.")
                break
