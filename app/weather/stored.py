"""Weather series and models in the store, and the simulated sample that needs no files."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from ...db.store import NotStoredError, StoreError, open_store
from ...db.store.address import Address
from ...db.weather import store
from ...db.weather.store import StoredWeather
from ...model.errors import Fault, InputError
from ...model.names import quoted, suggest
from ...scenarios.weather.model import WeatherModel
from ...scenarios.weather.records import StationRecord
from ...scenarios.weather.sample import sample_records

SAMPLE_MODEL = "sample-weather"
LONGEST_NAME = 180


def load_weather_model(name: str, *, db: Address = None) -> WeatherModel:
    """A stored model. The sample is fitted and stored when it is first asked for."""
    with open_store(db).reading() as connection:
        if model := store.read_model(connection, checked_name(name, longest=200)):
            return model
    if name == SAMPLE_MODEL:
        with suppress(StoreError):  # It can be fitted again, so a store that takes no write need not stop a plan.
            save_model(SAMPLE_MODEL, _sample_model(), db)
        return _sample_model()
    fitted = [entry.name for entry in list_weather(db=db) if entry.method]
    remedy = suggest(name, fitted, "Fit one with `gridfolio weather fit FILE… --name NAME`; `weather list` shows them.")
    raise NotStoredError(Fault(f"The store has no weather model {quoted(name)}", remedy))


@cache
def _sample_model() -> WeatherModel:
    """The default model of the three simulated stations."""
    from ...scenarios.weather.fit import fit_model  # statsmodels takes a second to import.

    return replace(fit_model(sample_records()).model, simulated_source=True)


def list_weather(*, db: Address = None) -> list[StoredWeather]:
    """List the stored weather.

    Args:
        db: The store, as in `plan`.

    Returns:
        For each name, its stations, and whether it has a series and a model.
    """
    with open_store(db).reading() as connection:
        return list(store.list_stored(connection).values())


def delete_weather(name: str, *, db: Address = None) -> None:
    """Remove a series and its model. Stored runs keep the figures that they took from it.

    Args:
        name: The stored name.
        db: The store, as in `plan`.
    """
    with open_store(db).writing() as connection:
        if name not in (names := store.list_stored(connection)):
            raise NotStoredError(Fault(f"The store has no weather {quoted(name)}", suggest(name, names)))
        store.delete_stored(connection, name)


def find_series(name: str, db: Address) -> list[StationRecord]:
    """A stored series' records; none if the name is unknown."""
    with open_store(db).reading() as connection:
        records = store.read_series(connection, name) if name.isprintable() else []
    return sample_records() if not records and name == SAMPLE_MODEL else records


def save_series(name: str, records: Sequence[StationRecord], db: Address) -> list[str]:
    """Store a series, with a note if it takes the place of another."""
    with open_store(db).writing() as connection:
        old = store.read_series(connection, name)
        store.write_series(connection, name, records)
    same = len(old) == len(records) and all(map(_same, old, records))
    return [f"This replaces the stored series {quoted(name)}."] if old and not same else []


def save_model(name: str, model: WeatherModel, db: Address) -> list[str]:
    """Store a model, with a note if it takes the place of another."""
    with open_store(db).writing() as connection:
        old = store.list_stored(connection).get(name)
        store.write_model(connection, name, model)
    return [f"This replaces the stored model {quoted(name)}."] if old and old.method else []


def checked_name(name: str, longest: int = LONGEST_NAME) -> str:
    """A name that the store and a study's `weather_model` column can hold."""
    if not (0 < len(name) <= longest and name == name.strip() and "".join(name.split()).isprintable()):
        remedy = f"Give 1 to {longest} printable characters, with no space at either end."
        raise InputError(Fault(f"{quoted(name)} cannot be the name of a weather series or model", remedy))
    return name


def _same(old: StationRecord, new: StationRecord) -> bool:
    return old.station == new.station and np.array_equal(old.values, new.values, equal_nan=True)
