"""From the files that a user names to station records."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...model.errors import Fault, InputError
from ...model.names import quoted, suggest
from ...scenarios.weather.records import VARIABLES, StationRecord
from .merge import check_against_sun, merge_station
from .readings import Contents, Readings

Latitudes = float | Sequence[float] | Mapping[str, float] | None
"""One for all stations, one for each in order, or by name."""


def stored_contents(name: str, records: Sequence[StationRecord]) -> Contents:
    """A stored series, as if read from a file."""
    readings = [
        Readings(record.station, variable, record.dates, record.values[:, variable], f"stored series {name}", column)
        for record in records
        for variable, column in enumerate(VARIABLES)
    ]
    return Contents(readings, {record.station: record.latitude for record in records if record.latitude is not None})


def station_records(
    contents: Contents,
    *,
    default_name: str,
    stations: Sequence[str] = (),
    latitude: Latitudes = None,
    years: tuple[int | None, int | None] = (None, None),
    drop_impossible: bool = False,
    prefer_last: bool = False,
) -> tuple[list[StationRecord], list[str]]:
    """Check and merge the readings of the chosen stations, or of all. Values outside `years` are kept unchecked."""
    notes = list(contents.notes)
    contents = _all_named(contents, default_name, notes)
    names = _chosen(list(dict.fromkeys(str(readings.station) for readings in contents.readings)), stations)
    latitudes = {name: contents.latitudes.get(name) for name in names} | _given_latitudes(names, latitude, notes)
    records = []
    for name, place in latitudes.items():
        if place is not None and not -90 <= place <= 90:
            raise InputError(Fault(f"{place:g} is not a latitude", "Give degrees from -90 (south) to 90 (north)."))
        own = [readings for readings in contents.readings if readings.station == name]
        checked = [check_against_sun(readings, place, years, drop=drop_impossible) for readings in own]
        record, overlaps = merge_station(name, place, [readings for readings, _ in checked], prefer_last=prefer_last)
        if flagged := sum(readings.flagged for readings in own):
            notes.append(f"{name}: left out {flagged} value(s) that the files mark as incomplete or doubtful.")
        if dropped := sum(count for _, count in checked):
            notes.append(f"{name}: left out {dropped} value(s) that the sun cannot produce.")
        records.append(record)
        notes += overlaps
    return records, notes


def _all_named(contents: Contents, default_name: str, notes: list[str]) -> Contents:
    """Files that name no station belong to the only one that others name."""
    if not contents.readings:
        raise InputError(Fault("No daily irradiation or sunshine was found", "Give the data files themselves."))
    named = {readings.station for readings in contents.readings if readings.station}
    unnamed = list(dict.fromkeys(readings.file for readings in contents.readings if not readings.station))
    if unnamed and len(named) > 1:
        raise InputError(Fault("The file does not name its station", "Give it as NAME=FILE.", file) for file in unnamed)
    name = min(named, default=default_name)
    if unnamed and (named or len(unnamed) > 1):
        notes.append(f"Taken as station {name}, since they name none: {', '.join(unnamed)}.")
    return Contents(
        [replace(readings, station=readings.station or name) for readings in contents.readings],
        {station or name: latitude for station, latitude in contents.latitudes.items()},
    )


def _chosen(found: list[str], wanted: Sequence[str]) -> list[str]:
    if unknown := [name for name in wanted if name not in found]:
        raise InputError(Fault(f"There is no station {quoted(name)}", suggest(name, found)) for name in unknown)
    return list(dict.fromkeys(wanted)) or found


def _given_latitudes(names: list[str], latitude: Latitudes, notes: list[str]) -> dict[str, float | None]:
    if isinstance(latitude, Mapping):
        _chosen(names, list(latitude))
        return dict(latitude)
    values = [] if latitude is None else list(latitude) if isinstance(latitude, Sequence) else [latitude]
    if len(values) == 1 and len(names) > 1:
        notes.append(f"Latitude {values[0]:g} is used for all of {', '.join(names)}; NAME=DEGREES gives each its own.")
        values *= len(names)
    if values and len(values) != len(names):
        problem = f"There are {len(values)} latitudes for {len(names)} station(s): {', '.join(names)}"
        raise InputError(Fault(problem, "Give one for each in this order, or write NAME=DEGREES."))
    return dict(zip(names, values, strict=False))
