"""What a reader of a plan should know about its inputs."""

import numpy as np

from ...model.changes import find_input
from ...model.formats import amount, percent
from ...model.plan import Plan
from ...model.study import Study
from ...model.study.catalogue import CATALOGUE, CREDIT, MONEY, YEARS
from ...model.study.forecast_inputs import FORECASTABLE, inputs_read
from ...model.study.forecast_values import Forecasts
from ...model.views.held_losses import held_losses

_OUT_OF_LINE = 300
"""A ratio that real studies do not reach, and that a figure in kW or per kWh, 1,000 times off, exceeds."""
_FAR_FROM_STATED = 10
"""A forecast in thousands, or an index, is further than this from the value that it replaces."""


def unit_notes(study: Study) -> list[str]:
    """Warn of figures that are valid, but so far apart that one is probably in another unit."""
    demand, capacity_mw = study.demand, sum(row.capacity_mw for row in study.equipment)
    if demand is None:
        return []
    pairs = {
        "tariff_per_mwh and shortage_price_per_mwh": (demand.tariff_per_mwh, demand.shortage_price_per_mwh),
    }
    if not (study.technologies and capacity_mw < demand.annual_mwh / 8760):  # Or the plan is to build the fleet.
        pairs["the machines' capacity_mw and the mean load from annual_mwh"] = (capacity_mw, demand.annual_mwh / 8760)
    return [
        f"Check the units: {names} are {amount(first)} and {amount(second)}. Figures are in MW and MWh, not kW and kWh."
        for names, (first, second) in pairs.items()
        if 0 < _OUT_OF_LINE * min(first, second) < max(first, second)
    ]


def forecast_notes(study: Study) -> list[str]:
    """Warn of forecasts that are nowhere near the value whose place they take."""
    if not study.forecasts:
        return []
    data, forecasts, notes = study.model_dump(), Forecasts(study.forecasts, study.start_year), []
    years = range(sum(study.period_years))
    for key in (key for name in FORECASTABLE for key in inputs_read(data, name) if forecasts.named(key)):
        ((holder, column),), _, _ = find_input(data, key)
        stated, values = abs(np.ravel(holder[column] or 0)[0]), np.abs(forecasts.values(key, years, 0.0))
        if stated and not ((values < _FAR_FROM_STATED * stated) & (stated < _FAR_FROM_STATED * values)).any():
            notes.append(
                f"Check the units: {key} is {amount(stated)}, but its forecast, which takes its place, "
                f"starts at {amount(values[0])}. A forecast is in the input's own unit, and is no index."
            )
    return notes


def catalogue_notes(study: Study) -> list[str]:
    """Credit the cost catalogue, and warn where its capital costs are spared their interest during construction."""
    entries = {row.technology: CATALOGUE[row.defaults] for row in study.technologies if row.defaults}
    if not entries:
        return []
    notes = [f"Costs: the empty cells of {', '.join(entries)} are US figures in {MONEY}, derived from {CREDIT}."]
    forecasts, years = Forecasts(study.forecasts, study.start_year), [year - study.start_year for year in YEARS]
    spared = [
        f"{row.technology} {percent(entry.building_interest, 0)}"
        for row in study.technologies
        if (entry := entries.get(row.technology)) and not row.lead_time_years
        if tuple(forecasts.values(f"technologies.{row.technology}.capital_cost_per_kw", years, 0.0))
        == entry.capital_cost_per_kw
    ]
    if spared:
        notes.append(
            "Give lead_time_years: with none, the catalogue's capital costs bear no interest during construction, "
            f"for which their source adds: {', '.join(spared)}."
        )
    return notes


def loss_notes(study: Study, found: Plan) -> list[str]:
    """What the loss model contributed."""
    risk = held_losses(study, found)
    if risk is None:
        return []
    ratio = "" if risk.var_ratio is None else f", {percent(risk.var_ratio)} of their asset value"
    return [
        f"Losses: risk events are expected to cost {amount(-found.npv_lines.get('expected_losses', 0.0))} "
        f"{study.currency} in present value. The plants held now have a {risk.years}-year VaR at "
        f"{percent(risk.level, 1)} of {amount(risk.var)} {study.currency}{ratio} "
        f"(the gamma approximation gives {amount(risk.var_gamma)})."
    ]
