"""How a plan's later decisions depend on what happens, in a few true sentences."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..plan import Plan

Mask = NDArray[np.bool_]
_MOST_CLAUSES = 3
_MOST_THRESHOLDS = 12
_MOST_DRIVERS = 4


@dataclass(frozen=True)
class LaterDecision:
    """One action that some subjects all take at the same nodes of one year."""

    year: int
    action: str
    subjects: tuple[str, ...]
    probability: float
    when: str
    """Conditions that are each enough for it. Levels are those of the period just ended; today's are 1."""


def later_decisions(plan: Plan) -> list[LaterDecision]:
    """Every action after today other than keeping, by year and then by probability."""
    acts = plan.decisions[(plan.decisions["node"] > 0) & (plan.decisions["action"] != "keep")]
    found = []
    for period in sorted(set(acts["period"])):
        own, history = acts[acts["period"] == period], _History(plan, period - 1)
        alike: dict[tuple[str, bytes], list[str]] = {}
        for (action, subject), nodes in own.groupby(["action", "subject"], sort=False)["node"]:
            alike.setdefault((str(action), np.isin(history.nodes, nodes).tobytes()), []).append(str(subject))
        for (action, packed), subjects in alike.items():
            where = np.frombuffer(packed, dtype=bool)
            chance = 1.0 if where.all() else float(history.chance[where].sum())
            found.append(LaterDecision(int(own["year"].iloc[0]), action, tuple(subjects), chance, history.tell(where)))
    return sorted(found, key=lambda decision: (decision.year, -round(decision.probability, 9)))


class _History:
    """The nodes of one depth, and the simple conditions that pick some of them out."""

    def __init__(self, plan: Plan, depth: int) -> None:
        nodes = plan.nodes[plan.nodes["period"] == depth]
        self.nodes, self.chance = nodes["node"].to_numpy(), nodes["probability"].to_numpy()
        levels = plan.levels[plan.levels["node"].isin(self.nodes)]
        wide = levels.pivot_table(index="node", columns="driver", values="level", sort=False)
        drivers = [str(name) for name in wide if not str(name).startswith("hedge_payoff")][:_MOST_DRIVERS]
        sides = [_thresholds(name, wide[name]) for name in drivers]
        self.conditions = [side for own in sides for side in own]
        for first, second in combinations(sides, 2):
            self.conditions += [(f"{a} and {b}", in_a & in_b) for (a, in_a), (b, in_b) in product(first, second)]
        self.masks = np.array([mask for _, mask in self.conditions], dtype=bool).reshape(-1, len(self.nodes))

    def tell(self, where: Mask) -> str:
        """Cover the nodes with conditions that hold nowhere else, the likeliest first."""
        if where.all():
            return "whatever happens"
        enough = np.flatnonzero(~self.masks[:, ~where].any(axis=1))
        clauses: list[str] = []
        left = where.copy()
        while len(enough) and len(clauses) < _MOST_CLAUSES:
            gains = self.masks[enough] @ (self.chance * left)
            if not gains.any():
                break
            best = enough[np.argmax(gains >= gains.max() * (1 - 1e-9))]
            clauses.append(self.conditions[best][0])
            left &= ~self.masks[best]
        if not clauses:
            return f"in {where.sum()} of {len(where)} histories"
        rest = [f"in {left.sum()} more of {len(where)} histories"] if left.any() else []
        return "if " + "; or ".join(clauses + rest)


def _thresholds(driver: str, levels: "pd.Series[float]") -> list[tuple[str, Mask]]:
    """Levels are compared as they are printed, so that the sentence is true to the letter."""
    name = driver.replace("_", " ").replace(":", " of ")
    shown = levels.to_numpy().round(2)
    steps = np.unique(shown)
    picks = np.linspace(0, len(steps) - 2, min(len(steps) - 1, _MOST_THRESHOLDS)).round().astype(int)
    return [
        side
        for low in picks
        for side in (
            (f"{name} ≥ {steps[low + 1]:.2f}", shown > steps[low]),
            (f"{name} ≤ {steps[low]:.2f}", shown <= steps[low]),
        )
    ]
