"""Holds a dispatch against its limits and its own prices, with none of the code that made it."""

from dataclasses import replace

import numpy as np

from ...model.errors import SolverError
from ...scenarios.tree import Floats, Ints
from ..economics.margins import dispatch_bound
from ..problem import Stage
from .dispatch import Dispatch, forgiven_mwh, output_usage
from .merit import suits_merit_order
from .valuation import yearly_running_costs

_MOST_OUTPUTS = 1_000_000
"""Of a period's generators × blocks × cases that are proven optimal. Beyond that, cases are taken at even steps."""
_AGREEMENT = 1e-6


def check_dispatch(stage: Stage, taken: Ints, dispatch: Dispatch) -> None:
    """Raise SolverError unless it keeps every limit. A merit order must also be proven the cheapest, as HiGHS does."""
    generators, hours, (generator, scale) = stage.generators, stage.hours, stage.scales(taken)
    least_mwh, most_mwh = generators.min_mw @ hours, (generators.min_mw + generators.flexible_mw) @ hours
    slack_mwh = 1e-6 * ((most_mwh * generators.is_machine)[generator] * scale).sum(axis=1).max()
    slack_mwh += 2 * forgiven_mwh(stage) + 1e-6
    allowed_mwh = np.repeat(most_mwh[:, None], len(stage.cases), axis=1)
    allowed_mwh[generators.limited] = stage.cases.energy_mwh
    misses = (
        dispatch.output_mwh - np.take_along_axis(allowed_mwh.T, generator, axis=1) * scale,
        least_mwh[generator] * scale - dispatch.output_mwh,
        (output_usage(stage, dispatch) - stage.cases.output_cap) / stage.output_rows.size[:, None],
        np.abs(_unserved_mwh(stage, dispatch)) - 1e-9 * (hours @ stage.cases.load_mw),
        _unbalanced_mwh(stage, dispatch),
    )
    if max(miss.max(initial=0.0) for miss in misses) > slack_mwh:
        raise SolverError("Internal check failed: the dispatch breaks a limit. No result is reported.")
    if suits_merit_order(stage) and not _is_cheapest(stage, scale, dispatch):
        raise SolverError("Internal check failed: the dispatch's prices do not prove its cost. No result is reported.")


def _unserved_mwh(stage: Stage, dispatch: Dispatch) -> Floats:
    """A year's load less all that is said to serve it: [K]."""
    generators, hours = stage.generators, stage.hours
    served = (generators.feeds.sum(axis=1)[dispatch.generator] * dispatch.output_mwh).sum(axis=1)
    back = generators.back_feeds.sum(axis=1)[dispatch.generator[:, generators.two_way_assets]]
    served += (back * (dispatch.intake_mw @ hours)).sum(axis=1)
    return hours @ stage.cases.load_mw - served - dispatch.shortage_mw @ hours + dispatch.surplus_mw @ hours


def _unbalanced_mwh(stage: Stage, dispatch: Dispatch) -> Floats:
    """The energy a year that each store has from nowhere, or loses."""
    generators, days, assets = stage.generators, stage.days, stage.generators.two_way_assets
    generator = dispatch.generator[:, assets]
    charging, discharging = np.moveaxis(generators.efficiencies[generator], -1, 0)[..., None]
    gain_mw = charging * dispatch.intake_mw - dispatch.output_mw[:, assets] / discharging
    rise_mw = (dispatch.stored_mwh - dispatch.stored_mwh[..., days.previous]) / days.duration_hours
    return (np.abs(gain_mw - rise_mw) @ stage.hours)[generators.storage_mwh[generator] > 0]


def _is_cheapest(stage: Stage, scale: Floats, dispatch: Dispatch) -> bool:
    """By duality, no dispatch costs less than the priced load less every machine's best profit at those prices."""
    count = int(np.clip(_MOST_OUTPUTS // stage.generators.min_mw.size, 1, len(stage.cases)))
    cases = np.linspace(0, len(stage.cases) - 1, count).round().astype(np.intp)
    some, generator = replace(stage, cases=stage.cases.select(cases)), dispatch.generator[cases]
    some = replace(some, cases=replace(some.cases, output_level=np.ones(some.cases.output_level.shape)))
    profits, rest = dispatch_bound(some, dispatch.price[cases].T, dispatch.output_price[cases].T)
    earned = np.take_along_axis(profits.T, generator, axis=1) * scale[cases]
    costs = np.array([cost[cases] for _, cost in yearly_running_costs(stage, dispatch)])
    size = np.abs(costs).sum(axis=0) + np.abs(rest) + np.abs(earned).sum(axis=1)
    slack = _AGREEMENT * size.max() + dispatch.output_price[cases] @ stage.output_rows.size * forgiven_mwh(stage)
    return bool((np.abs(costs.sum(axis=0) - rest + earned.sum(axis=1)) <= slack).all())
