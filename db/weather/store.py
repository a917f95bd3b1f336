"""Writing and reading weather series and models, each under a name."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection, delete, insert, select

from ...scenarios.weather.model import WeatherModel
from ...scenarios.weather.records import StationRecord
from ..store.bulk import insert_rows, owned_rows
from ..store.schema import now
from ..store.studies import inserted_id
from .tables import DAYS, ModelRow, StationRow


@dataclass(frozen=True)
class StoredWeather:
    """What the store holds under one name: a series, a model or both."""

    name: str
    stations: list[str]
    has_series: bool
    method: str | None = None
    fitted_at: datetime.datetime | None = None


def write_series(connection: Connection, name: str, records: Sequence[StationRecord]) -> None:
    """Store records in place of any of that name."""
    connection.execute(delete(StationRow).where(StationRow.series_name == name))
    for record in records:
        station = insert(StationRow).values(series_name=name, station=record.station, latitude=record.latitude)
        number = inserted_id(connection, station)
        values = record.values.astype(object)
        values[np.isnan(record.values)] = None
        days = zip(record.dates.tolist(), values.tolist(), strict=True)
        insert_rows(connection, DAYS, ((number, day, *pair) for day, pair in days))


def read_series(connection: Connection, name: str) -> list[StationRecord]:
    """The records of that name; none if it is unknown."""
    records = []
    stations = select(StationRow.__table__).where(StationRow.series_name == name).order_by(StationRow.id)
    for station in connection.execute(stations).all():
        days = owned_rows(connection, DAYS, station.id)
        dates = np.array([day.date for day in days], dtype="datetime64[D]")
        values = np.array([day[2:] for day in days], dtype=float)
        records.append(StationRecord(station.station, station.latitude, dates, values))
    return records


def write_model(connection: Connection, name: str, model: WeatherModel) -> None:
    """Store a model in place of any of that name."""
    connection.execute(delete(ModelRow).where(ModelRow.name == name))
    row = {"method": model.method, "stations": list(model.stations), "fitted_at": now(), "parameters": model.to_json()}
    connection.execute(insert(ModelRow).values(name=name, **row))


def read_model(connection: Connection, name: str) -> WeatherModel | None:
    """The model of that name, if there is one."""
    parameters = connection.scalar(select(ModelRow.parameters).where(ModelRow.name == name))
    return None if parameters is None else WeatherModel.from_json(parameters)


def list_stored(connection: Connection) -> dict[str, StoredWeather]:
    """Everything stored, in order of name."""
    series: dict[str, list[str]] = {}
    for name, station in connection.execute(select(StationRow.series_name, StationRow.station).order_by(StationRow.id)):
        series.setdefault(name, []).append(station)
    found = {name: StoredWeather(name, stations, has_series=True) for name, stations in series.items()}
    for row in connection.execute(select(ModelRow.name, ModelRow.stations, ModelRow.method, ModelRow.fitted_at)):
        found[row.name] = StoredWeather(row.name, row.stations, row.name in series, row.method, row.fitted_at)
    return dict(sorted(found.items()))


def delete_stored(connection: Connection, name: str) -> None:
    """Remove the series and the model of that name."""
    connection.execute(delete(StationRow).where(StationRow.series_name == name))
    connection.execute(delete(ModelRow).where(ModelRow.name == name))
