"""A plan as a tree of decisions, in which outcomes that lead to the same actions are one branch."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from ..plan import Plan
from .choices import actions_taken, worded

Action = tuple[str, str]
"""An action and its subject, with any design or range of sizes."""
Event = tuple[int, str]
"""A period, and one thing that happened in it."""
_MOST_NODES = 1024
"""Of one depth: finding the conditions takes time by their square."""


@dataclass(frozen=True)
class Branch:
    """Nodes of one depth that follow from one branch and take the same actions, keeping aside."""

    nodes: tuple[int, ...]
    depth: int
    """How many periods have passed."""
    probability: float
    conditions: tuple[tuple[Event, ...], ...]
    """Once its parent is reached, this branch follows exactly when all events of any one condition have happened."""
    actions: tuple[Action, ...]
    children: tuple["Branch", ...]
    """The likeliest first."""


def decision_tree(plan: Plan, most_branches: int) -> Branch:
    """Today's branch. The next decision is always in it, and later ones as far as they fit in `most_branches`."""
    grower = _Grower(plan)
    levels: list[list[tuple[int, ...]]] = [[(0,)]]
    while len(levels) < plan.nodes["period"].max():
        following = [group for nodes in levels[-1] for group in grower.groups_after(nodes)]
        fits = sum(map(len, levels)) + len(following) <= most_branches and sum(map(len, following)) <= _MOST_NODES
        if len(levels) > 1 and not fits:
            break
        levels.append(following)
    return grower.branch((0,), (0,), 0, len(levels) - 1)


class _Grower:
    def __init__(self, plan: Plan) -> None:
        nodes = plan.nodes.set_index("node")
        self._parent, self._label = nodes["parent"].to_dict(), nodes["label"].to_dict()
        self._chance, self._period = nodes["probability"].to_dict(), nodes["period"].to_dict()
        self._children: dict[int, list[int]] = defaultdict(list)
        for node, parent in zip(plan.nodes["node"].tolist(), plan.nodes["parent"].tolist(), strict=True):
            self._children[parent].append(node)
        self._actions: dict[int, list[Action]] = defaultdict(list)
        acts, word = actions_taken(plan)[["node", "action", "subject", "design", "least_mw", "most_mw"]], cache(worded)
        for node, action, *subject in acts.itertuples(index=False, name=None):
            self._actions[node].append((action, word(*subject)))

    def groups_after(self, nodes: Sequence[int]) -> list[tuple[int, ...]]:
        alike = defaultdict(list)
        for child in (child for node in nodes for child in self._children[node]):
            alike[frozenset(self._actions[child])].append(child)
        return sorted(map(tuple, alike.values()), key=lambda group: -round(self._probability(group), 12))

    def branch(self, nodes: tuple[int, ...], among: Sequence[int], depth: int, deepest: int) -> Branch:
        groups = self.groups_after(nodes) if depth < deepest else []
        following = [node for group in groups for node in group]
        children = tuple(self.branch(group, following, depth + 1, deepest) for group in groups)
        actions = tuple(self._actions[nodes[0]])
        return Branch(nodes, depth, self._probability(nodes), self._conditions(nodes, among), actions, children)

    def _probability(self, nodes: Sequence[int]) -> float:
        return sum(self._chance[node] for node in nodes)

    def _conditions(self, nodes: Sequence[int], among: Sequence[int]) -> tuple[tuple[Event, ...], ...]:
        """From each history, drop the events that are not needed to rule the other branches out, the oldest first."""
        own = set(nodes)
        others = [set(self._history(node)) for node in among if node not in own]
        found: list[tuple[Event, ...]] = []
        for node in sorted(nodes, key=lambda node: -self._chance[node]):
            needed = self._history(node)
            if any(set(condition) <= set(needed) for condition in found):
                continue
            for event in tuple(needed):
                rest = [other for other in needed if other != event]
                needed = needed if any(history.issuperset(rest) for history in others) else rest
            found.append(tuple(needed))
        return tuple(found)

    def _history(self, node: int) -> list[Event]:
        events: list[Event] = []
        while node > 0:
            events = [(self._period[node], name) for name in self._event_names(node)] + events
            node = self._parent[node]
        return events

    def _event_names(self, node: int) -> list[str]:
        """A label lists what moved. One that also fits a sibling is kept whole, and numbered if they are the same."""
        label = self._label[node]
        siblings = Counter(self._label[other] for other in self._children[self._parent[node]])
        if siblings[label] > 1:
            return [f"{label} (node {node})"]
        parts = label.split(", ")
        fits_another = any(other != label and set(other.split(", ")).issuperset(parts) for other in siblings)
        return [f"only {label}"] if fits_another else parts
