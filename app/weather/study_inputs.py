"""Filling a study from its plants' stored weather models, with notes on what each contributed."""

from collections.abc import Iterator

from ...db.store.address import Address
from ...model.formats import amount, percent
from ...model.hedges.cash import Spread
from ...model.hedges.contracts import payoff
from ...model.hedges.pricing import mean_and_error
from ...model.names import quoted
from ...model.study import Study
from ...scenarios.weather.history import correlation
from ...scenarios.weather.sites import Site, simulate_sites
from ...scenarios.weather.study_inputs import with_sites
from .notes import model_notes, strike_notes
from .stored import load_weather_model

CLOSELY_CORRELATED = 0.7


def fill_study(study: Study, db: Address) -> tuple[Study, list[str]]:
    """See `with_weather`."""
    names = dict.fromkeys(plant.weather_model for plant in study.plants if plant.weather_model)
    models = {name: load_weather_model(name, db=db) for name in names}
    sites = [site for name, model in models.items() for site in simulate_sites(study, name, model)]
    filled = with_sites(study, {site.plant.plant: site for site in sites})
    notes = [note for site in sites for note in _site_notes(study, site)]
    notes += [note for name, model in models.items() for note in model_notes(name, model)]
    notes += _tree_notes(study, sites)
    if not set(study.profiles) <= set(filled.profiles):
        notes.append("The weather models replace the profiles that were given for their plants.")
    return filled, notes


def _site_notes(study: Study, site: Site) -> Iterator[str]:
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


def _tree_notes(study: Study, sites: list[Site]) -> list[str]:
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
