"""A weather derivative's price, and what it does for a project. Samples are paths × years, and money is per year."""

from dataclasses import dataclass

import numpy as np

from . import effect, pricing
from .cash import Flows, Spread, downside
from .contracts import Floats, payoff
from .project import Quote
from .risk import Histogram


@dataclass(frozen=True, eq=False)
class PastSeasons:
    """The index in the nearly complete seasons on record."""

    years: list[int]
    totals: Floats
    detrended: Floats
    """Each moved from its trend line to the model's level."""
    sd: float
    """About that line."""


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
class CashFlowRisk:
    """The yearly cash flow, with or without the hedge."""

    cash_flow: Spread
    loss_chance: float
    downside: float
    histogram: Histogram


@dataclass(frozen=True)
class Effect:
    """What the hedge does for the project's cash flow."""

    unhedged: CashFlowRisk
    hedged: CashFlowRisk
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


def price_contract(
    quote: Quote, index: Floats, past: PastSeasons, flows: Flows | None, downside_share: float
) -> Pricing | None:
    """The fair premium is the mean payoff over the simulated `index`.

    With no strike, the put that makes up the losses of `flows` is priced; None if they need none.
    """
    terms = _break_even(quote, index, flows) if quote.strike is None and flows else quote
    if terms is None:
        return None
    payoffs = payoff(terms, index)
    fair, error = pricing.mean_and_error(payoffs)
    premium = fair if terms.premium_per_year is None else terms.premium_per_year
    return Pricing(
        terms=terms,
        break_even=quote.strike is None,
        fair_premium=fair,
        sampling_error=error,
        record_error=pricing.record_error(terms, index, max(len(past.years), 1)),
        payout_chance=float((payoffs > 0).mean()),
        payoff_sd=float(payoffs.std()),
        premium=premium,
        loading=None if terms.premium_per_year is None else _loading(payoffs, premium),
        replay=_replay(terms, past) if len(past.years) > 1 else None,
        effect=_effect(flows.cash, index, payoffs, premium, downside_share) if flows else None,
    )


def quoted_loading(contract: Pricing | None) -> float:
    """The seller's margin over the fair premium of a quoted put, as a share of it; 0 for any other contract."""
    quoted = contract.loading if contract and not contract.break_even and contract.terms.contract == "put" else None
    return max(quoted.share or 0.0, 0.0) if quoted else 0.0


def design_put(
    cash: Floats, index: Floats, budget: float, loading: float, cap: float | None, downside_share: float
) -> Design:
    """The best put that costs at most `budget` and pays at most `cap`."""
    put = effect.best_put(cash, index, budget=budget, loading=loading, cap=cap, share=downside_share)
    return Design(budget, loading, downside(cash, downside_share), put)


def _break_even(quote: Quote, index: Floats, flows: Flows) -> Quote | None:
    """Sized on the years in which the loan is being repaid, since those are at risk."""
    years = flows.loan_payments > 0 if flows.loan_payments.any() else np.ones(len(flows.loan_payments), dtype=bool)
    found = effect.break_even_put(flows.cash[:, years], index[:, years], quote.premium_per_year or 0.0)
    return quote.model_copy(update={"strike": found[0], "payout_per_unit": found[1]}) if found else None


def _replay(terms: Quote, past: PastSeasons) -> Replay:
    payoffs = payoff(terms, past.totals)
    years = list(map(ReplayYear, past.years, past.totals.tolist(), payoffs.tolist()))
    return Replay(*pricing.mean_and_error(payoffs), float(payoff(terms, past.detrended).mean()), years)


def _effect(cash: Floats, index: Floats, payoffs: Floats, premium: float, downside_share: float) -> Effect:
    hedged = cash + payoffs - premium
    without, with_hedge = (
        CashFlowRisk(Spread.of(each), float((each < 0).mean()), downside(each, downside_share), Histogram.of(each))
        for each in (cash, hedged)
    )
    basis = effect.basis_risk(cash, index, payoffs, downside_share)
    return Effect(without, with_hedge, effect.count_years(cash, hedged), basis)


def _loading(payoffs: Floats, premium: float) -> Loading:
    fair, sd = float(payoffs.mean()), float(payoffs.std())
    return Loading(
        amount=premium - fair,
        share=premium / fair - 1 if fair > 0 else None,
        payoff_sds=(premium - fair) / sd if np.ptp(payoffs) > 0 else None,
        wang_lambda=pricing.implied_wang_lambda(payoffs, premium),
    )
