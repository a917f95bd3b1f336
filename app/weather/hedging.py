"""Whether a quoted weather derivative is worth its premium."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...db.files.toml import Document
from ...db.store.address import Address
from ...model.errors import Fault, InputError
from ...model.hedges.cash import Spread
from ...model.hedges.contracts import INDEX_UNITS
from ...model.hedges.project import Quote, SolarProject
from ...model.hedges.risk import Histogram
from ...model.hedges.valuation import Design, Pricing, design_put, price_contract, quoted_loading
from ...model.results import Result
from ...scenarios.weather.seasons import past_seasons
from .notes import model_notes, spread_notes, strike_notes
from .risk import ProjectSource, ProjectWeather, hedge_index, open_project


@dataclass(frozen=True)
class HedgeAnalysis(Result):
    """`contract` and a case are None where no strike was given and no put is needed to break even."""

    weather_model: str
    station: str
    months: tuple[int, ...]
    unit: str
    currency: str
    paths: int
    years: int
    seed: int
    downside_share: float
    index: Spread
    index_histogram: Histogram
    contract: Pricing | None
    design: Design | None
    cases: dict[str, Pricing | None]
    notes: list[str]


def analyse_hedge(
    project: ProjectSource | None = None,
    *,
    terms: Mapping[str, Any] | None = None,
    weather_model: str | None = None,
    case: str | None = None,
    budget: float | None = None,
    loading: float | None = None,
    paths: int = 1000,
    seed: int = 0,
    db: Address = None,
) -> HedgeAnalysis:
    """Price a weather derivative, and show what it does for a solar project.

    Args:
        project, weather_model, case, paths, seed: As in `solar_risk`. A price alone needs no project.
        terms: Add to or replace the keys of the project's [hedge]. Strikes are in the index's unit.
        budget: Find the best put that costs at most this a year.
        loading: The seller's margin in that search, as a fraction. Default: the quote's.
        db: The store, as in `plan`.

    Returns:
        The fair premium beside the quote, and the cash flow with and without the hedge. Money is per year.
    """
    project = _with_terms(open_project(SolarProject() if project is None else project, case), terms or {})
    quote = project.hedge or Quote()
    _check_request(project, quote, budget, loading)
    weather = ProjectWeather.simulate(project, weather_model, paths, seed, db)
    index = hedge_index(weather.model, project)
    sample, past, share = weather.samples[index], past_seasons(weather.model, index), project.downside_share
    flows = weather.flows(project) if project.plants else None
    contract = price_contract(quote, sample, past, flows, share)
    margin = quoted_loading(contract) if loading is None else loading
    return HedgeAnalysis(
        weather_model=weather.name,
        station=weather.model.stations[index.series // 2],
        months=index.months,
        unit=INDEX_UNITS[quote.weather_index],
        currency=project.currency,
        paths=paths,
        years=project.years,
        seed=seed,
        downside_share=project.downside_share,
        index=Spread.of(sample),
        index_histogram=Histogram.of(sample),
        contract=contract,
        design=design_put(flows.cash, sample, budget, margin, quote.cap_per_year, share) if flows and budget else None,
        cases={
            each.name: price_contract(quote, sample, past, weather.flows(project.in_case(each)), share)
            for each in project.cases
        },
        notes=[*model_notes(weather.name, weather.model), *strike_notes(quote, sample), *spread_notes(sample, past)],
    )


def _with_terms(project: SolarProject, terms: Mapping[str, Any]) -> SolarProject:
    keys = (project.hedge.model_dump(exclude_none=True) if project.hedge else {}) | dict(terms)
    return open_project(project.model_copy(update={"hedge": Document("hedge", keys, {}).record(Quote)}))


def _check_request(project: SolarProject, quote: Quote, budget: float | None, loading: float | None) -> None:
    if not project.plants and (budget is not None or project.cases):
        raise InputError(Fault("A budget or a case needs a plant to protect", "Give a project file with [[plants]]."))
    if not project.plants and quote.strike is None:
        raise InputError(Fault("There is no contract to price", "Give --strike and --payout, or a project file."))
    if budget is not None and not 0 < budget < np.inf:
        raise InputError(Fault(f"The budget of {budget:g} is not a positive sum", "Give the most to pay a year."))
    if loading is not None and not 0 <= loading <= 10:
        raise InputError(
            Fault(f"The loading of {loading:g} is out of range", "Give a fraction from 0 to 10: 0.3 is 30%.")
        )
    if loading is not None and budget is None:
        raise InputError(Fault("A loading is used only in the search for the best put", "Give --budget too."))
