"""A solar plant's output and cash flow in each simulated year. Arrays are paths × years."""

from dataclasses import dataclass

import numpy as np

from ..appraisal.cashflow import loan_payments
from .contracts import Floats
from .project import SolarPlant


@dataclass(frozen=True, eq=False)
class Flows:
    """Yearly flows of one plant or of several together."""

    output_mwh: Floats
    revenue: Floats
    operating_cash: Floats
    loan_payments: Floats
    """By year only."""
    equity: float
    """Paid by the owner at the start."""

    @property
    def cash(self) -> Floats:
        """What is left for the owner after costs and the loan. A year in which it is negative makes a loss."""
        return self.operating_cash - self.loan_payments

    def __add__(self, other: "Flows") -> "Flows":
        return Flows(*(getattr(self, name) + getattr(other, name) for name in self.__dataclass_fields__))


@dataclass(frozen=True)
class Spread:
    """A distribution as lenders quote it: P90 is exceeded nine times in ten."""

    mean: float
    sd: float
    p50: float
    p90: float
    p99: float

    @classmethod
    def of(cls, values: Floats) -> "Spread":
        """Summarise a sample."""
        return cls(float(values.mean()), float(values.std()), *np.quantile(values, [0.5, 0.1, 0.01]).tolist())


def plant_flows(plant: SolarPlant, irradiation_kwh_m2: Floats) -> Flows:
    """Output is capacity × irradiation × performance ratio, less degradation and curtailment."""
    years = irradiation_kwh_m2.shape[-1]
    age = np.arange(years)
    delivered = plant.performance_ratio * (1 - plant.degradation_per_year) ** age * (1 - plant.curtailment)
    output = plant.capacity_mw * delivered * irradiation_kwh_m2
    revenue = output * np.where(
        age < (plant.tariff_years or years), plant.tariff_per_mwh, plant.later_price_per_mwh or 0
    )
    return Flows(
        output,
        revenue,
        revenue - plant.operating_cost_per_year - plant.land_rent_per_year,
        loan_payments(plant.loan, plant.loan_rate, (plant.loan_years or years) if plant.loan else years, years),
        max(plant.capital_cost - plant.loan, 0.0),
    )


def downside(cash: Floats, share: float) -> float:
    """Mean of the worst `share` of the values."""
    count = max(1, round(share * cash.size))
    return float(np.partition(cash.ravel(), count - 1)[:count].mean())
