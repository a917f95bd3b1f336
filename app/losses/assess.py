"""The present value of a study's losses: the portfolio, each plant alone, and who contributes what."""

import dataclasses
import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from ...model.errors import Fault, InputError
from ...model.losses import Holding, LossModel, Tail
from ...model.losses.contributions import cvar_contributions
from ...model.losses.exact import check_level, exact_tail, exact_vars
from ...model.losses.exposure import Exposure
from ...model.losses.standalone import standalone_studies
from ...model.money import annuity_factor
from ...model.names import quoted
from ...model.study import Study
from ..formats import amount
from ..studies import StudySource, open_study
from .results import Contribution, Diversification, LossFigures, LossReport, PolicyEffect, Quantile

_CHART_LEVELS = (0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999)
_GAMMA_TOLERANCE = 0.1
_EXACT_TOLERANCE = 1e-3
_MOST_YEARS = 1000


def assess_losses(
    study: StudySource,
    *,
    years: float | None = None,
    level: float = 0.9,
    plants: Collection[str] = (),
    insured: bool = True,
    db: str | None = None,
) -> LossReport:
    """Losses over `years`, or to the end of each plant's life if that is sooner.

    The portfolio is the named `plants`, or else the owned ones. Every policy in the study is in force if `insured`.
    """
    _check_arguments(years, level)
    study = open_study(study, db=db)
    held = _held(study, plants)
    model, holding = LossModel(study), Holding(held, held if insured else (), years)
    exposure = model.exposure(holding)
    tail = exact_tail(exposure, level)
    portfolio = _figures(study, model, holding, tail)
    alone = {name: part for name, part in standalone_studies(study).items() if not plants or name in held}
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
        warnings=(*_warnings(portfolio, figures, held), *_lone_hazards(study)),
    )


def _check_arguments(years: float | None, level: float) -> None:
    check_level(level)
    if years is not None and not 0 < years <= _MOST_YEARS:
        remedy = f"Give more than 0 and at most {_MOST_YEARS} years, or none for each plant's remaining life."
        raise InputError(Fault(f"The horizon is {years:g} years", remedy))


def _held(study: Study, plants: Collection[str]) -> tuple[str, ...]:
    if not study.risk_events:
        remedy = "Add a table risk_events with the columns event, plant, rate_per_year and loss."
        raise InputError(Fault("The study has no risk events", remedy))
    held = tuple(dict.fromkeys(plants or (plant.plant for plant in study.plants if plant.status == "owned")))
    if not held:
        raise InputError(Fault("The study has no owned plant", "Name the plants of the portfolio."))
    return held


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


def _gamma_misleads(figures: LossFigures) -> bool:
    return abs(figures.var_gamma - figures.var) > max(_GAMMA_TOLERANCE * figures.var, 1e-9 * figures.mean)


def _warnings(portfolio: LossFigures, plants: Mapping[str, LossFigures], held: Sequence[str]) -> Iterator[str]:
    if _gamma_misleads(portfolio):
        yield (
            f"The gamma approximation gives the portfolio a VaR of {amount(portfolio.var_gamma)}, and the exact law "
            f"{amount(portfolio.var)}. The gamma fails for rare, large losses: use the exact figure."
        )
    if misled := [name for name, figures in plants.items() if _gamma_misleads(figures) and [name] != list(held)]:
        yield f"The gamma VaR is more than {_GAMMA_TOLERANCE:.0%} off the exact one for {_listed(misled)}."
    if portfolio.var < portfolio.mean:
        yield "The portfolio's VaR is below its mean: the large losses are too rare to show at this level. See CVaR."
    for name, figures in [("the portfolio", portfolio), *((quoted(name), plants[name]) for name in plants)]:
        if figures.var and figures.var_error > _EXACT_TOLERANCE * figures.var:
            yield f"The VaR of {name} is uncertain by about {amount(figures.var_error)}: the finest grid was reached."
    if unharmed := [name for name in held if not plants[name].mean]:
        yield f"No loss is expected for {_listed(unharmed)}. Check that no risk event is missing."


def _lone_hazards(study: Study) -> Iterator[str]:
    """A misspelt hazard would otherwise make its event independent unnoticed."""
    members = Counter(event.hazard for event in study.risk_events)
    if lone := [name for name, count in members.items() if name and count == 1]:
        yield f"Only one event names the hazard {_listed(lone)}, so nothing strikes with it. Check the spelling."


def _listed(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(map(quoted, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")
