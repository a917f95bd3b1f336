"""Years of weather for a replay, from the plants' stored models."""

from collections.abc import Iterator

import numpy as np

from ...db.store import NotStoredError
from ...model.errors import Fault, InputError
from ...model.hedges.contracts import payoff
from ...model.names import quoted
from ...model.streams import generator
from ...model.study import Study
from ...scenarios.tree import Floats, hedge_driver, output_driver
from ...scenarios.weather.indexes import contract_index, yearly_kwh_m2
from ...scenarios.weather.model import WeatherModel
from ...scenarios.weather.simulate import simulate_indexes
from ..studies import PathLike
from ..weather.stored import load_weather_model

_DRIFT_OF_A_REFIT = 0.01


def weather_years(study: Study, futures: int, seed: int, db: PathLike | None) -> dict[str, Floats]:
    """Each modelled plant's output over that of its profile, and its hedge's payoff: [futures, years]."""
    hours, found = {block.block: block.hours for block in study.blocks}, {}
    hedges = {hedge.plant: hedge for hedge in study.hedges if hedge.strike is not None}
    for name in dict.fromkeys(plant.weather_model for plant in study.plants if plant.weather_model):
        model, plants = _model(name, db), [own for own in study.plants if own.weather_model == name]
        light = {plant.plant: yearly_kwh_m2(model, plant.weather_station) for plant in plants}
        settled = {
            p.plant: contract_index(model, hedges[p.plant], p.weather_station) for p in plants if p.plant in hedges
        }
        # Not the years that the plan was made from.
        own_seed = int(generator(f"weather {name}", seed).integers(2**31, 2**62))
        years = simulate_indexes(
            model, [*light.values(), *settled.values()], futures, sum(study.period_years), own_seed
        )
        for plant in plants:
            mwh_per_mw = sum(
                row.capacity_factor * hours[row.block] for row in study.profiles if row.plant == plant.plant
            )
            found[output_driver(plant.plant)] = plant.performance_ratio * years[light[plant.plant]] / (mwh_per_mw or 1)
        found |= {hedge_driver(plant): payoff(hedges[plant], years[index]) for plant, index in settled.items()}
    return found


def _model(name: str, db: PathLike | None) -> WeatherModel:
    try:
        return load_weather_model(name, db=db)
    except NotStoredError as error:
        remedy = "Fit it again, or keep the plan's own weather with --random levels,outages,risk_events."
        raise InputError(Fault(error.faults[0].problem, remedy)) from None


def refit_warnings(study: Study, weather: dict[str, Floats]) -> Iterator[str]:
    """A run keeps its profiles, but a model can be fitted again under its name."""
    for plant in study.plants:
        ratios = weather.get(output_driver(plant.plant), np.ones(0))
        if ratios.size >= 30 and abs(ratios.mean() - 1) > _DRIFT_OF_A_REFIT + 5 * ratios.std() / np.sqrt(ratios.size):
            yield (
                f"The weather model {quoted(plant.weather_model)} now gives {plant.plant} {ratios.mean():.1%} of the "
                "output that the plan counted on. If it has been fitted again since, plan again."
            )
