"""The tables that hold weather series and fitted models."""

import datetime
from typing import Any

from sqlalchemy import JSON, Column, Date, Double, Table, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from ..store.columns import owned_by, within
from ..store.schema import Base, metadata


class StationRow(Base):
    """One station of a named series."""

    __tablename__ = "weather_stations"
    __table_args__ = (UniqueConstraint("series_name", "station"), within("latitude", {"ge": -90, "le": 90}))

    id: Mapped[int] = mapped_column(primary_key=True)
    series_name: Mapped[str]
    station: Mapped[str]
    latitude: Mapped[float | None]


class ModelRow(Base):
    """A fitted model. Its parameters include the observed monthly totals, so it outlives its series."""

    __tablename__ = "weather_models"

    name: Mapped[str] = mapped_column(primary_key=True)
    method: Mapped[str]
    stations: Mapped[list[str]] = mapped_column(JSON)
    fitted_at: Mapped[datetime.datetime]
    parameters: Mapped[dict[str, Any]] = mapped_column(JSON)


DAYS = Table(
    "weather_days",
    metadata,
    owned_by("station_id", "weather_stations.id"),
    Column("date", Date, primary_key=True),
    Column("irradiation_mj_m2", Double),
    Column("sunshine_hours", Double),
)
