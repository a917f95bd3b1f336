"""A plan as the replay reads it: its tree, its decisions, and its own figures to be held against."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ...model.lines import LINE_INDEX, LINES
from ...model.plan import Plan
from ...model.study import Study
from ...model.views.paths import path_steps
from ...scenarios.tree import Floats, Ints, hedge_driver
from .holdings import Decision


@dataclass(frozen=True, eq=False)
class Branches:
    """Nodes are numbered as in the plan. A path is a row of `routes`."""

    routes: Ints
    """Each path's node at every depth, today's first: [paths, periods + 1]."""
    parent: Ints
    probability: Floats
    """Of each path."""
    labels: tuple[str, ...]
    levels: dict[str, Floats]
    """By node."""
    decisions: dict[int, list[Decision]]
    """By node, without those to keep."""
    planned: Floats
    """What the plan says of each path: [paths, lines]."""

    @classmethod
    def of(cls, plan: Plan, study: Study) -> Self:
        nodes, flows = plan.nodes.sort_values("node"), plan.cash_flows
        outcomes = path_steps(plan)["node"].to_numpy().reshape(-1, len(study.period_years))
        by_node = np.zeros((len(nodes), len(LINES)))
        np.add.at(by_node, (flows["node"], flows["line"].map(LINE_INDEX).to_numpy(int)), flows["present_value"])
        levels = {}
        for driver, rows in plan.levels.groupby("driver"):
            levels[str(driver)] = np.full(len(nodes), usual_level(study, str(driver)))
            levels[str(driver)][rows["node"]] = rows["level"]
        return cls(
            np.pad(outcomes, ((0, 0), (1, 0))),
            nodes["parent"].to_numpy(),
            nodes["probability"].to_numpy()[outcomes[:, -1]],
            tuple(nodes["label"]),
            levels,
            _decisions(plan, study.start_year),
            by_node[outcomes].sum(axis=1),
        )

    @cached_property
    def children(self) -> dict[int, list[int]]:
        found = defaultdict(list)
        for node, parent in enumerate(self.parent.tolist()):
            found[parent].append(node)
        return found

    @cached_property
    def path_of_leaf(self) -> dict[int, int]:
        return {leaf: path for path, leaf in enumerate(self.routes[:, -1].tolist())}


def usual_level(study: Study, driver: str) -> float:
    """Where the tree does not give one: 1, or a hedge's mean payoff."""
    hedges = (row for row in study.hedges if hedge_driver(row.plant) == driver)
    return next((row.expected_payoff_per_year or 0.0 for row in hedges), 1.0)


def _decisions(plan: Plan, start_year: int) -> dict[int, list[Decision]]:
    found = defaultdict(list)
    rows = plan.decisions[plan.decisions["action"] != "keep"]
    for node, year, *what in rows[["node", "year", "subject", "action", "design"]].to_numpy().tolist():
        found[node].append(Decision(year - start_year, *what))
    for node, year, name, *size in (
        plan.builds[["node", "year", "technology", "zone", "capacity_mw"]].to_numpy().tolist()
    ):
        found[node].append(Decision(year - start_year, name, "order", "", *size))
    return dict(found)
