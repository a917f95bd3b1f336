"""What a hedge does for a project, and which put does most. Arrays are paths × years."""

from dataclasses import dataclass

import numpy as np
import scipy  # Its optimisers load only if a put is searched for.

from ..study.weather import HedgeTerms
from .cash import downside
from .contracts import Floats, payoff

# Strikes tried first, as quantiles of the index; the best is then refined between its neighbours.
_STRIKE_LEVELS = np.concatenate([[0.002, 0.005, 0.01, 0.02, 0.035], np.linspace(0.05, 0.95, 19), [0.99]])
_MOST_SEARCH_YEARS = 40_000


@dataclass(frozen=True)
class YearCounts:
    """Simulated years by their result without the hedge, then with it, premium paid."""

    profit_stays_profit: int
    loss_becomes_profit: int
    profit_becomes_loss: int
    loss_stays_loss: int


@dataclass(frozen=True)
class BasisRisk:
    """How far the index fails to follow the project's own weather."""

    correlation: float
    """Of the index with the year's cash flow about its mean."""
    unhedgeable_sd: float
    """Standard deviation of the yearly cash flow that the best swap on this index would leave."""
    variance_removed: float
    """Share of the yearly cash flow's variance that this contract removes; negative if it adds."""
    bad_years_unpaid: float
    """Share of the project's worst-weather years in which the contract pays nothing."""


@dataclass(frozen=True)
class BestPut:
    """The put that lifts the downside most within a budget."""

    strike: float
    payout_per_unit: float
    premium_per_year: float
    downside: float
    loss_chance: float


def count_years(cash: Floats, hedged: Floats) -> YearCounts:
    """Cross-tabulate profit and loss."""
    return YearCounts(*np.bincount((2 * (hedged < 0) + (cash < 0)).ravel(), minlength=4).tolist())


def basis_risk(cash: Floats, index: Floats, payoffs: Floats, bad_share: float) -> BasisRisk | None:
    """None if the cash flow or the index does not vary."""
    surprise = (cash - cash.mean(axis=0)).ravel()
    if np.ptp(cash, axis=0).max() == 0 or np.ptp(index) == 0:
        return None
    correlation = float(np.corrcoef(surprise, index.ravel())[0, 1])
    bad = surprise <= np.quantile(surprise, bad_share)
    return BasisRisk(
        correlation,
        float(surprise.std() * np.sqrt(max(1 - correlation**2, 0))),
        float(1 - (surprise + (payoffs - payoffs.mean(axis=0)).ravel()).var() / surprise.var()),
        float((payoffs.ravel()[bad] <= 0).mean()),
    )


def break_even_put(cash: Floats, index: Floats, premium: float) -> tuple[float, float] | None:
    """Strike and payout of the put that just makes up a year's loss and its own premium, on the regression line.

    None if cash does not rise with the index, or stays positive however low it falls.
    """
    slope = float(((cash - cash.mean(axis=0)) * (index - index.mean(axis=0))).mean() / max(index.var(), 1e-300))
    strike = float(index.mean() + (premium - cash.mean()) / slope) if slope > 0 else 0.0
    return (strike, slope) if strike > 0 else None


def best_put(
    cash: Floats, index: Floats, *, budget: float, loading: float, cap: float | None, share: float
) -> BestPut | None:
    """Maximise the mean cash flow of the worst `share` of years, premium paid, where the seller asks the fair
    premium × (1 + loading). None if no put improves it by more than sampling noise could.
    """
    paths = max(1, _MOST_SEARCH_YEARS // cash.shape[1])
    search = _PutSearch(cash[:paths], index[:paths], budget, loading, cap, share)
    strikes = np.quantile(index, _STRIKE_LEVELS)
    top = int(np.argmax([search.best_payout(strike)[1] for strike in strikes]))
    around = strikes[max(top - 1, 0)], strikes[min(top + 1, len(strikes) - 1)]
    refined = scipy.optimize.minimize_scalar(
        lambda strike: -search.best_payout(strike)[1], bounds=around, options={"xatol": 1e-3 * index.std() + 1e-9}
    )
    whole = _PutSearch(cash, index, budget, loading, cap, share)
    strike = float(refined.x)
    payout, lifted = whole.best_payout(strike)
    noise = whole.payoffs(strike, payout).std() / np.sqrt(share * cash.size)
    if lifted <= downside(cash, share) + 3 * noise + 1e-9 * np.abs(cash).max():
        return None
    return BestPut(
        strike, payout, whole.premium(strike, payout), lifted, float((whole.hedged(strike, payout) < 0).mean())
    )


@dataclass(frozen=True, eq=False)
class _PutSearch:
    cash: Floats
    index: Floats
    budget: float
    loading: float
    cap: float | None
    share: float

    def payoffs(self, strike: float, payout: float) -> Floats:
        terms = HedgeTerms.model_construct(strike=strike, payout_per_unit=payout, cap_per_year=self.cap)
        return payoff(terms, self.index)

    def premium(self, strike: float, payout: float) -> float:
        return float((1 + self.loading) * self.payoffs(strike, payout).mean())

    def hedged(self, strike: float, payout: float) -> Floats:
        payoffs = self.payoffs(strike, payout)
        return self.cash + payoffs - (1 + self.loading) * payoffs.mean()

    def best_payout(self, strike: float) -> tuple[float, float]:
        """The best affordable payout at this strike, and the downside with it."""
        # Far beyond any useful payout: fifty times what would offset all variation in the cash flow.
        most = 50 * float(self.cash.std() / max(self.index.std(), 1e-300))
        if self.premium(strike, most) > self.budget:
            most = scipy.optimize.brentq(
                lambda payout: self.premium(strike, payout) - self.budget, 0, most, xtol=1e-12 * most
            )
        found = scipy.optimize.minimize_scalar(
            lambda payout: -downside(self.hedged(strike, payout), self.share),
            bounds=(0, most),
            options={"xatol": 1e-5 * most + 1e-300},
        )
        return float(found.x), float(-found.fun)
