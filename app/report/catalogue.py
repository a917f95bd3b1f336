"""Which function makes the document of each result."""

import pkgutil
from typing import Any

from ...model.errors import Fault, InputError
from .page import Page

# By the name of the result's class, so that no use case is imported that is not in use.
_PAGES = {
    "PlanResult": "plans.run:run_page",
    "WhatIf": "plans.changes:what_if_page",
    "Screen": "plans.screen:screen_page",
    "Why": "plans.why:why_page",
    "Frontier": "plans.frontier:frontier_page",
    "Sweep": "plans.sweep:sweep_page",
    "Replay": "plans.replay:replay_page",
    "Adequacy": "analyses.adequacy:adequacy_page",
    "LossReport": "analyses.losses:loss_page",
    "FailureFit": "analyses.failures:weibull_page",
    "LossLogFit": "analyses.failures:loss_log_page",
    "WeatherSeries": "analyses.weather:series_page",
    "WeatherFit": "analyses.weather:fit_page",
    "SolarRisk": "analyses.solar:risk_page",
    "HedgeAnalysis": "analyses.hedge:hedge_page",
    "OptionValuation": "analyses.options:option_page",
    "VolatilityEstimate": "analyses.options:volatility_page",
    "Appraisal": "analyses.appraisal:appraisal_page",
    "TreeSummary": "inputs.trees:tree_page",
    "ReducedTree": "inputs.trees:reduction_page",
    "BlockFit": "inputs.history:blocks_page",
    "MovesFit": "inputs.history:moves_page",
    "DraftedMapping": "inputs.connectors:draft_page",
    "SyncResult": "inputs.connectors:sync_page",
    "StudyOrigins": "inputs.connectors:origins_page",
}


def page_of(result: object, **options: Any) -> Page:
    """A result's document. `options` are those of the function that makes it."""
    kind = type(result).__name__
    if kind not in _PAGES:
        raise InputError(Fault(f"A {kind} has no report", f"Give a run's number, or: {', '.join(_PAGES)}."))
    page: Page = pkgutil.resolve_name(f"{__package__}.{_PAGES[kind]}")(result, **options)
    return page
