"""Every single trade that could be made today, ranked."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

from ...db.sweeps.outcome import CaseResult
from ...model.lines import COST_LINES
from ...model.results import Result, in_json, merged
from ...model.solving import Method
from ...model.trades.sides import with_question
from ...model.trades.terms import is_on_offer, listed_trade
from ...model.trades.trade import Trade
from ..planning.result import PlanResult
from ..studies import PathLike, StudySource, open_study
from ..sweeps.batch import Batch, Tally
from ..sweeps.pool import check_workers
from .answer import Answer
from .break_even import capacity_mw
from .effort import SearchEffort, read_effort
from .outcomes import as_outcome, solve_case
from .planner import Planner
from .question import Question
from .whatif import Posed

_LEAST_VALUE_SHARE = 0.5
"""Of a plant's part of the costs. To rank a plant that is worth far less, it is enough to know just that."""


@dataclass(frozen=True)
class ScreenedTrade(Result):
    """One trade at the study's price, against the best plan that does not make it today."""

    key_order = ("action", "plant", "price", "price_source", "capacity_mw", "on_offer", "break_even_per_kw", ...)

    trade: Trade = field(metadata=merged())
    capacity_mw: float
    on_offer: bool
    """Whether the study has a price for it and its window is open today."""
    outcome: CaseResult = field(metadata=merged())

    @property
    @in_json
    def break_even_per_kw(self) -> float | None:
        """None for a contract, whose break-even is in `price_unit`."""
        price = None if self.trade.price_unit else self.outcome.break_even_price
        return price / (1000 * self.capacity_mw) if price is not None and self.capacity_mw else None


@dataclass(frozen=True, eq=False)
class Screen(Answer):
    """Trades with a price come first, by their gain. Those with none follow, the cheapest to part with first."""

    base: PlanResult
    trades: tuple[ScreenedTrade, ...]
    interrupted: bool

    @property
    def table(self) -> pd.DataFrame:
        """One row per trade."""
        return pd.DataFrame([trade.to_dict() for trade in self.trades])

    @property
    @in_json
    def measure(self) -> str:
        """What gains and costs refer to: `expected_npv` or `objective`."""
        return self.base.measure


def screen(
    study: StudySource,
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    method: Method = "auto",
    workers: int | None = None,
    db: PathLike | None = None,
    store: bool = True,
    progress: Callable[[Tally], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    precision: float | str | None = None,
) -> Screen:
    """Sell each owned plant, buy or build each candidate plant and link, and sign each offer, one at a time.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        gap, time_limit, method, db: As in `what_if`. A time limit is for the whole call; without one, each trade has
            the default.
        workers: Processes that solve at once; 0 solves in this one. Default: up to one per core.
        store: Reuse stored runs of the same inputs, and store new ones.
        progress: Called with a `Tally` as each solve ends.
        cancelled: Polled while solving; True stops early, with what has been found.
        precision: As in `what_if`, for each trade. Default: 2%, or 1% of the plant's part of the costs if that is more.

    Returns:
        The trades ranked by their gain, with break-even prices in the study's currency.
    """
    check_workers(workers)
    planner = Planner(read_effort(gap, time_limit, method, precision), db, store, cancelled=cancelled)
    with planner.solving():
        attempt = planner.attempt(open_study(study, db))
        base = planner.settle_base(attempt, _LEAST_VALUE_SHARE / max(len(attempt.study.plants), 1))
    names = [plant.plant for plant in base.study.plants]
    names += [row.link for row in base.study.links if row.status == "buildable"]
    names += [row.contract for row in base.study.contracts if row.status == "offered"]
    trades = [listed_trade(base.study, name) for name in names]
    batch, pool = (
        Batch(progress, cancelled),
        planner.pool(workers, base, len(trades)),
    )
    efforts = () if planner.interrupted else planner.shares(len(trades), pool)
    tasks = (partial(_solve_trade, base, trade, effort) for trade, effort in zip(trades, efforts, strict=False))
    results = batch.results(pool, tasks, [trade.label for trade in trades])
    rows = [
        ScreenedTrade(
            trade,
            capacity_mw(base.study, trade),
            trade.price_source == "study" and is_on_offer(base.study, trade),
            as_outcome(result),
        )
        for trade, result in zip(trades, results, strict=True)
    ]
    return Screen(base, tuple(sorted(rows, key=_rank)), planner.interrupted or batch.interrupted)


def _solve_trade(
    base: PlanResult, trade: Trade, effort: SearchEffort, cancelled: Callable[[], bool] | None
) -> CaseResult | None:
    posed = Posed(Question((trade,)), base.study, with_question(base.study, [trade]))
    fleet_mw = sum(unit.capacity_mw for unit in base.study.equipment)
    part = min(capacity_mw(base.study, trade) / fleet_mw, 1.0) if fleet_mw else 0.0
    costs = sum(max(-base.npv_lines.get(line, 0.0), 0.0) for line in COST_LINES)
    return solve_case(posed, base, replace(effort, least_value=_LEAST_VALUE_SHARE * part * costs), cancelled)


def _rank(row: ScreenedTrade) -> tuple[int, float]:
    gain = row.outcome.delta_objective
    if gain is None:
        return 2, 0.0
    return (1, row.break_even_per_kw or 0.0) if row.trade.price_source == "none" else (0, -gain)
