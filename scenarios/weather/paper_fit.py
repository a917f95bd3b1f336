"""Fit the two models of Yoshii's thesis on weather derivatives for solar plants (2015)."""

import numpy as np
from scipy.linalg import block_diag

from ..tree import Floats
from .autoregression import Autoregression, fit_autoregression
from .history import linear_trend
from .processes import PaperAr, PaperVar
from .records import IRRADIATION, SUNSHINE, Panel

POLYNOMIAL_DEGREE = 6


def fit_paper_var(logits: Floats, daily: Autoregression) -> PaperVar:
    """The VAR of the detrended logits, held at the record's mean level."""
    return PaperVar(np.nanmean(logits, axis=0), daily.coefficients, daily.residuals)


def fit_paper_ar(panel: Panel, clearness_logits: Floats, lags: int) -> PaperAr:
    """Each station follows its own past only; stations are tied by drawing their errors from the same day."""
    shared = np.isfinite(panel.ratios.sum(axis=1))
    deviations = np.where(shared[:, None], clearness_logits - linear_trend(clearness_logits), np.nan)
    own = [fit_autoregression(column[:, None], lags) for column in deviations.T]
    clearness, sunshine = panel.ratios[shared, IRRADIATION::2], panel.ratios[shared, SUNSHINE::2]
    polynomial = np.polynomial.polynomial
    curves = np.column_stack(
        [polynomial.polyfit(x, y, POLYNOMIAL_DEGREE) for x, y in zip(clearness.T, sunshine.T, strict=True)]
    )
    return PaperAr(
        level=np.nanmean(clearness_logits, axis=0),
        coefficients=np.array([block_diag(*(fit.coefficients[lag] for fit in own)) for lag in range(lags)]),
        residuals=np.hstack([fit.residuals for fit in own]),
        polynomials=curves,
        sunshine_residuals=sunshine - polynomial.polyval(clearness, curves, tensor=False),
    )
