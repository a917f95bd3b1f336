"""The sun's geometry, after FAO Irrigation and Drainage Paper 56, equations 21 to 34."""

import numpy as np
from numpy.typing import ArrayLike

from ..tree import Floats

SOLAR_CONSTANT_MJ_M2_MIN = 0.0820
# The sun's centre at apparent sunrise: its radius plus refraction.
SUNRISE_ALTITUDE_DEG = -(51 + 9 / 60) / 60
MJ_PER_KWH = 3.6

DAYS_IN_MONTH = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_OF_DAY = np.repeat(np.arange(12), DAYS_IN_MONTH)
# Simulated years have 365 days, so February's totals are stretched to its mean length.
MEAN_DAYS_IN_MONTH = DAYS_IN_MONTH + 0.25 * (np.arange(12) == 1)
COMMON_YEAR = np.arange(1, 366)


def extraterrestrial_mj_m2(latitude: float, day_of_year: ArrayLike) -> Floats:
    """A day's irradiation on a level surface above the atmosphere."""
    sines, cosines = _zenith_terms(latitude, day_of_year)
    sunset = np.arccos(np.clip(-sines / cosines, -1, 1))
    nearness = 1 + 0.033 * np.cos(2 * np.pi * np.asarray(day_of_year) / 365)
    return 24 * 60 / np.pi * SOLAR_CONSTANT_MJ_M2_MIN * nearness * (sunset * sines + cosines * np.sin(sunset))


def day_length_hours(latitude: float, day_of_year: ArrayLike, altitude_deg: float = SUNRISE_ALTITUDE_DEG) -> Floats:
    """Hours for which the sun's centre stands above `altitude_deg`."""
    sines, cosines = _zenith_terms(latitude, day_of_year)
    return 24 / np.pi * np.arccos(np.clip((np.sin(np.radians(altitude_deg)) - sines) / cosines, -1, 1))


def ceilings(latitude: float, day_of_year: ArrayLike) -> Floats:
    """The most irradiation (MJ/m²) and sunshine (hours) that each day allows, as two columns."""
    return np.column_stack([extraterrestrial_mj_m2(latitude, day_of_year), day_length_hours(latitude, day_of_year)])


def hourly_shares(latitude: float) -> Floats:
    """Share of each month's light in each hour of solar time (12 × 24), in step with the sun's height."""
    steps_per_hour = 12
    hour_angles = np.radians(15 * ((np.arange(24 * steps_per_hour) + 0.5) / steps_per_hour - 12))
    sines, cosines = _zenith_terms(latitude, COMMON_YEAR)
    height = np.maximum(0, sines[:, None] + cosines[:, None] * np.cos(hour_angles))
    light = sum_by_month(height.reshape(365, 24, steps_per_hour).sum(axis=2))
    return light / np.maximum(light.sum(axis=1, keepdims=True), 1e-12)


def sum_by_month(daily: Floats) -> Floats:
    """Add up the 365 rows of a common year into 12."""
    return np.add.reduceat(daily, np.cumsum(DAYS_IN_MONTH) - DAYS_IN_MONTH, axis=0)


def _zenith_terms(latitude: float, day_of_year: ArrayLike) -> tuple[Floats, Floats]:
    """a and b of: cosine of the zenith angle = a + b × cosine of the hour angle."""
    declination = 0.409 * np.sin(2 * np.pi * np.asarray(day_of_year) / 365 - 1.39)
    angle = np.radians(latitude)
    return np.sin(angle) * np.sin(declination), np.cos(angle) * np.cos(declination)
