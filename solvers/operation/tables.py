"""A policy as the tables of a plan."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...model.lifecycle import Timeline
from ...model.plan import PLAN_TABLES, empty_table
from ...model.study import Study
from ...scenarios.tree import Floats, Ints, Tree
from ..problem import Policy, Problem, Stage
from ..problem.arrays import RowInfo
from ..problem.lines import LINES
from .dispatch import Dispatch, output_usage
from .valuation import Valuation

Columns = dict[str, Any]


def table(name: str, parts: Iterable[Columns]) -> pd.DataFrame:
    """One table from parts whose columns broadcast together. A part's `keep` says which of its rows count."""
    frames = []
    for part in parts:
        keep, *columns = np.broadcast_arrays(part.get("keep", True), *(part[column] for column in PLAN_TABLES[name]))
        frames.append(pd.DataFrame({key: values[keep] for key, values in zip(PLAN_TABLES[name], columns, strict=True)}))
    if not frames:
        return empty_table(name)
    return (
        pd.concat(frames, ignore_index=True)
        .astype(PLAN_TABLES[name])
        .sort_values("node", kind="stable", ignore_index=True)
    )


def _texts(values: Iterable[str | None]) -> Any:
    return np.array(list(values), dtype=object)


class PlanTables:
    """The parts of each table, period by period."""

    def __init__(self, study: Study, tree: Tree, problem: Problem) -> None:
        self.study, self.tree, self.problem = study, tree, problem

    def node_numbers(self, depth: int) -> Ints:
        """Of the decision nodes of period `depth`, which are the outcomes of the period before."""
        return self.tree.first_node(depth) + np.arange(self.tree.decision_count(depth))

    def nodes(self) -> Iterator[Columns]:
        yield {"node": [0], "parent": -1, "period": 0, "probability": 1.0, "label": "today"}
        for t, (tree_stage, reach) in enumerate(zip(self.tree.stages, self.tree.reach, strict=True)):
            yield {
                "node": self.node_numbers(t + 1),
                "parent": self.node_numbers(t)[tree_stage.parent],
                "period": t + 1,
                "probability": reach,
                "label": _texts(tree_stage.labels),
            }

    def levels(self) -> Iterator[Columns]:
        for t, tree_stage in enumerate(self.tree.stages):
            for driver, level in tree_stage.levels.items():
                yield {"node": self.node_numbers(t + 1), "driver": driver, "level": level}

    def decisions(self, policy: Policy) -> Iterator[Columns]:
        graphs = self.problem.graphs
        for t, (stage, taken) in enumerate(zip(self.problem.stages, policy, strict=True)):
            year = self.study.start_year + sum(self.study.period_years[:t])
            when = {"node": self.node_numbers(t)[:, None], "period": t + 1, "year": year}
            for action in ("buy", "build", "sell", "insure", "hedge"):
                keep = np.array([action in arc.plant_actions for arc in stage.arcs.details])[taken.T]
                plants = _texts(graph.plant for graph in graphs)
                yield when | {"kind": "plant", "subject": plants, "action": action, "keep": keep}
            actions = _texts(arc.action for arc in stage.arcs.details)
            yield when | {
                "kind": "equipment",
                "subject": _texts(graph.equipment for graph in graphs),
                "action": actions[taken.T],
                "keep": actions.astype(bool)[taken.T],
            }

    def cash_flows(self, valuation: Valuation) -> Iterator[Columns]:
        used = used_lines(valuation)
        for t, costs in enumerate(valuation.lines):
            nodes = self.node_numbers(t + 1)[:, None]
            yield {"node": nodes, "line": _texts(LINES), "present_value": 0.0 - costs.T, "keep": used}

    def operation(self, dispatches: list[Dispatch], policy: Policy) -> Iterator[Columns]:
        kinds = {plant.plant: plant.kind for plant in self.study.plants}
        graphs = self.problem.graphs
        for t, (stage, dispatch) in enumerate(zip(self.problem.stages, dispatches, strict=True)):
            generators, running = stage.generators, dispatch.generator
            owners = zip(generators.details, generators.asset, strict=True)
            fuels = _texts(generator.fuel or kinds[graphs[asset].plant] for generator, asset in owners)
            in_service = np.array([arc.generator is not None for arc in stage.arcs.details])
            capacity_mw, mwh = generators.figure("capacity_mw")[running], dispatch.output_mw @ stage.hours
            yield {
                "node": self.node_numbers(t + 1)[:, None],
                "equipment": _texts(graph.equipment for graph in graphs),
                "fuel": fuels[running],
                "capacity_mw": capacity_mw,
                "generation_mwh": mwh,
                "utilization": mwh / np.maximum(capacity_mw * stage.hours.sum(), 1e-300),
                "co2_t": mwh * generators.figure("co2_t_per_mwh")[running],
                "keep": in_service[policy[t].T[stage.outcomes.parent]],
            }

    def prices(self, dispatches: list[Dispatch]) -> Iterator[Columns]:
        """With no demand, the price that matters is the market's."""
        for t, (stage, dispatch) in enumerate(zip(self.problem.stages, dispatches, strict=True)):
            yield {
                "node": self.node_numbers(t + 1)[:, None],
                "block": _texts(block.block for block in self.study.blocks),
                "load_mw": stage.outcomes.load_mw.T,
                "shortage_mw": dispatch.shortage_mw,
                "surplus_mw": dispatch.surplus_mw,
                "marginal_price_per_mwh": dispatch.price + 0.0 if self.study.demand else self._market_price(t, stage),
            }

    def choice_limits(self, policy: Policy, *, implied: bool) -> Iterator[Columns]:
        """Where there is no dispatch to report on, the `implied` rows stand in for the output rows."""
        for t, (stage, taken) in enumerate(zip(self.problem.stages, policy, strict=True)):
            rows = stage.choice_rows
            usage = rows.usage(taken)
            for info, used, cap, broken in zip(rows.info, usage, rows.cap, rows.violation(usage), strict=True):
                if info.reported or (implied and info.implied):
                    columns = limit_columns(info, self.node_numbers(t), t, used, cap, (broken > 0) * (used - cap))
                    yield columns | {"keep": info.reported | (broken > 0)}

    def output_limits(self, dispatches: list[Dispatch]) -> Iterator[Columns]:
        for t, (stage, dispatch) in enumerate(zip(self.problem.stages, dispatches, strict=True)):
            usage = output_usage(stage, dispatch)
            for info, used, cap in zip(stage.output_rows.info, usage, stage.outcomes.output_cap, strict=True):
                yield limit_columns(info, self.node_numbers(t + 1), t, used, cap, 0.0)

    def _market_price(self, period: int, stage: Stage) -> Floats:
        market, time = self.study.market, Timeline(self.study)
        value = market.price_per_mwh * time.present_value(time.periods[period], market.escalation) if market else 0.0
        ratios = [block.price_ratio for block in self.study.blocks]
        return np.outer(stage.outcomes.market_level, ratios) * value / stage.annuity


def used_lines(valuation: Valuation) -> Any:
    """Which lines are not zero on every path."""
    return np.any([costs.any(axis=1) for costs in valuation.lines], axis=0)


def limit_columns(info: RowInfo, nodes: Ints, period: int, used: Floats, cap: Any, short_by: Any) -> Columns:
    """One limit at some nodes."""
    figures = {"value": info.sign * used + 0.0, "allowed": info.sign * cap + 0.0, "short_by": short_by + 0.0}
    return {"node": nodes, "period": period + 1, "limit": info.name} | figures
