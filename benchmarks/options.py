"""Accuracy and speed of the option lattices beside QuantLib. Needs the `bench` extra.

Run: python benchmarks/options.py
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import QuantLib as ql

from gridfolio.model.options.american import american_value
from gridfolio.model.options.project import OptionProject, RealOption
from gridfolio.model.options.valuation import value_options

STEPS = 5000
REPEATS = 7


@dataclass(frozen=True)
class Case:
    """An American option. Rates are continuous, as QuantLib takes them."""

    name: str
    is_call: bool
    value: float
    strike: float
    rate: float
    payout: float
    volatility: float
    months: int


CASES = (
    Case("Hull's put, 5 months", False, 50, 50, 0.10, 0.0, 0.40, 5),
    Case("Defer, 10 years", True, 100, 110, 0.04, 0.06, 0.25, 120),
    Case("Abandon, 25 years", False, 100, 60, 0.03, 0.05, 0.20, 300),
    Case("Defer, calm price", True, 4.9728, 5.66, 0.0156, 0.0, 0.0225, 120),
)


def lattice_value(case: Case) -> float:
    """Gridfolio's whole valuation, with the lattice of values and the thresholds."""
    project = OptionProject(
        name=case.name,
        value=case.value,
        steps=STEPS,
        options=(RealOption(kind="defer" if case.is_call else "abandon", strike=case.strike),),
        **_terms(case),
    )
    return value_options(project).option_value


def _terms(case: Case) -> dict[str, float]:
    rates = {"rate": math.expm1(case.rate), "payout_yield": math.expm1(case.payout)}
    return {**rates, "volatility": case.volatility, "years": case.months / 12}


def quantlib_value(case: Case, engine: Callable[..., ql.PricingEngine], value: float | None = None) -> float:
    """QuantLib's value by one of its engines."""
    today, basis = ql.Date(15, 1, 2025), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(value or case.value)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, case.payout, basis)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, case.rate, basis)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), case.volatility, basis)),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if case.is_call else ql.Option.Put, case.strike)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + ql.Period(case.months, ql.Months)))
    option.setPricingEngine(engine(process))
    return option.NPV()


def crr_engine(process: ql.BlackScholesMertonProcess) -> ql.PricingEngine:
    """QuantLib's Cox-Ross-Rubinstein lattice."""
    return ql.BinomialVanillaEngine(process, "crr", STEPS)


def reference_engine(process: ql.BlackScholesMertonProcess) -> ql.PricingEngine:
    """Andersen, Lake and Offengenden's integral method at high precision, which uses no lattice."""
    return ql.QdFpAmericanEngine(process, ql.QdFpAmericanEngine.highPrecisionScheme())


def timed(run: Callable[[], float]) -> tuple[float, float]:
    """The result, and the least CPU time of several runs."""
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        result = run()
        seconds.append(time.process_time() - start)
    return result, min(seconds)


def array_error(case: Case) -> float:
    """The largest error of `american_value`, over the strike, for values from half to twice the strike."""
    values = case.strike * np.geomspace(0.5, 2, 21)
    ours = american_value("call" if case.is_call else "put", values, case.strike, **_terms(case))
    return np.abs(ours - [quantlib_value(case, reference_engine, value) for value in values]).max() / case.strike


def main() -> None:
    """Print a Markdown table."""
    print(f"American options at {STEPS:,} steps, beside QuantLib {ql.__version__}; least CPU time of {REPEATS} runs.\n")
    print("| Case | Reference | Gridfolio error | QuantLib CRR error | Gridfolio s | QuantLib CRR s | Array error |")
    print("|---|---|---|---|---|---|---|")
    for case in CASES:
        reference = quantlib_value(case, reference_engine)
        ours, our_seconds = timed(partial(lattice_value, case))
        theirs, their_seconds = timed(partial(quantlib_value, case, crr_engine))
        print(
            f"| {case.name} | {reference:.6f} | {ours / reference - 1:+.1e} | {theirs / reference - 1:+.1e} "
            f"| {our_seconds:.3f} | {their_seconds:.3f} | {array_error(case):.1e} |"
        )


if __name__ == "__main__":
    main()
