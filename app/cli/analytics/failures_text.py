"""Fits to failures and losses as text."""

from collections.abc import Sequence
from pathlib import Path

from ....model.failures import FailureFit, LossLogFit
from ...formats import amount, percent
from ...losses.changes import Change
from ..output import print_table, say


def print_fit(fit: FailureFit | LossLogFit) -> None:
    """Print the figures with their intervals."""
    bounds = [f"{fit.confidence * 100:g}% from", "to"]
    if isinstance(fit, FailureFit):
        _print_weibull(fit, bounds)
    else:
        _print_losses(fit, bounds)


def _print_weibull(fit: FailureFit, bounds: list[str]) -> None:
    source = f"the repairs of {len(fit.equipment):,} machines" if fit.kind == "repairs" else "lifetimes"
    say(f"Fitted to {source}: {fit.failures:,} failures in {amount(fit.machine_years)} machine-years.")
    shape = (fit.weibull_shape, fit.weibull_shape_low, fit.weibull_shape_high)
    scale = (fit.weibull_scale_years, fit.weibull_scale_years_low, fit.weibull_scale_years_high)
    rows = [["weibull_shape", *map(amount, shape)], ["weibull_scale_years", *map(amount, scale)]]
    means = (("failure_cost", fit.failure_cost), ("repair_days", fit.repair_days))
    rows += [[name, amount(mean), "", ""] for name, mean in means if mean is not None]
    print_table("Estimates", ["Column", "Estimate", *bounds], rows)


def _print_losses(fit: LossLogFit, bounds: list[str]) -> None:
    say(f"Fitted to {sum(event.count for event in fit.events):,} losses in {fit.years:.2f} years.")
    events, laws = [], []
    for event in fit.events:
        name = f"{event.plant}: {event.event}" if event.plant else event.event
        rates = (event.rate_per_year, event.rate_per_year_low, event.rate_per_year_high)
        figures = map(amount, (*rates, event.loss, event.largest_loss))
        events.append([name, event.loss_distribution, f"{event.count:,}", *figures])
        laws += [
            [name, law.distribution, amount(law.mean), amount(law.cv), f"{law.aic:,.1f}", percent(law.largest_gap)]
            for law in event.size_laws
        ]
    header = ["Event", "Sizes", "Losses", "Rate a year", *bounds, "Mean loss", "Largest"]
    print_table("Risk events", header, events, text_columns=2)
    if laws:
        header = ["Event", "Law", "Mean", "CV", "AIC", "Largest gap"]
        print_table("Laws of size, the better first", header, laws, text_columns=2)


def print_changes(changes: Sequence[Change], output: Path | None) -> None:
    """Print the cells that the fit changes, and where the study was written."""
    rows = [[change.table, change.row, change.column, _cell(change.before), _cell(change.after)] for change in changes]
    if rows:
        print_table("Changes to the study", ["Table", "Row", "Column", "Before", "After"], rows, text_columns=3)
    say()
    say(f"Written to {output}." if output else "Nothing was written. Add --output FOLDER to keep the changed study.")


def _cell(value: float | str | None) -> str:
    return amount(value) if isinstance(value, float) else value or ""
