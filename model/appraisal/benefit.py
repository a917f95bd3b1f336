"""Cost-benefit of a plant that may stop: undiscounted totals, discounted measures, and sweeps."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import Fault, InputError
from ..results import Result
from . import cashflow
from .case import AppraisalCase
from .cashflow import Floats
from .checks import check_case
from .event_trees import TreeEnd, outcomes, stops

MAX_SWEEP_POINTS = 10_000


@dataclass(frozen=True)
class AppraisalYear:
    """One year's expected flows, paid at its end. Years count from 1."""

    year: int
    survival: float
    """Probability that the plant starts the year in service."""
    energy_kwh: float
    benefit: float
    upkeep: float
    repair_cost: float
    loan_payment: float
    operating_cash: float
    """Benefit less upkeep and repairs."""
    debt_cover: float | None


@dataclass(frozen=True)
class Appraisal(Result):
    """An appraised case. Every figure is taken from expected flows; one that does not exist is None."""

    name: str
    currency: str
    total_cost: float
    """Undiscounted: `loan_payments` + `equity` + `upkeep` + `repair_cost`."""
    expected_benefit: float
    """Undiscounted sales of energy and certificates."""
    benefit_cost_ratio: float
    break_even_price_per_kwh: float
    """First-year price at which that ratio is 1."""
    loan_payments: float
    equity: float
    upkeep: float
    repair_cost: float
    green_benefit: float
    """The certificates' part of `expected_benefit`."""
    permanent_stop_probability: float
    """Each year, from all causes."""
    availability: float
    """Share of output that temporary stops leave."""
    discount_rate: float
    npv: float
    """Before financing: operating cash less the capital cost."""
    irr: float | None
    equity_npv: float
    """After financing: operating cash less loan payments and equity."""
    equity_irr: float | None
    lcoe_per_kwh: float
    discounted_benefit_cost_ratio: float
    discounted_break_even_price_per_kwh: float
    """First-year price at which `npv` is 0."""
    min_debt_cover: float | None
    loan_life_cover: float | None
    outcomes: tuple[TreeEnd, ...]
    years: tuple[AppraisalYear, ...]


@dataclass(frozen=True)
class SweepPoint(Result):
    """The case at one price, life, and value of its own `permanent_stop_probability`."""

    price_per_kwh: float
    permanent_stop_probability: float
    life_years: int
    total_cost: float
    expected_benefit: float
    benefit_cost_ratio: float
    break_even_price_per_kwh: float
    npv: float


class _Flows:
    """Expected yearly flows. A permanent stop takes effect at its year's end, so year k earns with odds (1 − p)^k."""

    def __init__(self, case: AppraisalCase) -> None:
        ages = np.arange(case.life_years)
        inflation = (1 + case.cost_escalation) ** ages
        debt = case.loan_share * case.capital_cost
        self.stops = stops(case)
        self.rate = case.interest_rate if case.discount_rate is None else case.discount_rate
        self.survival = (1 - self.stops.permanent_probability) ** ages
        output = self.survival * self.stops.availability * (1 - case.degradation) ** ages
        self.energy = case.net_generation_kwh * output
        self.sales_per_price = self.energy * (1 + case.price_escalation) ** ages
        self.green = case.green_certified_kwh * case.green_price_per_kwh * output
        self.benefit = case.price_per_kwh * self.sales_per_price + self.green
        paying = 1.0 if case.upkeep_after_stop else self.survival
        self.upkeep = case.capacity_kw * case.upkeep_per_kw_year * inflation * paying
        self.repairs = self.stops.cost_per_year * inflation * self.survival
        self.running_cost = self.upkeep + self.repairs
        self.cash = self.benefit - self.running_cost
        term = min(case.loan_years or case.life_years, case.life_years)
        self.loan = cashflow.loan_payments(debt, case.interest_rate, term, case.life_years)
        self.equity = case.capital_cost - debt
        if self.energy[0] < 1e-9 * case.net_generation_kwh:
            raise InputError(Fault("The event trees stop the plant all the time", "Check their rates and stop_days."))

    def present(self, flows: Floats) -> float:
        return float(cashflow.npv(flows, self.rate))


def appraise_case(case: AppraisalCase) -> Appraisal:
    """Appraise one plant."""
    check_case(case)
    flows = _Flows(case)
    present_cost = case.capital_cost + flows.present(flows.running_cost)
    after_loan = flows.cash - flows.loan
    return Appraisal(
        name=case.name,
        currency=case.currency,
        **_headline(case, flows),
        loan_payments=float(flows.loan.sum()),
        equity=flows.equity,
        upkeep=float(flows.upkeep.sum()),
        repair_cost=float(flows.repairs.sum()),
        green_benefit=float(flows.green.sum()),
        permanent_stop_probability=flows.stops.permanent_probability,
        availability=flows.stops.availability,
        discount_rate=flows.rate,
        irr=_known(cashflow.irr(flows.cash, case.capital_cost)),
        equity_npv=flows.present(after_loan) - flows.equity,
        equity_irr=_known(cashflow.irr(after_loan, flows.equity)),
        lcoe_per_kwh=float(cashflow.lcoe(flows.running_cost, flows.energy, flows.rate, case.capital_cost)),
        discounted_benefit_cost_ratio=flows.present(flows.benefit) / present_cost,
        discounted_break_even_price_per_kwh=(present_cost - flows.present(flows.green))
        / flows.present(flows.sales_per_price),
        min_debt_cover=_known(cashflow.min_debt_cover(flows.cash, flows.loan)),
        loan_life_cover=_known(cashflow.loan_life_cover(flows.cash, flows.loan, case.interest_rate)),
        outcomes=outcomes(case),
        years=_years(flows),
    )


def sweep_case(
    case: AppraisalCase,
    *,
    prices: Sequence[float] = (),
    probabilities: Sequence[float] = (),
    lives: Sequence[float] = (),
) -> tuple[SweepPoint, ...]:
    """The case at every combination of the values given. A loan longer than a swept life is cut to it."""
    check_case(case)
    axes = (
        list(lives) or [case.life_years],
        list(probabilities) or [case.permanent_stop_probability],
        list(prices) or [case.price_per_kwh],
    )
    _check_sweep(*axes)
    return tuple(_point(case, int(life), odds, price) for life, odds, price in itertools.product(*axes))


def _check_sweep(lives: Sequence[float], probabilities: Sequence[float], prices: Sequence[float]) -> None:
    rules = (
        (all(life in range(1, 201) for life in lives), "A swept life is out of range", "Give whole years, 1 to 200."),
        (all(0 <= p <= 1 for p in probabilities), "A swept probability is out of range", "Give 0.01 for 1%."),
        (all(0 <= price <= 1e18 for price in prices), "A swept price is out of range", "Give prices of 0 or more."),
        (
            len(lives) * len(probabilities) * len(prices) <= MAX_SWEEP_POINTS,
            f"The sweep has more than {MAX_SWEEP_POINTS:,} points",
            "Give fewer values.",
        ),
    )
    if faults := [Fault(problem, remedy) for holds, problem, remedy in rules if not holds]:
        raise InputError(faults)


def _point(case: AppraisalCase, life: int, probability: float, price: float) -> SweepPoint:
    varied = case.model_copy(
        update={"life_years": life, "permanent_stop_probability": probability, "price_per_kwh": price}
    )
    return SweepPoint(float(price), float(probability), life, **_headline(varied, _Flows(varied)))


def _headline(case: AppraisalCase, flows: _Flows) -> dict[str, float]:
    cost, benefit = float(flows.loan.sum() + flows.equity + flows.running_cost.sum()), float(flows.benefit.sum())
    return {
        "total_cost": cost,
        "expected_benefit": benefit,
        "benefit_cost_ratio": benefit / cost,
        "break_even_price_per_kwh": float((cost - flows.green.sum()) / flows.sales_per_price.sum()),
        "npv": flows.present(flows.cash) - case.capital_cost,
    }


def _years(flows: _Flows) -> tuple[AppraisalYear, ...]:
    columns = (flows.survival, flows.energy, flows.benefit, flows.upkeep, flows.repairs, flows.loan, flows.cash)
    covers = cashflow.debt_cover(flows.cash, flows.loan)
    rows = zip(*(column.tolist() for column in columns), map(_known, covers), strict=True)
    return tuple(AppraisalYear(year, *row) for year, row in enumerate(rows, 1))


def _known(figure: ArrayLike) -> float | None:
    number = float(np.asarray(figure))
    return number if math.isfinite(number) else None
