"""Assessing a study's losses, with warnings where the figures could mislead."""

import dataclasses
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from ...model.errors import Fault, InputError
from ...model.formats import amount
from ...model.losses.assessment import loss_report
from ...model.losses.exact import check_level
from ...model.losses.results import LossFigures, LossReport
from ...model.names import quoted
from ...model.phrases import first_few
from ...model.study import Study
from ..studies import StudySource, open_study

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
    """Find the law of a portfolio's losses from risk events.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        years: Count losses for at most this long. Default: each plant's remaining life.
        level: Confidence level of VaR and CVaR, as a fraction.
        plants: The portfolio. Default: the owned plants.
        insured: Whether the study's policies are in force.
        db: The store, as in `plan`.

    Returns:
        Mean, VaR and CVaR by plant and by event, as present values in the study's currency.
    """
    _check_arguments(years, level)
    study = open_study(study, db=db)
    held = _held(study, plants)
    report = loss_report(study, held, years, level, insured=insured, with_others=not plants)
    return dataclasses.replace(
        report, warnings=(*_warnings(report.portfolio, report.plants, held), *_lone_hazards(study))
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
    return first_few(map(quoted, names), most)
