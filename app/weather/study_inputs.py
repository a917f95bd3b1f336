"""A study's profiles, hedge payoffs and weather branches, from its plants' weather models."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...db.store.address import Address
from ...model.errors import Fault, InputError
from ...model.hedges.cash import Spread
from ...model.hedges.contracts import payoff
from ...model.hedges.pricing import mean_and_error
from ...model.names import quoted
from ...model.study import Study
from ...model.study.assets import Plant
from ...model.study.faults import row_fault
from ...model.study.load import Profile
from ...model.study.weather import Hedge, WeatherBranch
from ...scenarios.tree import Floats
from ...scenarios.weather.blocks import sunlight_by_times
from ...scenarios.weather.branches import branch_values, period_means, standard_branches
from ...scenarios.weather.history import WHOLE_YEAR, correlation
from ...scenarios.weather.indexes import Index, contract_index, yearly_kwh_m2
from ...scenarios.weather.model import WeatherModel
from ...scenarios.weather.simulate import simulate_indexes
from ..formats import amount, percent
from .notes import model_notes, strike_notes
from .stored import load_weather_model

PATHS, YEARS = 500, 12
# Blocks given by months and hours must catch this nearly all of the year's sunlight, once.
COVER_TOLERANCE = 0.05
CLOSELY_CORRELATED = 0.7


@dataclass(frozen=True, eq=False)
class _Site:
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


def fill_study(study: Study, db: Address) -> tuple[Study, list[str]]:
    """See `with_weather`."""
    names = dict.fromkeys(plant.weather_model for plant in study.plants if plant.weather_model)
    models = {name: load_weather_model(name, db=db) for name in names}
    sites = {site.plant.plant: site for name, model in models.items() for site in _sites(study, name, model)}
    means = {name: float(site.payoffs.mean()) for name, site in sites.items() if site.payoffs is not None}
    hedges = [
        hedge.model_copy(update={"expected_payoff_per_year": means[hedge.plant]}) if hedge.plant in means else hedge
        for hedge in study.hedges
    ]
    profiles = [row for row in study.profiles if row.plant not in sites]
    profiles += [row for site in sites.values() for row in _profiles(study, site)]
    branches = [row for row in study.weather_branches if row.plant not in sites]
    branches += list(_branches(study, list(sites.values()), tuple(branches)))
    tables = {"profiles": tuple(profiles), "hedges": tuple(hedges), "weather_branches": tuple(branches)}
    notes = [note for site in sites.values() for note in _site_notes(study, site)]
    notes += [note for name, model in models.items() for note in model_notes(name, model)]
    notes += _tree_notes(study, list(sites.values()))
    if set(profiles) != {*profiles, *study.profiles}:
        notes.append("The weather models replace the profiles that were given for their plants.")
    return study.model_copy(update=tables), notes


def _sites(study: Study, name: str, model: WeatherModel) -> Iterator[_Site]:
    """Every station of the model is simulated, so no plant's draws depend on which others the study holds."""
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
        yield _Site(plant, model, monthly, output, hedges.get(plant.plant), samples[index] if index else None)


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


def _profiles(study: Study, site: _Site) -> Iterator[Profile]:
    for index, (block, share) in enumerate(zip(study.blocks, _solar_shares(study, site), strict=True)):
        factor = float(site.mwh_per_mw.mean() * share / block.hours)
        if factor > 1:
            problem = f"{quoted(site.plant.plant)} would run at {factor:.0%} of its capacity in {quoted(block.block)}"
            raise InputError(row_fault("blocks", index, "solar_share", problem, "Give the block less of the sunlight."))
        yield Profile(plant=site.plant.plant, block=block.block, capacity_factor=factor)


def _solar_shares(study: Study, site: _Site) -> Floats:
    shares = np.array([block.solar_share or 0.0 for block in study.blocks])
    if study.blocks and not shares.any():
        latitude = site.model.latitudes[site.model.station_index(site.plant.weather_station)]
        shares = sunlight_by_times(study.blocks, site.monthly_irradiation, latitude)
        if abs(shares.sum() - 1) > COVER_TOLERANCE:
            problem = f"By their hours and times, the blocks catch {shares.sum():.0%} of the year's sunlight"
            remedy = "Make their months and hours cover the year once, or give each a solar_share."
            raise InputError(Fault(problem, remedy, "blocks"))
    return shares / shares.sum()


def _branches(study: Study, sites: list[_Site], given: tuple[WeatherBranch, ...]) -> Iterator[WeatherBranch]:
    """Where the study has branches of its own for other plants, they are shared, the first being the dullest."""
    for period, years in enumerate(study.period_years if study.tree.weather_branches > 1 else (), start=1):
        law = {row.branch: row.probability for row in given if row.period == period}
        law = law or standard_branches(study.tree.weather_branches)
        for site in sites:
            payoffs = site.payoffs
            hedged = period_means(np.zeros_like(site.mwh_per_mw) if payoffs is None else payoffs, years)
            values = branch_values(period_means(site.mwh_per_mw, years), hedged, np.array(list(law.values())))
            for (branch, probability), ratio, paid in zip(law.items(), *values, strict=True):
                yield WeatherBranch(
                    period=period,
                    branch=branch,
                    plant=site.plant.plant,
                    probability=probability,
                    output_ratio=max(float(ratio), 0.0),
                    hedge_payoff_per_year=None if payoffs is None else float(paid),
                )


def _site_notes(study: Study, site: _Site) -> Iterator[str]:
    plant, output = site.plant, Spread.of(site.mwh_per_mw)
    station = site.model.stations[site.model.station_index(plant.weather_station)]
    yield (
        f"{plant.plant}: weather model {quoted(plant.weather_model)}, station {station}, gives {amount(output.mean)} "
        f"MWh per MW a year (P90 {amount(output.p90)}; years vary by {percent(output.sd / output.mean)})."
    )
    if site.hedge and site.index is not None:
        mean, error = mean_and_error(payoff(site.hedge, site.index))
        yield (
            f"{plant.plant}: its {site.hedge.contract} pays {amount(mean)} ± {amount(error)} {study.currency} a year "
            f"on average, for a premium of {amount(site.hedge.premium_per_year)}."
        )
        yield from (f"{plant.plant}: {note}" for note in strike_notes(site.hedge, site.index))


def _tree_notes(study: Study, sites: list[_Site]) -> list[str]:
    if study.tree.weather_branches == 1:
        return [
            "The plan uses mean weather. With tree.weather_branches it sees the spread, which a hedge needs to pay."
        ]
    first = sites[0]
    apart = any(
        site.model is not first.model
        or correlation(site.mwh_per_mw.ravel(), first.mwh_per_mw.ravel()) < CLOSELY_CORRELATED
        for site in sites
    )
    warning = "In the tree all plants have their dull periods together, which overstates the risk of sites far apart."
    return [warning] if apart else []
