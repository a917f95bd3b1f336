"""The documents of fits to records of failures and losses."""

from collections.abc import Sequence

from ....model.failures import FailureFit, LossLogFit
from ....model.formats import amount
from ...losses.changes import Change
from ..blocks import Block, Cell, InDepth, Rows, Table, Text
from ..cells import number, share
from ..page import Page
from ..units import level


def weibull_page(fit: FailureFit, changes: Sequence[Change] = ()) -> Page:
    """The estimates with their intervals, and the cells that they change in a study."""
    source = f"the repairs of {len(fit.equipment):,} machines" if fit.kind == "repairs" else "lifetimes"
    estimates = {
        "weibull_shape": (fit.weibull_shape, fit.weibull_shape_low, fit.weibull_shape_high),
        "weibull_scale_years": (fit.weibull_scale_years, fit.weibull_scale_years_low, fit.weibull_scale_years_high),
    }
    means = {"failure_cost": fit.failure_cost, "repair_days": fit.repair_days}
    rows: Rows = [(name, *map(number, figures)) for name, figures in estimates.items()]
    rows += [(name, number(mean), "", "") for name, mean in means.items() if mean is not None]
    table = Table("Estimates", ("Column", "Estimate", f"{level(fit.confidence)} from", "to"), rows)
    about = f"{fit.failures:,} failures in {amount(fit.machine_years)} machine-years"
    return Page(f"Fitted to {source}", about, [_warnings(fit), table, _changes(changes)])


def loss_log_page(fit: LossLogFit, changes: Sequence[Change] = ()) -> Page:
    """Each event's rate and size, and the cells that they change in a study."""
    events: Rows = []
    laws: Rows = []
    for event in fit.events:
        name = f"{event.plant}: {event.event}" if event.plant else event.event
        rates = (event.rate_per_year, event.rate_per_year_low, event.rate_per_year_high)
        events.append(
            (name, event.loss_distribution, *map(number, (event.count, *rates, event.loss, event.largest_loss)))
        )
        laws += [
            (name, law.distribution, number(law.mean), number(law.cv), number(law.aic, ",.1f"), share(law.largest_gap))
            for law in event.size_laws
        ]
    header = ("Event", "Sizes", "Losses", "Rate a year", f"{level(fit.confidence)} from", "to", "Mean loss", "Largest")
    tables = [
        Table("Risk events", header, events, 2, "cards"),
        Table("Laws of size, the better first", ("Event", "Law", "Mean", "CV", "AIC", "Largest gap"), laws, 2, "cards"),
    ]
    about = f"{sum(event.count for event in fit.events):,} losses in {fit.years:.2f} years"
    return Page("Fitted to a log of losses", about, [_warnings(fit), *tables, _changes(changes)])


def _warnings(fit: FailureFit | LossLogFit) -> Block:
    """The command prints them to standard error."""
    return InDepth.of(*(Text(text, "warning") for text in fit.warnings))


def _changes(changes: Sequence[Change]) -> Table:
    rows = [(each.table, each.row, each.column, _cell(each.before), _cell(each.after)) for each in changes]
    return Table("Changes to the study", ("Table", "Row", "Column", "Before", "After"), rows, 3)


def _cell(value: float | str | None) -> Cell:
    return number(value) if isinstance(value, float) else value or ""
