"""A policy as the tables of a plan."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.lines import LINES
from ...scenarios.tree import Floats, Tree
from ..economics.rates import market_price
from ..operation.valuation import Valuation
from ..problem import Stage
from .columns import Columns, node_numbers, table, texts, when
from .decisions import builds, decisions
from .exchanges import exchange_tables
from .solved import Period, Solved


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
        """All but those of the tree and the limits."""
        periods = self.solved.periods
        parts = {"decisions": list(decisions(self.solved)), "builds": list(builds(self.solved))}
        parts |= {"cash_flows": list(self._cash_flows()), **exchange_tables(self.solved)}
        for name, both in (("operation", map(self._operation, periods)), ("prices", map(self._prices, periods))):
            means, by_span = zip(*both, strict=True)
            parts[name] = list(means)
            parts[f"span_{name}"] = [
                own for own, each in zip(by_span, periods, strict=True) if len(each.stage.spans) > 1
            ]
        return {name: table(name, own) for name, own in parts.items()}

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
        capacity_mw *= generators.is_machine[running] * stage.sizes(taken).T[stage.outcomes.parent, None]
        fuels = texts(g.machine.fuel or g.plant.kind if g else None for g in generators.details)

        def columns(capacity_mw: Floats, mwh: Floats) -> Columns:
            return self._when(period) | {
                "equipment": texts(graph.equipment for graph in self.graphs),
                "fuel": fuels[running],
                "capacity_mw": capacity_mw,
                "generation_mwh": mwh * generators.figure(lambda g: g.generates)[running],
                "utilization": mwh / np.where(capacity_mw > 0, capacity_mw * stage.hours.sum(), 1.0),
                "co2_t": mwh * generators.figure(lambda g: g.co2_t_per_mwh)[running],
                "keep": capacity_mw > 0,
            }

        mwh = dispatch.output_mwh.reshape(capacity_mw.shape)
        return columns(_over_years(stage, capacity_mw), _over_years(stage, mwh)), columns(capacity_mw, mwh)

    def _prices(self, period: Period) -> tuple[Columns, Columns]:
        """Its mean and its spans. Arrays are [M, S, B]. With no demand, the price that matters is the market's."""
        t, stage, _, dispatch = period
        if self.study.demand:
            by_zone = self.solved.marginals[t].energy.reshape(-1, *stage.zone_share.shape)
            price = np.einsum("kzb,zb->kb", by_zone, stage.zone_share)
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
        return when(self.tree, self.study.start_year, period)


def _over_years(stage: Stage, values: Floats) -> Floats:
    """The mean over a period's years: [M, S, ...] → [M, 1, ...]."""
    years = np.array([len(span) for span in stage.spans])
    return (years / years.sum() @ values)[:, None]
