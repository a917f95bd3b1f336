"""The present value of a study's losses: the portfolio, each plant alone, and who contributes what."""

import dataclasses
import math
from collections.abc import Sequence

from ..errors import Fault, InputError
from ..money import annuity_factor
from ..study import Study
from . import Holding, LossModel, Tail
from .contributions import cvar_contributions
from .exact import exact_tail, exact_vars
from .exposure import Exposure
from .results import Contribution, Diversification, LossFigures, LossReport, PolicyEffect, Quantile
from .standalone import standalone_studies

_CHART_LEVELS = (0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999)


def loss_report(
    study: Study, held: tuple[str, ...], years: float | None, level: float, *, insured: bool, with_others: bool
) -> LossReport:
    """The figures of the plants `held`, without warnings. `with_others` also gives each other plant alone."""
    model, holding = LossModel(study), Holding(held, held if insured else (), years)
    exposure = model.exposure(holding)
    tail = exact_tail(exposure, level)
    portfolio = _figures(study, model, holding, tail)
    alone = {name: part for name, part in standalone_studies(study).items() if with_others or name in held}
    figures = {name: _plant_figures(part, insured, years, level) for name, part in alone.items()}
    events = _event_contributions(study, exposure, tail)
    return LossReport(
        study=study.name,
        currency=study.currency,
        level=level,
        held=held,
        portfolio=portfolio,
        plants=figures,
        plant_contributions=_plant_contributions(events),
        event_contributions=events,
        diversification=_diversification(portfolio, [figures[name] for name in held]),
        insurance=tuple(
            _policy_effect(part, figures[name], level) for name, part in alone.items() if insured and part.insurance
        ),
        quantiles=tuple(
            Quantile(at, var, exposure.moments.gamma_var(at))
            for at, var in sorted((exact_vars(exposure, _CHART_LEVELS) | {level: tail.var}).items())
        ),
        warnings=(),
    )


def _figures(study: Study, model: LossModel, holding: Holding, tail: Tail) -> LossFigures:
    moments, held = model.moments(holding), set(holding.plants)
    values = [plant.asset_value for plant in study.plants if plant.plant in held]
    asset_value = None if None in values else math.fsum(filter(None, values))
    years = float(model.years_exposed(holding).max())
    return LossFigures(
        mean=moments.mean,
        sd=moments.sd,
        var_gamma=moments.gamma_var(tail.level),
        var=tail.var,
        cvar=tail.cvar,
        var_ratio=tail.var / asset_value if asset_value else None,
        var_error=tail.var_error,
        asset_value=asset_value,
        years=years if math.isfinite(years) else None,
    )


def _plant_figures(alone: Study, insured: bool, years: float | None, level: float) -> LossFigures:
    names = [alone.plants[0].plant]
    model, holding = LossModel(alone), Holding(names, names if insured else (), years)
    return _figures(alone, model, holding, model.tail(holding, level))


def _policy_effect(alone: Study, insured: LossFigures, level: float) -> PolicyEffect:
    policy, gross = alone.insurance[0], _plant_figures(alone, False, insured.years, level)
    premiums = policy.premium_per_year * annuity_factor(alone.discount_rate, insured.years or math.inf)
    if not math.isfinite(premiums):
        raise InputError(Fault("With no discounting and no end, premiums add up without limit", "Give the years."))
    return PolicyEffect(policy.plant, premiums, gross.mean - insured.mean, gross.var, gross.cvar)


def _event_contributions(study: Study, exposure: Exposure, tail: Tail) -> tuple[Contribution, ...]:
    shares = exposure.covariances / (exposure.moments.variance or 1.0)
    parts = zip(exposure.event, exposure.means, shares, cvar_contributions(exposure, tail), strict=True)
    found = [
        Contribution(study.risk_events[index].plant, study.risk_events[index].event, *map(float, figures))
        for index, *figures in parts
    ]
    return tuple(sorted(found, key=lambda part: -part.cvar))


def _plant_contributions(events: Sequence[Contribution]) -> tuple[Contribution, ...]:
    totals: dict[str, Contribution] = {}
    for part in events:
        before = totals.get(part.plant, Contribution(part.plant, None, 0.0, 0.0, 0.0))
        totals[part.plant] = dataclasses.replace(
            before,
            mean=before.mean + part.mean,
            variance_share=before.variance_share + part.variance_share,
            cvar=before.cvar + part.cvar,
        )
    return tuple(sorted(totals.values(), key=lambda part: -part.cvar))


def _diversification(portfolio: LossFigures, alone: Sequence[LossFigures]) -> Diversification:
    var, cvar = math.fsum(plant.var for plant in alone), math.fsum(plant.cvar for plant in alone)
    if len(alone) == 1:
        return Diversification(var, 0.0, cvar, 0.0)
    return Diversification(var, var - portfolio.var, cvar, cvar - portfolio.cvar)
