"""Simulated records of three invented stations, for examples. No real place was measured.

Cloud cover is a regional AR(1) plus a local one, with a cloudy winter, a rainy July and dull and bright seasons.
Irradiation follows sunshine by Ångström's rule, with noise.
"""

import numpy as np

from ..tree import Floats
from .records import StationRecord, day_of_year
from .sun import ceilings

# Latitude, and how much clearer than the region the station is.
SAMPLE_STATIONS = {"simulated-coast": (43.0, 0.0), "simulated-plain": (42.8, 0.1), "simulated-hills": (43.4, -0.08)}
_FIRST_DAY, _END = "1996-01-01", "2024-01-01"
_SEED = 1


def sample_records() -> list[StationRecord]:
    """28 years of each station, rounded as a weather service would publish them."""
    random = np.random.default_rng(_SEED)
    dates = np.arange(_FIRST_DAY, _END, dtype="datetime64[D]")
    days = day_of_year(dates)
    season = 0.15 * np.cos(2 * np.pi * (days - 160) / 365) - 0.2 * np.exp(-(((days - 195) / 25) ** 2))
    region = season + 0.85 * _wander(random, len(dates), 0.25) + 0.13 * _wander(random, len(dates), 0.985)
    records = []
    for station, (latitude, clearer) in SAMPLE_STATIONS.items():
        sky = region + clearer + 0.45 * _wander(random, len(dates), 0.2)
        sunshine = np.clip(0.37 + 0.36 * sky, 0, 0.94)
        overcast = 0.08 * np.minimum(sky + 1, 0)
        clearness = np.clip(0.2 + 0.6 * sunshine**0.8 + overcast + random.normal(0, 0.04, len(dates)), 0.03, 0.82)
        irradiation, hours = (ceilings(latitude, days) * np.column_stack([clearness, sunshine])).T
        records.append(StationRecord(station, latitude, dates, np.column_stack([irradiation.round(2), hours.round(1)])))
    return records


def _wander(random: np.random.Generator, days: int, persistence: float) -> Floats:
    """An AR(1) of unit variance."""
    weights = persistence ** np.arange(1000)
    return np.convolve(random.standard_normal(days + 999), weights / np.linalg.norm(weights), mode="valid")
