"""The three weather processes, as fitted parameters that draw daily ratios. NumPy only, so they load quickly."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..tree import Floats
from .sun import DAYS_IN_MONTH

# Days × series × paths. Single precision halves the time, and is far finer than any instrument.
Draws = NDArray[np.float32]

LOGIT_MARGIN = 1e-5
WARM_UP_DAYS = 90

# A normal score selects one of equally wide cells; the outermost two take the tails.
SCORE_CELLS = 256
SCORE_LIMIT = 4.0
CELL_EDGES = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, SCORE_CELLS + 1)
CELL_PROBABILITIES = np.diff([0, *(math.erfc(-edge / math.sqrt(2)) / 2 for edge in CELL_EDGES[1:-1]), 1])


@dataclass(frozen=True, eq=False)
class SeasonalVar:
    """Each month's own distribution of ratios, driven by a normal score: a daily VAR plus a slow monthly AR(1)."""

    quantiles: Floats
    """Ratio in each cell of the score: 12 × series × cells."""
    coefficients: Floats
    """Of the daily part, which has unit variance: lags × series × series."""
    shock_root: Floats
    """A square root of the covariance of the daily shocks."""
    slow_share: Floats
    """Share of the score's variance that is slow: 12 × series."""
    slow_root: Floats
    """A square root of the slow part's correlation matrix."""
    slow_persistence: Floats
    """The slow part's correlation from one month to the next (a scalar)."""

    def draw_months(self, random: np.random.Generator, paths: int) -> Iterator[Draws]:
        """Daily ratios, one month at a time from January, without end."""
        width = len(self.shock_root)
        root = self.shock_root.astype(np.float32)
        daily = _Recursion(self.coefficients, paths)
        daily.advance(root @ random.standard_normal((WARM_UP_DAYS, width, paths), dtype=np.float32))
        slow = self.slow_root @ random.standard_normal((width, paths))
        renewal = np.sqrt(1 - self.slow_persistence**2) * self.slow_root
        for month, days in itertools.cycle(enumerate(DAYS_IN_MONTH)):
            slow = self.slow_persistence * slow + renewal @ random.standard_normal((width, paths))
            fast = daily.advance(root @ random.standard_normal((days, width, paths), dtype=np.float32))
            yield self._ratios(month, fast, slow)

    def _ratios(self, month: int, fast: Draws, slow: Floats) -> Draws:
        share = self.slow_share[month][:, None]
        cells_per_unit = SCORE_CELLS / (2 * SCORE_LIMIT)
        position = fast * (cells_per_unit * np.sqrt(1 - share)).astype(np.float32)
        position += (cells_per_unit * (np.sqrt(share) * slow + SCORE_LIMIT)).astype(np.float32)
        cells = np.clip(position, 0, SCORE_CELLS - 1, out=position).astype(np.intp)
        cells += SCORE_CELLS * np.arange(len(share))[:, None]
        return self.quantiles[month].astype(np.float32).take(cells)


@dataclass(frozen=True, eq=False)
class PaperVar:
    """A VAR on the logits of both ratios, driven by observed residuals drawn a whole day at a time."""

    level: Floats
    """Mean logit of each series."""
    coefficients: Floats
    residuals: Floats

    def draw_months(self, random: np.random.Generator, paths: int) -> Iterator[Draws]:
        """Daily ratios, one month at a time from January, without end."""
        pool = self.residuals.astype(np.float32)
        logits = _Recursion(self.coefficients, paths)
        logits.advance(_resample(random, pool, WARM_UP_DAYS, paths))
        for days in itertools.cycle(DAYS_IN_MONTH):
            yield _from_logit(logits.advance(_resample(random, pool, days, paths)), self.level)


@dataclass(frozen=True, eq=False)
class PaperAr:
    """An autoregression for the logit of clearness and a polynomial for sunshine, both with kernel density errors."""

    level: Floats
    coefficients: Floats
    residuals: Floats
    polynomials: Floats
    """Sunshine ratio from clearness: powers (lowest first) × stations."""
    sunshine_residuals: Floats

    def draw_months(self, random: np.random.Generator, paths: int) -> Iterator[Draws]:
        """Daily ratios, one month at a time from January, without end."""
        clearness_errors, sunshine_errors = _KernelDensity(self.residuals), _KernelDensity(self.sunshine_residuals)
        polynomials = self.polynomials.astype(np.float32)[:, :, None]
        logits = _Recursion(self.coefficients, paths)
        logits.advance(clearness_errors.draw(random, WARM_UP_DAYS, paths))
        for days in itertools.cycle(DAYS_IN_MONTH):
            clearness = _from_logit(logits.advance(clearness_errors.draw(random, days, paths)), self.level)
            sunshine = np.polynomial.polynomial.polyval(clearness, polynomials, tensor=False)
            sunshine = np.clip(sunshine + sunshine_errors.draw(random, days, paths), 0, 1)
            yield np.stack([clearness, sunshine], axis=2).reshape(days, -1, paths)


Process = SeasonalVar | PaperVar | PaperAr
PROCESSES: dict[str, type[Process]] = {"seasonal-var": SeasonalVar, "paper-var": PaperVar, "paper-ar": PaperAr}
DEFAULT_METHOD = "seasonal-var"


def to_logit(ratios: Floats) -> Floats:
    """The empirical logit, which stays finite at 0 and 1."""
    return np.log((LOGIT_MARGIN + ratios) / (1 + LOGIT_MARGIN - ratios))


def _from_logit(deviations: Draws, level: Floats) -> Draws:
    logits = deviations + level.astype(np.float32)[:, None]
    return np.clip(0.5 + (0.5 + LOGIT_MARGIN) * np.tanh(logits / 2), 0, 1)


def _resample(random: np.random.Generator, pool: Draws, days: int, paths: int) -> Draws:
    return pool.take(random.integers(len(pool), size=(days, paths)), axis=0).transpose(0, 2, 1)


class _KernelDensity:
    """Observed residuals, blurred by a normal kernel of Silverman's width."""

    def __init__(self, residuals: Floats) -> None:
        self.pool = residuals.astype(np.float32)
        quartile_range = np.ptp(np.quantile(residuals, [0.25, 0.75], axis=0), axis=0)
        width = 0.9 * np.minimum(residuals.std(axis=0), quartile_range / 1.34) * len(residuals) ** -0.2
        self.width = width.astype(np.float32)[:, None]

    def draw(self, random: np.random.Generator, days: int, paths: int) -> Draws:
        picked = _resample(random, self.pool, days, paths)
        return picked + self.width * random.standard_normal(picked.shape, dtype=np.float32)


class _Recursion:
    """A VAR's last days, for many paths at once."""

    def __init__(self, coefficients: Floats, paths: int) -> None:
        self.oldest_first = np.hstack(list(coefficients[::-1])).astype(np.float32)
        self.recent = np.zeros((*coefficients.shape[:2], paths), dtype=np.float32)

    def advance(self, shocks: Draws) -> Draws:
        lags, _, paths = self.recent.shape
        days = np.ascontiguousarray(np.concatenate([self.recent, shocks]))
        for day in range(len(shocks)):
            days[day + lags] += self.oldest_first @ days[day : day + lags].reshape(-1, paths)
        self.recent = days[-lags:]
        return days[lags:]
