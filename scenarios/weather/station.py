"""A station's record in a few figures."""

import datetime
from dataclasses import dataclass

import numpy as np

from .records import Gap, StationRecord


@dataclass(frozen=True)
class StationSummary:
    """What a station's record holds. `days` counts those with both values."""

    station: str
    latitude: float | None
    first_day: datetime.date
    last_day: datetime.date
    days: int
    irradiation_days: int
    sunshine_days: int
    gaps: list[Gap]

    @classmethod
    def of(cls, record: StationRecord) -> "StationSummary":
        """Summarise a record."""
        span = record.dates[0].item(), record.dates[-1].item()
        counts = np.isfinite(record.values).sum(axis=0).tolist()
        return cls(
            record.station, record.latitude, *span, int(record.complete.sum()), counts[0], counts[1], record.gaps()
        )
