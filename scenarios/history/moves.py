"""Tree moves from monthly prices, with the spread and correlation that changes over a period's length have had."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...model.errors import Fault, InputError
from ...model.results import Result
from ...model.study.futures import Move
from ..tree import Floats
from ..trees.drivers import factors_label, level_fields, level_name

MAX_SERIES = 6
MIN_MONTHS = 24
_SPANS_PER_HISTORY = 4
"""Changes are measured over at most a quarter of the history; longer ones are too few to tell a spread."""


@dataclass(frozen=True)
class PeriodMoves:
    """The moves for periods of one length."""

    period_years: int
    horizon_months: int
    """The span of the price changes that were measured. Their variance is scaled in proportion to the period."""
    volatility: dict[str, float]
    """Per series, the yearly volatility that gives the same spread over the period."""
    correlation: dict[str, dict[str, float]]
    moves: tuple[Move, ...]


@dataclass(frozen=True)
class MovesFit(Result):
    """Moves for each period length, and the history behind them."""

    first_month: str
    last_month: str
    months: int
    drift: float
    """Yearly growth of the mean level that the moves are centred on."""
    monthly_volatility: dict[str, float]
    """Yearly volatility from month-to-month changes alone, which overstates the spread of a price that reverts."""
    past_growth: dict[str, float]
    """Yearly growth from the first price to the last, inflation included. The moves do not use it."""
    periods: tuple[PeriodMoves, ...]
    notes: tuple[str, ...]


def fit_moves(
    prices: pd.DataFrame, period_years: Iterable[int], *, drift: float = 0.0, horizon_months: int | None = None
) -> MovesFit:
    """Moves for the columns of `prices`, each named after a fuel or a driver and indexed by date."""
    lengths = sorted(set(period_years))
    _check_options(prices, lengths, drift)
    logs, notes = _monthly_logs(prices)
    longest = len(logs.dropna()) // _SPANS_PER_HISTORY
    if horizon_months is not None and not 1 <= horizon_months <= longest:
        problem = f"Changes over {horizon_months} months cannot be measured in {len(logs.dropna())} months of prices"
        raise InputError(Fault(problem, f"Set --horizon-months between 1 and {longest}."))
    whole_years = longest - longest % 12 or longest  # Changes over whole years are free of the seasons.
    periods = tuple(
        _period_moves(logs, years, horizon_months or min(12 * years, whole_years), drift, len(lengths) > 1)
        for years in lengths
    )
    if horizon_months is None and 12 * lengths[-1] > longest:
        notes.append(
            f"The history is too short for changes over {lengths[-1]} years: those over {whole_years} months are "
            "scaled up as for a random walk."
        )
    return MovesFit(
        first_month=str(logs.index[0]),
        last_month=str(logs.index[-1]),
        months=len(logs.dropna()),
        drift=drift,
        monthly_volatility=_by_series(logs, np.sqrt(np.diag(yearly_covariance(logs, 1)))),
        past_growth=_by_series(logs, np.expm1(12 * _monthly_trend(logs))),
        periods=periods,
        notes=tuple(notes),
    )


def yearly_covariance(logs: pd.DataFrame, months: int) -> Floats:
    """Covariance of overlapping changes of log price, per year.

    Overlapping changes about their own trend vary too little; the last factor, Lo and MacKinlay's, undoes that for a
    random walk.
    """
    changes = (logs.diff(months) - months * _monthly_trend(logs)).dropna().to_numpy()
    if len(changes) < MIN_MONTHS // 2:
        problem = f"Only {len(changes)} pairs of prices lie {months} months apart"
        raise InputError(Fault(problem, "Give a price for every month."))
    return changes.T @ changes / len(changes) * (12 / months) / (1 - months / (len(logs) - 1))


def even_moves(covariance: Floats, mean: float) -> Floats:
    """2^n equally likely factors, a row each, with exactly this mean and this covariance of their logs.

    For one series they are the two moves of the lattice centred on the drift.
    """
    spread = np.sqrt(np.diag(covariance))
    # The symmetric root of the correlations treats all series alike, whatever their order or volatility.
    values, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
    root = (vectors * np.sqrt(values.clip(min=0))) @ vectors.T
    factors = np.exp(np.array(list(itertools.product((1, -1), repeat=len(spread)))) @ root * spread)
    return factors * (mean / factors.mean(axis=0))


def _check_options(prices: pd.DataFrame, lengths: list[int], drift: float) -> None:
    if not 1 <= prices.shape[1] <= MAX_SERIES:
        problem = f"{prices.shape[1]} series would give {2 ** prices.shape[1]:,} moves in every period"
        raise InputError(Fault(problem, f"Choose 1 to {MAX_SERIES} with --series."))
    if not lengths or not 1 <= lengths[0] <= lengths[-1] <= 100:
        raise InputError(Fault("Moves need a period length of 1 to 100 years", "Set --period-years, or name a study."))
    if not -0.5 <= drift <= 0.5:
        raise InputError(Fault(f"A drift of {drift:g} is not between -0.5 and 0.5", "Give a fraction: 0.02 for 2%."))


def _monthly_logs(prices: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Log of each month's mean price over the months that all series span; NaN where any of them has none."""
    months = pd.DatetimeIndex(prices.index).to_period("M")
    monthly = prices.groupby(months).mean()
    usable = monthly[(monthly > 0).all(axis=1)]
    if len(usable) < MIN_MONTHS:
        problem = f"Only {len(usable)} months have a price above 0 in every series"
        raise InputError(Fault(problem, f"Give at least {MIN_MONTHS}; ten years or more are better."))
    span = pd.period_range(usable.index[0], usable.index[-1], freq="M")
    notes = ["Prices within one month are averaged."] if months.has_duplicates else []
    for name, column in monthly.items():
        for what, which in {"no price": column.reindex(span).isna(), "a price of 0 or less": column <= 0}.items():
            if which.any():
                notes.append(f"{name} has {what} in {which.sum()} of the months, first in {which.idxmax()}: left out.")
    return usable.reindex(span).apply(np.log), notes


def _monthly_trend(logs: pd.DataFrame) -> Floats:
    return (logs.iloc[-1] - logs.iloc[0]).to_numpy() / (len(logs) - 1)


def _by_series(logs: pd.DataFrame, values: Floats) -> dict[str, float]:
    return dict(zip(logs.columns, values.tolist(), strict=True))


def _period_moves(logs: pd.DataFrame, years: int, months: int, drift: float, one_of_many: bool) -> PeriodMoves:
    covariance = yearly_covariance(logs, months)
    volatility = np.sqrt(np.diag(covariance))
    if volatility.min() < 1e-9:
        raise InputError(
            Fault(f"{logs.columns[int(volatility.argmin())]} never leaves its trend", "Leave the series out.")
        )
    correlation = covariance / np.outer(volatility, volatility)
    factors = even_moves(covariance * years, (1 + drift) ** years)
    return PeriodMoves(
        years,
        months,
        _by_series(logs, volatility),
        {name: _by_series(logs, row) for name, row in zip(logs.columns, correlation, strict=True)},
        _move_rows([level_name(name) for name in logs.columns], factors, years, one_of_many),
    )


def _move_rows(drivers: list[str], factors: Floats, years: int, one_of_many: bool) -> tuple[Move, ...]:
    """Moves that are equal to the digits of their names, as series in lockstep give, become one."""
    if factors.max() > 1000:
        raise InputError(Fault(f"The drift makes a move of ×{factors.max():,.0f} in {years} years", "Lower --drift."))
    alike: dict[str, list[Floats]] = {}
    for row in factors:
        alike.setdefault(factors_label(dict(zip(drivers, row, strict=True)))[:180], []).append(row)
    return tuple(
        Move(
            move=f"{label} in {years} y" if one_of_many else label,
            probability=len(rows) / len(factors),
            period_years=years,
            **level_fields(dict(zip(drivers, np.mean(rows, axis=0).tolist(), strict=True))),
        )
        for label, rows in alike.items()
    )
