"""A study's inputs year by year, and an account of present values. Years count from 0 at `start_year`."""

from collections import defaultdict
from itertools import accumulate, pairwise

import numpy as np

from ...model.lines import LINE_INDEX, LINES
from ...model.study import Study
from ...model.study.assets import Design, Equipment
from ...model.study.contracts import Contract
from ...model.study.forecast_values import Forecasts
from ...scenarios.tree import Floats

NO_END = 100_000
"""A year that never comes."""
KW_PER_MW = 1000


class Inputs:
    """What a study says of each year."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.periods = [range(*ends) for ends in pairwise(accumulate(study.period_years, initial=0))]
        self.horizon = self.periods[-1].stop
        self.period_of = np.repeat(np.arange(len(self.periods)), study.period_years)
        self.year_end: Floats = np.array([self.discount(year + 1) for year in range(self.horizon)])
        self.designs = {row.design: row for row in study.designs}
        self.fuels = {row.fuel: row for row in study.fuels}
        self._forecasts = Forecasts(study.forecasts, study.start_year)
        self._series: dict[tuple[str, float], list[float]] = {}
        self._ages = defaultdict(list)
        for row in sorted(study.ages, key=lambda row: row.age_years):
            for column in ("running_cost", "output_ratio", "salvage_value"):
                if (value := getattr(row, column)) is not None:
                    self._ages[row.machine, column].append((row.age_years, value))

    def discount(self, years: float) -> float:
        """Present value of 1 paid after some years."""
        return (1 + self.study.discount_rate) ** -years

    def annuity(self, first: int, stop: int) -> float:
        """Present value of 1 at the end of each year in first ≤ year < stop."""
        if stop <= first or not (rate := self.study.discount_rate):
            return max(stop - first, 0)
        return self.discount(first) * -float(np.expm1((first - stop) * np.log1p(rate))) / rate

    def escalation(self, year: int) -> float:
        """What a cost of 1 in year 0 has grown to."""
        return (1 + self.study.cost_escalation) ** year

    def value(self, key: str, year: int, stated: float | None) -> float:
        """An input's forecast, or else its stated value."""
        if (own := (key, stated or 0.0)) not in self._series:
            self._series[own] = self._forecasts.values(key, np.arange(self.horizon), own[1]).tolist()
        return self._series[own][year]

    def of_demand(self, key: str, year: int) -> float:
        return self.value(f"demand.{key}", year, getattr(self.study.demand, key, 0.0))

    def of_contract(self, row: Contract, column: str, year: int) -> float:
        return self.value(f"contracts.{row.contract}.{column}", year, getattr(row, column))

    def limit(self, name: str, year: int) -> float:
        """A key of `[limits]`, which has a value for each period or one for all."""
        stated = getattr(self.study.limits, name) or (0.0,)
        return self.value(f"limits.{name}", year, stated[min(self.period_of[year], len(stated) - 1)])

    def at_age(self, row: Equipment | Design, column: str, age: int, otherwise: float) -> float:
        """A column of `ages`."""
        points = self._ages.get((name_of(row), column))
        return float(np.interp(age, *zip(*points, strict=True))) if points else otherwise

    def can_retire(self, row: Equipment | Design) -> bool:
        return row.retirement_cost is not None or (name_of(row), "salvage_value") in self._ages

    def delivery(self, row: Contract, earliest: int) -> range:
        """The years of a contract that cannot start before some year. One held today may have begun in the past."""
        stated = earliest if row.from_year is None else row.from_year - self.study.start_year
        begun = stated if row.status == "held" and not earliest else max(stated, earliest)
        last = NO_END if row.until_year is None else row.until_year - self.study.start_year
        return range(max(begun, earliest), min(last + 1, begun + (row.term_years or NO_END)))


def name_of(row: Equipment | Design) -> str:
    return row.equipment if isinstance(row, Equipment) else row.design


class Account:
    """Present values by line. Income is positive."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.lines = inputs, [0.0] * len(LINES)

    def pay(self, line: str, present_value: float) -> None:
        self.lines[LINE_INDEX[line]] -= present_value

    def pay_in(self, line: str, year: int, amount: float) -> None:
        """At the end of a year."""
        self.pay(line, amount * self.inputs.year_end.item(year))

    def amortise(self, line: str, present_value: float, first: int, stop: int) -> float:
        """Pay a sum in level instalments over some years, and return the share of it that is inside the horizon."""
        inputs = self.inputs
        share = inputs.annuity(first, min(stop, inputs.horizon)) / inputs.annuity(first, stop)
        self.pay(line, share * present_value)
        return share

    def write_off(self, cost: float, first: int, stop: int) -> tuple[float, float]:
        """Depreciate a sum. Returns the present value of the charges, and the share written off by the horizon."""
        charged, balance, rate = 0.0, 1.0, self.inputs.study.depreciation_rate or 0.0
        for year in range(first, min(stop, self.inputs.horizon)):
            part = balance if year == stop - 1 else balance * rate
            charged, balance = charged + cost * part * self.inputs.year_end.item(year), balance - part
        self.pay("capital", charged)
        return charged, 1 - balance
