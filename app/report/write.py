"""Writing any result's report to a file."""

import importlib
from collections.abc import Callable
from numbers import Integral
from pathlib import Path

from ...model.errors import Fault, InputError
from ..planning.result import PlanResult
from ..planning.run import load_run
from ..questions.whatif import WhatIf
from ..questions.worth import todays_worth
from ..studies import PathLike
from ..sweeps.batch import Tally
from .page import Page
from .pages import comparison_page, run_page
from .target import WORTH_SECONDS, check_seconds, check_target

# By the name of the result's class, so that no use case is imported that is not in use.
_PAGES = {
    "WhatIf": (".pages", "what_if_page"),
    "Frontier": (".plans.frontier", "frontier_page"),
    "Sweep": (".plans.sweep", "sweep_page"),
    "LossReport": (".analyses.losses", "loss_page"),
    "WeatherFit": (".analyses.weather", "fit_page"),
    "SolarRisk": (".analyses.weather", "risk_page"),
    "HedgeAnalysis": (".analyses.hedge", "hedge_page"),
    "OptionValuation": (".analyses.options", "option_page"),
    "Appraisal": (".analyses.appraisal", "appraisal_page"),
}


def write_report(
    result: object,
    path: PathLike,
    *,
    what_if: WhatIf | None = None,
    against: PlanResult | int | None = None,
    worth_seconds: float = WORTH_SECONDS,
    overwrite: bool = False,
    db: PathLike | None = None,
    progress: Callable[[Tally], None] | None = None,
) -> Path:
    """Write a plan, a stored run's number or another result as one HTML file.

    A plan takes a section for `what_if`, or is shown as its changes `against` another. Its decisions of today are
    valued by planning again, for about `worth_seconds` at most; 0 leaves that out.
    """
    check_seconds(worth_seconds)
    target, result = check_target(path, overwrite=overwrite), _loaded(result, db)
    if (what_if, against).count(None) < (1 if isinstance(result, PlanResult) else 2):
        raise InputError(Fault("Only a plan takes `what_if` or `against`", "Give a plan, and at most one of the two."))
    if not isinstance(result, PlanResult):
        return _page_of(result).write(target)
    if against is not None:
        return comparison_page(against if isinstance(against, PlanResult) else load_run(against, db), result).write(
            target
        )
    worth = todays_worth(result, worth_seconds, progress=progress) if worth_seconds and result.found else None
    return run_page(result, worth, what_if).write(target)


def _loaded(result: object, db: PathLike | None) -> object:
    return load_run(int(result), db) if isinstance(result, Integral) else result


def _page_of(result: object) -> Page:
    kind = type(result).__name__
    if kind not in _PAGES:
        raise InputError(Fault(f"A {kind} has no report", f"Give a plan, a run's number, or: {', '.join(_PAGES)}."))
    module, function = _PAGES[kind]
    page: Page = getattr(importlib.import_module(module, __package__), function)(result)
    return page
