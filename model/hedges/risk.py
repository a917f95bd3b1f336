"""How bad a year can be, from a project's simulated flows."""

from dataclasses import dataclass

import numpy as np

from ..appraisal.cashflow import min_debt_cover, npv
from .cash import Flows, Spread, downside
from .contracts import Floats

HISTOGRAM_BINS = 40


@dataclass(frozen=True)
class Histogram:
    """Share of the simulated years between each two edges."""

    edges: list[float]
    shares: list[float]

    @classmethod
    def of(cls, values: Floats) -> "Histogram":
        """Equal bins over the values' range."""
        margin = 1e-9 * (np.abs(values).max() + 1)  # A perfect hedge leaves nothing but rounding to divide.
        counts, edges = np.histogram(values, HISTOGRAM_BINS, (values.min() - margin, values.max() + margin))
        return cls(edges.tolist(), (counts / values.size).tolist())


@dataclass(frozen=True)
class YearRisk:
    """One year of operation, counted from 1."""

    year: int
    output_mwh: Spread
    cash_flow: Spread
    loss_chance: float


@dataclass(frozen=True)
class CashRisk:
    """Of one plant or of all together. Figures without a year pool all years of operation."""

    output_mwh: Spread
    revenue: Spread
    cash_flow: Spread
    lifetime_mean_output_mwh: Spread
    loss_chance: float
    any_loss_chance: float
    """Of at least one loss-making year in the project's life."""
    downside: float
    npv: Spread | None
    least_debt_cover: Spread | None
    by_year: list[YearRisk]
    cash_flow_histogram: Histogram


def cash_risk(flows: Flows, discount_rate: float | None, downside_share: float) -> CashRisk:
    """The downside is the mean of the worst `downside_share` of years. There is no NPV without a discount rate."""
    cash, rate = flows.cash, discount_rate
    by_year = zip(flows.output_mwh.T, cash.T, strict=True)
    cover = min_debt_cover(flows.operating_cash, flows.loan_payments)
    return CashRisk(
        output_mwh=Spread.of(flows.output_mwh),
        revenue=Spread.of(flows.revenue),
        cash_flow=Spread.of(cash),
        lifetime_mean_output_mwh=Spread.of(flows.output_mwh.mean(axis=1)),
        loss_chance=float((cash < 0).mean()),
        any_loss_chance=float((cash < 0).any(axis=1).mean()),
        downside=downside(cash, downside_share),
        npv=None if rate is None else Spread.of(npv(cash, rate, flows.equity)),
        least_debt_cover=Spread.of(cover) if flows.loan_payments.any() else None,
        by_year=[
            YearRisk(year, Spread.of(output), Spread.of(left), float((left < 0).mean()))
            for year, (output, left) in enumerate(by_year, start=1)
        ],
        cash_flow_histogram=Histogram.of(cash),
    )
