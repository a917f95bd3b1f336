"""Published costs that fill a technology's empty cells. docs/costs.md says how each figure was derived."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .forecast_values import Forecasts
from .forecasts import Forecast
from .study import Study
from .technologies import Technology

CREDIT = "NREL, 2024 Annual Technology Baseline, Moderate scenario, doi:10.25984/2377191, CC BY 4.0"
MONEY = "US dollars of 2022"
YEARS = (2025, 2030, 2040, 2050)
_DOLLARS = re.compile(r"(\d{4} ?)?(USD|US\$)( ?\(?\d{4}\)?)?", re.IGNORECASE)


@dataclass(frozen=True)
class Entry:
    """One technology of the catalogue."""

    description: str
    kind: str
    capital_cost_per_kw: tuple[float, ...]
    """In each of `YEARS`: the overnight cost and the grid connection, with no interest during construction."""
    fixed_cost_per_kw_year: tuple[float, ...]
    life_years: int
    building_interest: float
    """The share that the source adds for interest during construction. A lead time takes its place here."""
    variable_cost_per_mwh: float = 0.0
    heat_rate_btu_per_kwh: float | None = None
    storage_hours: float | None = None
    charge_efficiency: float | None = None
    """The whole round trip, since the source's hours are those that reach the grid."""
    discharge_efficiency: float | None = None


BY_YEAR = ("capital_cost_per_kw", "fixed_cost_per_kw_year")
CELLS = (
    "kind",
    "life_years",
    "variable_cost_per_mwh",
    "heat_rate_btu_per_kwh",
    "storage_hours",
    "charge_efficiency",
    "discharge_efficiency",
)

CATALOGUE = {
    "atb2024_ccgt": Entry(
        "Gas combined cycle, 2-on-1 F-frame",
        "thermal",
        (1313.1, 1259.3, 1159.9, 1068.9),
        (33.5, 31.8, 29.0, 26.7),
        life_years=55,
        building_interest=0.11,
        variable_cost_per_mwh=2.04,
        heat_rate_btu_per_kwh=6238.0,
    ),
    "atb2024_ocgt": Entry(
        "Gas turbine, F-frame",
        "thermal",
        (1184.0, 1140.1, 1052.2, 964.3),
        (25.7, 25.0, 23.5, 22.0),
        life_years=55,
        building_interest=0.11,
        variable_cost_per_mwh=6.94,
        heat_rate_btu_per_kwh=9717.0,
    ),
    "atb2024_coal": Entry(
        "Coal, with no capture",
        "thermal",
        (3248.7, 3161.2, 2930.9, 2645.4),
        (85.3, 83.3, 77.9, 71.3),
        life_years=75,
        building_interest=0.24,
        variable_cost_per_mwh=8.99,
        heat_rate_btu_per_kwh=8300.0,
    ),
    "atb2024_nuclear": Entry(
        "Large reactor",
        "thermal",
        (5850.0, 5850.0, 4850.0, 3850.0),  # The source starts in 2030.
        (175.0, 175.0, 175.0, 175.0),
        life_years=60,
        building_interest=0.30,
        variable_cost_per_mwh=2.8,
        heat_rate_btu_per_kwh=10497.0,
    ),
    "atb2024_solar": Entry(
        "Utility-scale PV, per kW AC",
        "solar",
        (1423.05, 1143.7, 795.99, 659.28),
        (21.0, 17.99, 14.26, 12.76),
        life_years=30,
        building_interest=0.04,
    ),
    "atb2024_onshore_wind": Entry(
        "Land-based wind, class 4",
        "wind",
        (1480.34, 1328.31, 1190.07, 1051.84),
        (31.25, 29.26, 27.26, 25.25),
        life_years=30,
        building_interest=0.06,
    ),
    "atb2024_offshore_wind": Entry(
        "Fixed-bottom offshore wind, class 3",
        "wind",
        (5362.0, 4125.0, 3147.0, 3010.0),
        (83.68, 78.59, 72.19, 69.49),
        life_years=30,
        building_interest=0.11,
    ),
    "atb2024_battery": Entry(
        "Lithium-ion battery, 4 hours",
        "storage",
        (1651.07, 1400.15, 1199.66, 999.26),
        (38.78, 32.5, 27.49, 22.48),
        life_years=15,
        building_interest=0.04,
        storage_hours=4.0,
        charge_efficiency=0.85,
        discharge_efficiency=1.0,
    ),
    "atb2024_pumped_hydro": Entry(
        "Pumped hydro, site class 3",
        "storage",
        (3564.19, 3564.19, 3564.19, 3564.19),
        (20.15, 20.15, 20.15, 20.15),
        life_years=100,
        building_interest=0.06,
        variable_cost_per_mwh=0.58,
        storage_hours=10.0,
        charge_efficiency=0.79,
        discharge_efficiency=1.0,
    ),
}


def is_in_dollars(currency: str) -> bool:
    """Whether the catalogue's money is a study's. A bare $ may be another country's."""
    return _DOLLARS.fullmatch(currency) is not None


def default_cells(row: Mapping[str, Any]) -> dict[str, Any]:
    """What a technology's entry puts into its empty cells, apart from the costs that change by the year."""
    entry = CATALOGUE.get(row.get("defaults") or "")
    cells = {column: getattr(entry, column, None) for column in CELLS if row.get(column) is None}
    if row.get("efficiency") or row.get("heat_rate_kj_per_kwh"):
        cells.pop("heat_rate_btu_per_kwh", None)
    return {column: value for column, value in cells.items() if value is not None}


def default_forecast(row: Mapping[str, Any], column: str) -> list[dict[str, Any]]:
    """The rows of `forecasts` that a technology's entry gives for an empty cell."""
    entry = CATALOGUE.get(row.get("defaults") or "")
    if entry is None or column not in BY_YEAR or row.get(column) is not None:
        return []
    name, values = f"technologies.{row['technology']}.{column}", getattr(entry, column)
    return [{"input": name, "year": year, "value": value} for year, value in zip(YEARS, values, strict=True)]


def filled(row: Technology) -> Technology:
    """A technology with its `default_cells`."""
    return row.model_copy(update=default_cells(vars(row))) if row.defaults else row


def with_defaults(study: Study) -> Study:
    """The study holding all that the catalogue gives it. Its own cells and forecasts win."""
    if not any(row.defaults for row in study.technologies):
        return study
    own = Forecasts(study.forecasts, study.start_year)
    points = (
        point for row in study.technologies for column in BY_YEAR for point in default_forecast(vars(row), column)
    )
    added = tuple(Forecast(**point) for point in points if not own.named(point["input"]))
    return study.model_copy(
        update={"technologies": tuple(map(filled, study.technologies)), "forecasts": study.forecasts + added}
    )
