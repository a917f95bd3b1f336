"""How a plan's later decisions depend on what happens, in a few true sentences."""

from dataclasses import dataclass
from itertools import combinations, product, zip_longest
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..plan import Plan
from .choices import actions_taken, worded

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
    designs: tuple[str, ...] = ()
    """With `replace`: the design for each subject."""
    least_mw: float | None = None
    most_mw: float | None = None
    """For a technology, which stands alone: the range of its orders at these nodes, in all zones together."""

    @property
    def worded_subjects(self) -> list[str]:
        """Each with its design or size."""
        pairs = zip_longest(self.subjects, self.designs, fillvalue="")
        return [worded(subject, design, self.least_mw, self.most_mw) for subject, design in pairs]


def later_decisions(plan: Plan) -> list[LaterDecision]:
    """Every action after today other than keeping, by year and then by probability."""
    acts, found = actions_taken(plan), []
    for period in sorted(set(acts["period"]) - {1}):
        own, history = acts[acts["period"] == period], _History(plan, period - 1)
        for (action, packed, sizes, _), pairs in _alike(own, history).items():
            where = np.frombuffer(packed, dtype=bool)
            chance = 1.0 if where.all() else float(history.chance[where].sum())
            year, (subjects, designs) = int(own["year"].iloc[0]), zip(*pairs, strict=True)
            named = designs if any(designs) else ()
            found.append(LaterDecision(year, action, subjects, chance, history.tell(where), named, *sizes))
    return sorted(found, key=lambda decision: (decision.year, -round(decision.probability, 9)))


def _alike(acts: pd.DataFrame, history: "_History") -> dict[Any, list[tuple[str, str]]]:
    """Action, nodes, sizes and technology → subjects with their designs."""
    alike: dict[Any, list[tuple[str, str]]] = {}
    key: Any
    for key, nodes in acts.groupby(["action", "subject", "design", "least_mw", "most_mw"], sort=False)["node"]:
        action, subject, design, *sizes = key
        alone = (tuple(map(float, sizes)), subject) if any(sizes) else ((), "")
        alike.setdefault((action, np.isin(history.nodes, nodes).tobytes(), *alone), []).append((subject, design))
    return alike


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
