"""What a reader of a plan should know about its inputs."""

from ...model.formats import amount, percent
from ...model.plan import Plan
from ...model.study import Study
from ...model.study.catalogue import CATALOGUE, CREDIT, MONEY, YEARS
from ...model.study.forecasts import Forecasts
from ...model.views.held_losses import held_losses

_OUT_OF_LINE = 300
"""A ratio that real studies do not reach, and that a figure in kW or per kWh, 1,000 times off, exceeds."""


def unit_notes(study: Study) -> list[str]:
    """Warn of figures that are valid, but so far apart that one is probably in another unit."""
    demand, capacity_mw = study.demand, sum(row.capacity_mw for row in study.equipment)
    if demand is None:
        return []
    pairs = {
        "tariff_per_mwh and shortage_price_per_mwh": (demand.tariff_per_mwh, demand.shortage_price_per_mwh),
        "the machines' capacity_mw and the mean load from annual_mwh": (capacity_mw, demand.annual_mwh / 8760),
    }
    return [
        f"Check the units: {names} are {amount(first)} and {amount(second)}. Figures are in MW and MWh, not kW and kWh."
        for names, (first, second) in pairs.items()
        if 0 < _OUT_OF_LINE * min(first, second) < max(first, second)
    ]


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
