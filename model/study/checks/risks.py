"""Faults in risk events that no single cell shows."""

from collections.abc import Iterator

from ...errors import Fault
from ...names import quoted
from ..faults import Finding, row_fault
from ..risks import RiskEvent
from ..study import Study


def risk_faults(study: Study) -> list[Fault]:
    """Every contradiction among the study's risk events, hazards and loss samples."""
    samples = {row.sample for row in study.loss_samples if row.loss > 0}
    hazard_rates = {row.hazard: row.rate_per_year for row in study.hazards}
    faults = [
        row_fault("risk_events", index, column, f"{quoted(event.event)} {problem}", remedy)
        for index, event in enumerate(study.risk_events)
        for column, problem, remedy in _problems(event, samples, hazard_rates)
    ]
    named = {event.hazard for event in study.risk_events} if hazard_rates else set()
    remedy = "Name it in the hazard column of risk_events, or remove it."
    return faults + [
        row_fault("hazards", index, "hazard", f"No risk event names the hazard {quoted(name)}", remedy)
        for index, name in enumerate(hazard_rates)
        if name not in named
    ]


def _problems(event: RiskEvent, samples: set[str], hazard_rates: dict[str, float]) -> Iterator[Finding]:
    family = event.loss_distribution
    if family in ("lognormal", "gamma"):
        if event.loss_cv is None:
            yield "loss_cv", f"is {family} but has no spread", "Give loss_cv, the standard deviation over the mean."
    elif event.loss_cv:
        yield "loss_cv", f"has a spread but is {family}", "Set loss_distribution to lognormal or gamma."
    if family == "observed":
        if event.loss_sample not in samples:
            yield "loss_sample", "names no sample with a loss above 0", "Name a sample listed in loss_samples."
    elif event.loss_sample is not None:
        yield "loss_sample", f"names a sample but is {family}", "Set loss_distribution to observed."
    if event.repair_days and event.lost_revenue_per_day is None:
        yield "lost_revenue_per_day", "has repair days but no revenue", "Give the revenue lost a day, or 0."
    if event.lost_revenue_per_day and not event.repair_days:
        yield "repair_days", "loses revenue but has no repair days", "Give the days out of service."
    if event.hazard in hazard_rates and event.rate_per_year > hazard_rates[event.hazard] * (1 + 1e-9):
        yield "rate_per_year", "is more frequent than its hazard", "Raise the rate in hazards."
