"""Shadow prices of the limits on choices.

Machines come whole, so the optimum has no slope along such a limit. The price given is that of the problem in which
fractions of actions can be taken: the slope of the optimum's trend, which one step may well miss.
"""

from collections import defaultdict
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...scenarios.tree import Floats
from ..clock import Clock, OutOfTime
from ..decomposition.ascent import Ascent, ProblemScale, first_prices
from ..decomposition.prices import Prices
from ..decomposition.relaxation import Relaxation
from ..problem import Problem, Stage
from ..problem.masks import all_open, formulation_size
from ..problem.row_arrays import RowInfo
from ..search.exact import under_risk
from ..search.loss_limit import LIMIT_NAME
from ..search.nested import is_quick_by_nodes
from ..search.reliability_limit import ReliabilitySearch
from ..search.strategy import Search
from ..support import unsupported
from .solved import Solved

_MOST_COLUMNS = 15_000
_RELAXATION_SECONDS = 1.0, 5.0
"""At least, even when the time is up, and at most."""
_REFINING_SECONDS = 1.0
_ROUNDS = ((3e-2, 40), (1e-2, 60), (3e-3, 80), (1e-3, 100))


class ChoicePrices(NamedTuple):
    """Present value, at its node, of one more unit of each row that can bind."""

    by_row: list[dict[RowInfo, Floats]]
    """Per period. Rows that are described alike add up."""
    method: str


def choice_prices(solved: Solved, search: Search, clock: Clock) -> ChoicePrices:
    """The loss limit is priced through its tangents at the portfolios that the search found to break it."""
    if isinstance(search, ReliabilitySearch) and search.guided_round:
        # A reliability limit is priced through the guides of the last round.
        (guided, search), solved = search.guided_round, copy(solved)
        solved.problem = guided.sized([s.size for s in solved.problem.stages if s.size is not None] or None)
    problem = search.loss_limit.with_guides(solved.problem, search.breaches) if search.loss_limit else solved.problem
    by_row: list[dict[RowInfo, Floats]] = [defaultdict(lambda: np.zeros(1)) for _ in problem.stages]
    if not any(_is_priced(row) for stage in problem.stages for row in stage.choice_rows.info):
        return ChoicePrices(by_row, "never binds")
    prices, method = _by_relaxation(problem, clock), "linear relaxation"
    if prices is None and (search.benders or unsupported(problem, "lagrangian")):
        prices = _by_master(problem, search)
    if prices is None:
        prices, method = _by_lagrangian(solved, problem, search, clock), "Lagrangian dual"
    for own, stage, found in zip(by_row, problem.stages, prices, strict=True):
        for row, price in zip(stage.choice_rows.info, found, strict=True):
            own[row.described] = own[row.described] + price
    return ChoicePrices(by_row, method)


def _is_priced(row: RowInfo) -> bool:
    """A limit of the study, or a tangent of its loss limit; not a row that only guides the search."""
    return row.reported or row.name == LIMIT_NAME


def _eased(problem: Problem, share_of_step: float) -> Problem:
    """A limit that is just met, such as a budget of 0, has many prices. A little room picks that of one more unit."""
    stages = []
    for stage in problem.stages:
        rows = stage.choice_rows
        priced, room = np.flatnonzero([_is_priced(row) for row in rows.info]), np.zeros(len(rows))
        figures = np.abs(rows.matrix[priced].toarray())
        room[priced] = share_of_step * np.where(figures, figures, rows.size[priced, None]).min(axis=1)
        stages.append(replace(stage, choice_rows=replace(rows, cap=rows.cap + room[:, None])))
    return replace(problem, stages=tuple(stages))


def _by_relaxation(problem: Problem, clock: Clock) -> list[Floats] | None:
    if formulation_size(problem, all_open(problem)) > _MOST_COLUMNS or clock.interrupted:
        return None
    from ..formulation.solve import relaxed_prices

    with suppress(OutOfTime):
        return relaxed_prices(
            _eased(problem, 1e-3), Clock(float(np.clip(clock.remaining_seconds, *_RELAXATION_SECONDS)))
        )
    return None


def _by_master(problem: Problem, search: Search) -> list[Floats]:
    """Those of the Benders master. A row that it has not seen has no price."""
    is_solved = search.benders and np.isfinite(search.benders.relaxed.objective)
    return _known(problem, search.benders.choice_prices() if search.benders and is_solved else [])


def _known(problem: Problem, found: list[Floats]) -> list[Floats]:
    """The prices of each period's first rows, and none for the rest."""
    prices = [np.full(stage.choice_rows.cap.shape, np.nan) for stage in problem.stages]
    for own, some in zip(prices, found, strict=False):
        own[: len(some)] = some[: len(own)]
    return prices


def _by_lagrangian(solved: Solved, problem: Problem, search: Search, clock: Clock) -> list[Floats]:
    """The search's own prices, refined while there is time. None, where there was never time to look for them."""
    scales, earlier = ProblemScale.of(problem), search.lagrangian
    if clock.expired() and not (earlier and np.isfinite(earlier.temperature)):
        return _known(problem, [])
    if is_quick_by_nodes(problem) and not clock.interrupted and clock.remaining_seconds < _REFINING_SECONDS:
        # Branch and price has taken over from prices that were still rough.
        clock = Clock(_REFINING_SECONDS)
    prices = first_prices(problem, scales.price)
    for period, old in enumerate(earlier.ascent.prices if earlier else ()):
        shared = len(solved.problem.stages[period].choice_rows)
        prices[period] = old._replace(choice=np.vstack([old.choice[:shared], prices[period].choice[shared:]]))
    reached = earlier.temperature if earlier and not search.breaches else np.inf
    weighted = under_risk(_eased(problem, 0.05), earlier.weights if earlier else solved.valuation.risk_weights)
    ascent = Ascent(Relaxation(weighted), scales, prices)
    for temperature, iterations in _ROUNDS[:-1]:
        if temperature < reached and not clock.expired():
            ascent.climb(temperature, iterations, clock)
    if not clock.expired():
        ascent.prices = list(map(_from_below, problem.stages, ascent.prices))
        ascent.climb(*_ROUNDS[-1], clock)
    stages = zip(ascent.prices, weighted.stages, problem.stages, strict=True)
    return [own.choice * risky.outcomes.node_weight / plain.outcomes.node_weight for own, risky, plain in stages]


def _from_below(stage: Stage, prices: Prices) -> Prices:
    """Where a limit leaves no room at all, the dual is nearly flat above its price, and steep below it."""
    rows = stage.choice_rows
    limits, least = np.flatnonzero(~rows.equal), np.full(len(rows), -np.inf)
    least[limits] = np.minimum.reduceat(rows.matrix[limits].toarray(), stage.arcs.first[:-1], axis=1).sum(axis=1)
    return prices._replace(choice=prices.choice * (rows.cap > least[:, None]))
