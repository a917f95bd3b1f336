"""Reading station files, and keeping their series in the store."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...db.store.address import Address
from ...db.weather.files import read_source
from ...db.weather.reader import Latitudes, station_records, stored_contents
from ...db.weather.readings import Contents, Layout
from ...model.errors import Fault, InputError
from ...model.names import suggest
from ...model.results import Result
from ...scenarios.weather.records import StationRecord
from ...scenarios.weather.station import StationSummary
from . import stored

Source = str | os.PathLike[str]
"""A file, a folder, a zip archive, STATION=FILE, or the name of a stored series."""


@dataclass(frozen=True)
class WeatherReading(Layout):
    """How to read weather files."""

    prefer_last: bool = False
    """Where files differ on a day, keep the last one's value."""
    drop_impossible: bool = False
    """Take a few values that the sun cannot produce as gaps."""


@dataclass(frozen=True)
class WeatherSeries(Result):
    """Station records under the name that they are stored by."""

    name: str
    stations: list[StationSummary]
    notes: list[str]
    records: list[StationRecord] = field(repr=False, compare=False)
    from_files: bool = field(repr=False)


def import_weather(
    sources: Source | Sequence[Source],
    *,
    name: str | None = None,
    latitude: Latitudes = None,
    stations: Sequence[str] = (),
    reading: WeatherReading | None = None,
    db: Address = None,
) -> WeatherSeries:
    """Read, check and merge daily weather files, and store the series.

    Args:
        sources: Files, folders, zip archives, STATION=FILE, or names of stored series.
        name: In the store. Default: the stations' names.
        latitude: Degrees north: one for all stations, one for each in order, or station → degrees.
        stations: Take only these.
        reading: Columns, units and codes, for files that do not explain themselves.
        db: The store, as in `plan`.

    Returns:
        Each station's record and its gaps.
    """
    series = read_series(sources, name=name, latitude=latitude, stations=stations, reading=reading, db=db)
    series.notes.extend(stored.save_series(series.name, series.records, db))
    return series


def read_series(
    sources: Source | Sequence[Source],
    *,
    name: str | None = None,
    latitude: Latitudes = None,
    stations: Sequence[str] = (),
    years: tuple[int | None, int | None] = (None, None),
    reading: WeatherReading | None = None,
    db: Address = None,
) -> WeatherSeries:
    """As `import_weather`, without storing."""
    reading = reading or WeatherReading()
    texts = [os.fspath(each) for each in ([sources] if isinstance(sources, str | os.PathLike) else sources)]
    contents = _read_all(texts, reading, db)
    records, notes = station_records(
        contents,
        default_name=Path(texts[0]).stem or "station",
        stations=stations,
        latitude=latitude,
        years=years,
        drop_impossible=reading.drop_impossible,
        prefer_last=reading.prefer_last,
    )
    kept = [text for text in texts if _file_and_station(text) is None]
    usual = kept[0] if len(kept) == 1 and not stations else "+".join(record.station for record in records)
    name = stored.checked_name(usual[: stored.LONGEST_NAME] if name is None else name)
    return WeatherSeries(name, list(map(StationSummary.of, records)), notes, records, len(kept) < len(texts))


def _read_all(sources: list[str], reading: WeatherReading, db: Address) -> Contents:
    contents = Contents()
    faults: list[Fault] = []
    for source in sources:
        try:
            found = _file_and_station(source)
            contents.extend(read_source(found[0], reading, found[1]) if found else _stored(source, db))
        except InputError as error:
            faults += error.faults
    if faults or not sources:
        raise InputError(faults or Fault("No weather file is given", "Name at least one."))
    return contents


def _file_and_station(source: str) -> tuple[Path, str | None] | None:
    station, _, file = source.partition("=")
    if os.path.exists(source):  # noqa: PTH110 - Path.exists raises on a name that is too long.
        return Path(source), None
    return (Path(file), station) if station and os.path.exists(file) else None  # noqa: PTH110


def _stored(name: str, db: Address) -> Contents:
    if records := stored.find_series(name, db):
        return stored_contents(name, records)
    names = [entry.name for entry in stored.list_weather(db=db) if entry.has_series]
    raise InputError(
        Fault("There is no such file, folder or stored series", suggest(name, names, "Check the path."), name)
    )
