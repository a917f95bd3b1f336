"""Accuracy and speed of the exact law of losses beside the `aggregate` package. Needs the `bench` extra.

Run: python benchmarks/losses.py

`aggregate` does not discount, so it is given each fixed loss's discounted law, a log-uniform one, ready made.
"""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import aggregate
import numpy as np
from scipy import optimize, stats

from gridfolio.model.losses import Holding, LossModel
from gridfolio.model.study import Study

YEARS = 20
RATE = 0.04
FORCE = math.log1p(RATE)
SOLAR = ((0.5, 2e6), (0.1, 15e6), (0.02, 120e6), (0.005, 400e6))

Events = Sequence[tuple[float, float]]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Case:
    """Yearly rates and losses of one plant. With a `cv` the sizes are gamma and nothing is discounted."""

    name: str
    events: Events
    level: float
    cv: float | None = None


CASES = (
    Case("Solar plant, 90%", SOLAR, 0.9),
    Case("Solar plant, 99%", SOLAR, 0.99),
    Case("Solar plant and a catastrophe, 90%", (*SOLAR, (1e-4, 2e10)), 0.9),
    Case("Tiny frequent beside huge rare, 90%", ((50, 1e4), (1e-3, 1e11)), 0.9),
    Case("Gamma sizes, undiscounted, 99.9%", ((0.5, 1e7),), 0.999, cv=2),
)


def reference_var(case: Case) -> float:
    """The VaR by a method that uses neither a Fourier transform nor Gridfolio."""
    if case.cv is None:
        return _panjer_var(case)
    (rate, loss), counts = case.events[0], np.arange(1, 200)
    weights, sizes = stats.poisson.pmf(counts, rate * YEARS), stats.gamma(counts / case.cv**2, scale=loss * case.cv**2)
    return optimize.brentq(lambda x: math.exp(-rate * YEARS) + weights @ sizes.cdf(x) - case.level, 1, 1e3 * loss)


def _panjer_var(case: Case, points: int = 60_000) -> float:
    """Panjer's recursion on rounded losses, on a grid that Gridfolio's answer only sizes."""
    step = 1.1 * gridfolio_var(case) / points
    edges = (np.arange(points) + 0.5) * step
    beyond = sum(rate * np.clip(np.log(loss / edges) / FORCE, 0, YEARS) for rate, loss in case.events)
    weighted = (-np.diff(beyond) * np.arange(1, points))[::-1].copy()
    mass = np.zeros(points)
    mass[0] = 1e-150  # Scaled, since the chance of no loss can underflow.
    for node in range(1, points):
        mass[node] = weighted[-node:] @ mass[:node] / node
    log_cumulative = np.log(np.cumsum(mass)) - math.log(1e-150) - beyond[0]
    return float(np.interp(case.level, np.exp(log_cumulative), edges))


def cornish_fisher_var(events: Events) -> float:
    """The 90% VaR from four cumulants, which is close where very many losses add up."""
    rates, losses = np.array(events).T
    mean, variance, third, fourth = (
        rates @ losses**n * -math.expm1(-n * FORCE * YEARS) / (n * FORCE) for n in (1, 2, 3, 4)
    )
    z, skew, kurtosis = stats.norm.ppf(0.9), third / variance**1.5, fourth / variance**2
    z += (z**2 - 1) * skew / 6 + (z**3 - 3 * z) * kurtosis / 24 - (2 * z**3 - 5 * z) * skew**2 / 36
    return mean + z * math.sqrt(variance)


def study_of(plants: Sequence[Events], rate: float = RATE, **columns: Any) -> Study:
    """A study with these events at each plant."""
    return Study(
        name="benchmark",
        currency="JPY",
        start_year=2026,
        discount_rate=rate,
        plants=[{"plant": f"P{number}"} for number in range(len(plants))],
        risk_events=[
            {"plant": f"P{number}", "event": f"E{place}", "rate_per_year": yearly, "loss": loss, **columns}
            for number, events in enumerate(plants)
            for place, (yearly, loss) in enumerate(events)
        ],
    )


def exact_var(study: Study, level: float = 0.9) -> float:
    """From the study to the portfolio's exact VaR, with nothing remembered."""
    return LossModel(study).tail(Holding([plant.plant for plant in study.plants], years=YEARS), level).var


def gamma_var(study: Study) -> float:
    """From the study to the portfolio's gamma VaR."""
    return LossModel(study).moments(Holding([plant.plant for plant in study.plants], years=YEARS)).gamma_var(0.9)


def gridfolio_var(case: Case) -> float:
    """Gridfolio's answer to a case."""
    if case.cv is None:
        return exact_var(study_of([case.events]), case.level)
    return exact_var(study_of([case.events], 0, loss_distribution="gamma", loss_cv=case.cv), case.level)


def aggregate_var(case: Case, bucket: float = 0) -> float:
    """`aggregate`'s answer on 2^16 buckets; it chooses their size unless one is given."""
    rates, losses = np.array(case.events).T
    if case.cv is None:
        sizes = {"sev_name": "loguniform", "sev_a": (1 + RATE) ** -YEARS, "sev_b": 1.0, "sev_scale": losses}
    else:
        sizes = {"sev_name": "gamma", "sev_mean": losses, "sev_cv": case.cv}
    with warnings.catch_warnings(action="ignore"):
        law = aggregate.Aggregate("case", exp_en=rates * YEARS, freq_name="poisson", **sizes)
        law.update(log2=16, bs=bucket, **({"normalize": False} if bucket else {}))
        return float(law.q(case.level))


def timed(run: Callable[[], Result], repeats: int = 5) -> tuple[Result, float]:
    """The result, and the least CPU time of several runs."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = run()
        seconds.append(time.process_time() - start)
    return result, min(seconds)


def fleet(plants: int) -> list[Events]:
    """Six events at each plant, from twice a year to once in 500 years, no two plants alike."""
    factors = np.random.default_rng(0).uniform(0.5, 2, (plants, 6, 2))
    return (np.array([*SOLAR, (2, 2e5), (0.002, 1e9)]) * factors).tolist()


def print_accuracy() -> None:
    """One plant: error and time."""
    print("| Case | Reference VaR | Gridfolio error | aggregate error | Bucket chosen | Gridfolio s | aggregate s |")
    print("|---|---|---|---|---|---|---|")
    for case in CASES:
        reference = reference_var(case)
        ours, our_seconds = timed(partial(gridfolio_var, case))
        theirs, their_seconds = timed(partial(aggregate_var, case), 3)
        tuned = aggregate_var(case, bucket=2.0 ** math.ceil(math.log2(4 * reference / 2**16)))
        errors = " | ".join(f"{value / reference - 1:+.1e}" for value in (ours, theirs, tuned))
        print(f"| {case.name} | {reference:,.0f} | {errors} | {our_seconds:.3f} | {their_seconds:.3f} |")


def print_speed() -> None:
    """Fleets: time, and error against the Cornish-Fisher expansion."""
    print("| Portfolio | Gamma s | Exact s | aggregate s | Gridfolio error | aggregate error |")
    print("|---|---|---|---|---|---|")
    for count in (100, 1000):
        plants = fleet(count)
        study, events = study_of(plants), [event for plant in plants for event in plant]
        ours, seconds = timed(partial(exact_var, study))
        theirs, their_seconds = timed(partial(aggregate_var, Case("", events, 0.9)), 1)
        quick = timed(partial(gamma_var, study))[1]
        errors = " | ".join(f"{value / cornish_fisher_var(events) - 1:+.1e}" for value in (ours, theirs))
        print(f"| {count:,} × 6, fixed | {quick:.4f} | {seconds:.3f} | {their_seconds:.1f} | {errors} |")
    studies = {name: study_of(fleet(1000), loss_distribution=name, loss_cv=1.5) for name in ("lognormal", "gamma")}
    rows = study_of(fleet(1000)).risk_events
    struck = tuple(row.model_copy(update={"hazard": "storm"}) if row.event == "E2" else row for row in rows)
    studies["one hazard on every plant"] = study_of(fleet(1000)).model_copy(update={"risk_events": struck})
    for name, study in studies.items():
        quick, seconds = timed(partial(gamma_var, study))[1], timed(partial(exact_var, study), 3)[1]
        print(f"| 1,000 × 6, {name} | {quick:.4f} | {seconds:.3f} | | | |")


def main() -> None:
    """Print two Markdown tables."""
    print(f"VaR of {YEARS} years of losses, beside aggregate {aggregate.__version__}. Least CPU times.\n")
    print_accuracy()
    print()
    print_speed()


if __name__ == "__main__":
    main()
