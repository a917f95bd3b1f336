"""A contract's index, read off a weather model."""

from dataclasses import dataclass

from ...model.hedges.contracts import months_between
from ...model.study.weather import HedgeTerms
from .history import WHOLE_YEAR
from .model import WeatherModel
from .records import IRRADIATION, SUNSHINE
from .sun import MJ_PER_KWH


@dataclass(frozen=True)
class Index:
    """The total of one series over some months, times a factor that converts its unit."""

    series: int
    months: tuple[int, ...] = WHOLE_YEAR
    factor: float = 1.0


def yearly_kwh_m2(model: WeatherModel, station: str | None) -> Index:
    """A station's annual irradiation in kWh/m²."""
    return Index(2 * model.station_index(station) + IRRADIATION, factor=1 / MJ_PER_KWH)


def contract_index(model: WeatherModel, terms: HedgeTerms, plant_station: str | None) -> Index:
    """The index that settles a contract."""
    variable = SUNSHINE if terms.weather_index == "sunshine_hours" else IRRADIATION
    return Index(
        2 * model.station_index(terms.station or plant_station) + variable,
        months_between(terms.from_month, terms.to_month),
        1 / MJ_PER_KWH if terms.weather_index == "irradiation_kwh_m2" else 1.0,
    )
