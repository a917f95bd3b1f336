"""Simulated years of output and hedge index for a study's plants."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...model.errors import InputError
from ...model.hedges.contracts import payoff
from ...model.names import quoted
from ...model.study import Study
from ...model.study.assets import Plant
from ...model.study.faults import row_fault
from ...model.study.weather import Hedge
from ..tree import Floats
from .history import WHOLE_YEAR
from .indexes import Index, contract_index, yearly_kwh_m2
from .model import WeatherModel
from .simulate import simulate_indexes

PATHS, YEARS = 500, 12


@dataclass(frozen=True, eq=False)
class Site:
    """One plant's simulated years (paths × years)."""

    plant: Plant
    model: WeatherModel
    monthly_irradiation: Floats
    mwh_per_mw: Floats
    hedge: Hedge | None
    index: Floats | None

    @property
    def payoffs(self) -> Floats | None:
        return None if self.hedge is None or self.index is None else payoff(self.hedge, self.index)


def simulate_sites(study: Study, name: str, model: WeatherModel) -> Iterator[Site]:
    """The plants whose model has this name. Every station is simulated, so no plant's draws depend on the others."""
    plants = [plant for plant in study.plants if plant.weather_model == name]
    hedges = {hedge.plant: hedge for hedge in study.hedges if hedge.strike is not None}
    wanted = [_indexes(study, model, plant, hedges.get(plant.plant)) for plant in plants]
    months = {light: [replace(light, months=(month,)) for month in WHOLE_YEAR] for light, _ in wanted}
    indexes = [index for each in (*wanted, *months.values()) for index in each if index]
    samples = {
        index: _at_exact_mean(model, index, sample)
        for index, sample in simulate_indexes(model, indexes, PATHS, YEARS, study.seed).items()
    }
    for plant, (light, index) in zip(plants, wanted, strict=True):
        monthly = np.array([samples[month].mean() for month in months[light]])
        output = plant.performance_ratio * samples[light]
        yield Site(plant, model, monthly, output, hedges.get(plant.plant), samples[index] if index else None)


def _indexes(study: Study, model: WeatherModel, plant: Plant, hedge: Hedge | None) -> tuple[Index, Index | None]:
    place = ("plants", study.plants.index(plant), "weather_station")
    try:
        light = yearly_kwh_m2(model, plant.weather_station)
        if hedge is None:
            return light, None
        place = ("hedges", study.hedges.index(hedge), "station")
        return light, contract_index(model, hedge, plant.weather_station)
    except InputError as error:
        fault = error.faults[0]
        raise InputError(row_fault(*place, f"{fault.problem} for {quoted(plant.plant)}", fault.remedy)) from None


def _at_exact_mean(model: WeatherModel, index: Index, sample: Floats) -> Floats:
    """Scaling away the sample's error in the mean keeps the seed out of the expected output."""
    exact = model.mean_totals()
    if exact is None or not sample.any():
        return sample
    return sample * (index.factor * exact[np.array(index.months) - 1, index.series].sum() / sample.mean())
