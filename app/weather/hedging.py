"""Whether a quoted weather derivative is worth its premium."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...db.files.toml import Document
from ...db.store.address import Address
from ...model.errors import Fault, InputError
from ...model.hedges import effect, pricing
from ...model.hedges.cash import Flows, Spread, downside
from ...model.hedges.contracts import INDEX_UNITS, payoff
from ...model.hedges.project import Quote, SolarProject
from ...model.results import Result
from ...scenarios.tree import Floats
from ...scenarios.weather.history import detrended_sd, linear_trend
from ...scenarios.weather.indexes import Index
from ...scenarios.weather.model import WeatherModel
from ..formats import amount
from .notes import model_notes, strike_notes
from .risk import Histogram, ProjectSource, ProjectWeather, hedge_index, open_project

SPREAD_TOLERANCE = 0.2


@dataclass(frozen=True)
class ReplayYear:
    """What the contract would have paid in a past season, named by the year in which it ends."""

    year: int
    index: float
    payoff: float


@dataclass(frozen=True)
class Replay:
    """The price by historical replay (burn analysis), over the nearly complete seasons."""

    premium: float
    error: float
    detrended_premium: float
    """With each season moved from its trend line to the model's level."""
    years: list[ReplayYear]


@dataclass(frozen=True)
class Loading:
    """How far a quote exceeds the fair premium."""

    amount: float
    share: float | None
    """Of the fair premium, if that is positive."""
    payoff_sds: float | None
    wang_lambda: float | None


@dataclass(frozen=True)
class Outcome:
    """The yearly cash flow, with or without the hedge."""

    cash_flow: Spread
    loss_chance: float
    downside: float
    histogram: Histogram


@dataclass(frozen=True)
class Effect:
    """What the hedge does for the project's cash flow."""

    unhedged: Outcome
    hedged: Outcome
    year_counts: effect.YearCounts
    basis_risk: effect.BasisRisk | None


@dataclass(frozen=True)
class Pricing:
    """One contract, priced. Money is per year."""

    terms: Quote
    break_even: bool
    """Whether the strike and payout were chosen here, to make up the project's losses."""
    fair_premium: float
    sampling_error: float
    record_error: float
    payout_chance: float
    payoff_sd: float
    premium: float
    """The quote, or else the fair premium."""
    loading: Loading | None
    replay: Replay | None
    effect: Effect | None


@dataclass(frozen=True)
class Design:
    """The best put for a budget, at the loading assumed; `put` is None if no put lifts the downside."""

    budget: float
    loading: float
    unhedged_downside: float
    put: effect.BestPut | None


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
    """Price a contract, and with a project show what it does. `terms` add to or replace the keys of its [hedge]."""
    project = _with_terms(open_project(SolarProject() if project is None else project, case), terms or {})
    quote = project.hedge or Quote()
    _check_request(project, quote, budget, loading)
    weather = ProjectWeather.simulate(project, weather_model, paths, seed, db)
    index = hedge_index(weather.model, project)
    sample = weather.samples[index]
    observed = index.factor * weather.model.history.season(index.months)[:, [index.series]]
    pricer = _Pricer(weather.model, index, sample, observed, project.downside_share)
    flows = weather.flows(project) if project.plants else None
    contract = pricer.price(quote, flows)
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
        design=pricer.design(quote, contract, flows, budget, loading) if flows and budget else None,
        cases={each.name: pricer.price(quote, weather.flows(project.in_case(each))) for each in project.cases},
        notes=[*model_notes(weather.name, weather.model), *strike_notes(quote, sample), *pricer.spread_notes()],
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


@dataclass(frozen=True, eq=False)
class _Pricer:
    model: WeatherModel
    index: Index
    sample: Floats
    observed: Floats
    """One column, NaN in incomplete seasons."""
    downside_share: float

    @property
    def observed_years(self) -> int:
        return int(np.isfinite(self.observed).sum())

    def price(self, quote: Quote, flows: Flows | None) -> Pricing | None:
        terms = self._break_even(quote, flows) if quote.strike is None and flows else quote
        if terms is None:
            return None
        payoffs = payoff(terms, self.sample)
        fair, error = pricing.mean_and_error(payoffs)
        premium = fair if terms.premium_per_year is None else terms.premium_per_year
        return Pricing(
            terms=terms,
            break_even=quote.strike is None,
            fair_premium=fair,
            sampling_error=error,
            record_error=pricing.record_error(terms, self.sample, max(self.observed_years, 1)),
            payout_chance=float((payoffs > 0).mean()),
            payoff_sd=float(payoffs.std()),
            premium=premium,
            loading=None if terms.premium_per_year is None else _loading(payoffs, premium),
            replay=self._replay(terms) if self.observed_years > 1 else None,
            effect=self._effect(flows.cash, payoffs, premium) if flows else None,
        )

    def design(
        self, quote: Quote, contract: Pricing | None, flows: Flows, budget: float, loading: float | None
    ) -> Design:
        """Unless told, assume the loading of the quoted put."""
        if loading is None:
            quoted = contract.loading if contract and not contract.break_even and quote.contract == "put" else None
            loading = max(quoted.share or 0.0, 0.0) if quoted else 0.0
        share = self.downside_share
        put = effect.best_put(
            flows.cash, self.sample, budget=budget, loading=loading, cap=quote.cap_per_year, share=share
        )
        return Design(budget, loading, downside(flows.cash, share), put)

    def spread_notes(self) -> Iterator[str]:
        """The model is matched to whole years, so a short season may vary more or less than on record."""
        observed, simulated = float(detrended_sd(self.observed)[0]), float(self.sample.std())
        if abs(simulated - observed) > SPREAD_TOLERANCE * observed:
            yield (
                f"This index has a standard deviation of {amount(simulated)} in the model but {amount(observed)} in "
                f"the {self.observed_years} seasons on record: weigh the replay price too."
            )

    def _break_even(self, quote: Quote, flows: Flows) -> Quote | None:
        """Sized on the years in which the loan is being repaid, since those are at risk."""
        years = flows.loan_payments > 0 if flows.loan_payments.any() else np.ones(len(flows.loan_payments), dtype=bool)
        found = effect.break_even_put(flows.cash[:, years], self.sample[:, years], quote.premium_per_year or 0.0)
        return quote.model_copy(update={"strike": found[0], "payout_per_unit": found[1]}) if found else None

    def _replay(self, terms: Quote) -> Replay:
        known = np.isfinite(self.observed[:, 0])
        totals = self.observed[known, 0]
        level = totals.mean() * self.model.level[self.index.series]
        detrended = (self.observed - linear_trend(self.observed))[known, 0] + level
        payoffs = payoff(terms, totals)
        rows = zip(self.model.history.years[known].tolist(), totals.tolist(), payoffs.tolist(), strict=True)
        years = [ReplayYear(*row) for row in rows]
        return Replay(*pricing.mean_and_error(payoffs), float(payoff(terms, detrended).mean()), years)

    def _effect(self, cash: Floats, payoffs: Floats, premium: float) -> Effect:
        hedged = cash + payoffs - premium
        outcomes = [
            Outcome(Spread.of(each), float((each < 0).mean()), downside(each, self.downside_share), Histogram.of(each))
            for each in (cash, hedged)
        ]
        basis = effect.basis_risk(cash, self.sample, payoffs, self.downside_share)
        return Effect(outcomes[0], outcomes[1], effect.count_years(cash, hedged), basis)


def _loading(payoffs: Floats, premium: float) -> Loading:
    fair, sd = float(payoffs.mean()), float(payoffs.std())
    return Loading(
        amount=premium - fair,
        share=premium / fair - 1 if fair > 0 else None,
        payoff_sds=(premium - fair) / sd if np.ptp(payoffs) > 0 else None,
        wang_lambda=pricing.implied_wang_lambda(payoffs, premium),
    )
