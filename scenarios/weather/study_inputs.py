"""A study's profiles, hedge payoffs and weather branches, from its plants' simulated years."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...model.errors import Fault, InputError
from ...model.names import quoted
from ...model.study import Study
from ...model.study.faults import row_fault
from ...model.study.load import Profile
from ...model.study.weather import WeatherBranch
from ..tree import Floats
from .blocks import sunlight_by_times
from .branches import branch_values, period_means, standard_branches
from .sites import Site

# Blocks given by months and hours must catch this nearly all of the year's sunlight, once.
COVER_TOLERANCE = 0.05


def with_sites(study: Study, sites: Mapping[str, Site]) -> Study:
    """The study with the rows of these plants worked out afresh."""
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
    return study.model_copy(update=tables)


def _profiles(study: Study, site: Site) -> Iterator[Profile]:
    for index, (block, share) in enumerate(zip(study.blocks, _solar_shares(study, site), strict=True)):
        factor = float(site.mwh_per_mw.mean() * share / block.hours)
        if factor > 1:
            problem = f"{quoted(site.plant.plant)} would run at {factor:.0%} of its capacity in {quoted(block.block)}"
            raise InputError(row_fault("blocks", index, "solar_share", problem, "Give the block less of the sunlight."))
        yield Profile(plant=site.plant.plant, block=block.block, capacity_factor=factor)


def _solar_shares(study: Study, site: Site) -> Floats:
    shares = np.array([block.solar_share or 0.0 for block in study.blocks])
    if study.blocks and not shares.any():
        latitude = site.model.latitudes[site.model.station_index(site.plant.weather_station)]
        shares = sunlight_by_times(study.blocks, site.monthly_irradiation, latitude)
        if abs(shares.sum() - 1) > COVER_TOLERANCE:
            problem = f"By their hours and times, the blocks catch {shares.sum():.0%} of the year's sunlight"
            remedy = "Make their months and hours cover the year once, or give each a solar_share."
            raise InputError(Fault(problem, remedy, "blocks"))
    return shares / shares.sum()


def _branches(study: Study, sites: list[Site], given: tuple[WeatherBranch, ...]) -> Iterator[WeatherBranch]:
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
