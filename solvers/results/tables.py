"""A policy as the tables of a plan."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...model.actions import PLANT_ACTIONS
from ...model.lines import LINES
from ...model.plan import PLAN_TABLES, empty_table
from ...scenarios.tree import Floats, Ints, Tree
from ..economics.rates import market_price
from ..operation.valuation import Valuation
from ..problem import Stage
from .solved import Period, Solved

Columns = dict[str, Any]


def table(name: str, parts: Iterable[Columns]) -> pd.DataFrame:
    """One table from parts whose columns broadcast together. A part's `keep` says which of its rows count."""
    pieces = []
    for part in parts:
        keep, *columns = np.broadcast_arrays(part.get("keep", True), *(part[column] for column in PLAN_TABLES[name]))
        pieces.append([values[keep] for values in columns])
    if not pieces:
        return empty_table(name)
    frame = pd.DataFrame(dict(zip(PLAN_TABLES[name], map(np.concatenate, zip(*pieces, strict=True)), strict=True)))
    return frame.astype(PLAN_TABLES[name]).sort_values("node", kind="stable", ignore_index=True)


def texts(values: Iterable[str | None]) -> Any:
    """As a column."""
    return np.array(list(values), dtype=object)


def node_numbers(tree: Tree, depth: int) -> Ints:
    """Of the decision nodes of period `depth`, which are the outcomes of the period before."""
    return tree.first_node(depth) + np.arange(tree.decision_count(depth))


def used_lines(valuation: Valuation) -> Any:
    """Which lines are not zero on every path."""
    return np.any([costs.any(axis=1) for costs in valuation.lines], axis=0)


def tree_tables(tree: Tree) -> dict[str, Any]:
    """`nodes` and `levels`."""
    nodes: list[Columns] = [{"node": [0], "parent": -1, "period": 0, "probability": 1.0, "label": texts(["today"])}]
    levels: list[Columns] = []
    for t, (stage, reach) in enumerate(zip(tree.stages, tree.reach, strict=True)):
        own, parents = node_numbers(tree, t + 1), node_numbers(tree, t)[stage.parent]
        nodes.append(
            {"node": own, "parent": parents, "period": t + 1, "probability": reach, "label": texts(stage.labels)}
        )
        levels += [{"node": own, "driver": driver, "level": level} for driver, level in stage.levels.items()]
    return {"nodes": table("nodes", nodes), "levels": table("levels", levels)}


class PlanTables:
    """The parts of each table, period by period."""

    def __init__(self, solved: Solved) -> None:
        self.solved, self.study, self.tree, self.graphs = (
            solved,
            solved.study,
            solved.assembly.tree,
            solved.problem.graphs,
        )

    def all(self) -> dict[str, Any]:
        """Those of decisions, cash flows, operation and prices."""
        periods = self.solved.periods
        parts = {"decisions": list(self._decisions()), "cash_flows": list(self._cash_flows())}
        for name, both in (("operation", map(self._operation, periods)), ("prices", map(self._prices, periods))):
            means, by_span = zip(*both, strict=True)
            parts[name] = list(means)
            parts[f"span_{name}"] = [
                own for own, each in zip(by_span, periods, strict=True) if len(each.stage.spans) > 1
            ]
        return {name: table(name, own) for name, own in parts.items()}

    def _decisions(self) -> Iterator[Columns]:
        for t, stage, taken, _ in self.solved.periods:
            year, arcs = self.study.start_year + stage.spans[0].start, stage.arcs.details
            when = {"node": node_numbers(self.tree, t)[:, None], "period": t + 1, "year": year}
            for action in PLANT_ACTIONS:
                keep = np.array([action in arc.plant_actions for arc in arcs])[taken.T]
                plants = texts(graph.plant for graph in self.graphs)
                yield when | {"kind": "plant", "subject": plants, "action": action, "keep": keep}
            actions = texts(arc.action for arc in arcs)
            yield when | {
                "kind": "equipment",
                "subject": texts(graph.equipment for graph in self.graphs),
                "action": actions[taken.T],
                "keep": actions.astype(bool)[taken.T],
            }

    def _cash_flows(self) -> Iterator[Columns]:
        used = used_lines(self.solved.valuation)
        for t, costs in enumerate(self.solved.valuation.lines):
            nodes = node_numbers(self.tree, t + 1)[:, None]
            yield {"node": nodes, "line": texts(LINES), "present_value": 0.0 - costs.T, "keep": used}

    def _operation(self, period: Period) -> tuple[Columns, Columns]:
        """Its mean and its spans. Arrays are [M, S, A]."""
        _, stage, taken, dispatch = period
        generators, arcs = stage.generators, taken.T[stage.outcomes.parent]
        running, details = stage.arcs.generator[arcs][:, None], stage.arcs.details
        serves = np.array([[span.start in arc.running.years for span in stage.spans] for arc in details])
        capacity_mw = generators.figure(lambda g: g.machine.capacity_mw)[running] * serves[arcs].swapaxes(1, 2)
        fuels = texts(g.machine.fuel or g.plant.kind if g else None for g in generators.details)

        def columns(capacity_mw: Floats, mwh: Floats) -> Columns:
            return self._when(period) | {
                "equipment": texts(graph.equipment for graph in self.graphs),
                "fuel": fuels[running],
                "capacity_mw": capacity_mw,
                "generation_mwh": mwh,
                "utilization": mwh / np.maximum(capacity_mw * stage.hours.sum(), 1e-300),
                "co2_t": mwh * generators.figure(lambda g: g.co2_t_per_mwh)[running],
                "keep": capacity_mw > 0,
            }

        mwh = (dispatch.output_mw @ stage.hours).reshape(capacity_mw.shape)
        return columns(_over_years(stage, capacity_mw), _over_years(stage, mwh)), columns(capacity_mw, mwh)

    def _prices(self, period: Period) -> tuple[Columns, Columns]:
        """Its mean and its spans. Arrays are [M, S, B]. With no demand, the price that matters is the market's."""
        t, stage, _, dispatch = period
        if self.study.demand:
            price = self.solved.marginals[t].energy + 0.0
        else:
            price = np.outer(market_price(self.study, self.solved.assembly.conditions(t)), stage.price_ratio)
        shape = len(stage.outcomes), len(stage.spans), -1
        figures = {
            "load_mw": stage.cases.load_mw.T,
            "shortage_mw": dispatch.shortage_mw,
            "surplus_mw": dispatch.surplus_mw,
        }
        figures = {name: values.reshape(shape) for name, values in figures.items()}
        means = {name: _over_years(stage, values) for name, values in figures.items()}
        means["marginal_price_per_mwh"] = (stage.span_annuity / stage.annuity @ price.reshape(shape))[:, None]
        figures["marginal_price_per_mwh"] = price.reshape(shape)
        place = self._when(period) | {"block": texts(block.block for block in self.study.blocks)}
        return place | means, place | figures

    def _when(self, period: Period) -> Columns:
        first, last = (
            self.study.start_year + np.array([[span[0], span[-1]] for span in period.stage.spans]).T[..., None]
        )
        return {
            "node": node_numbers(self.tree, period.number + 1)[:, None, None],
            "first_year": first,
            "last_year": last,
        }


def _over_years(stage: Stage, values: Floats) -> Floats:
    """The mean over a period's years: [M, S, ...] → [M, 1, ...]."""
    years = np.array([len(span) for span in stage.spans])
    return (years / years.sum() @ values)[:, None]
