"""Carries a plan from one study's problem to another's, by the names of what it does."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from ..model.actions import CONTRACT_ACTIONS, EQUIPMENT_ACTIONS, PLANT_ACTIONS, TRADE_ACTIONS
from ..model.lifecycle import Arc, Graph
from ..model.plan import Plan
from ..scenarios.tree import Bools, Floats
from .problem import Policy, Problem, Stage
from .problem.arrays import Arcs, Sizes
from .problem.masks import cheapest_exits

Deed = tuple[str, str, str]
"""A subject, an action and any design. Keeping is none."""
Order = tuple[str, str, int]
"""A technology, a zone and a period."""
_DEEDS_BY_ARC: WeakKeyDictionary[Arcs, tuple[list[Deed], csr_array]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Decisions:
    """All that a plan decides, in terms that hold in any study with the same tree."""

    node_counts: tuple[int, ...]
    deeds: tuple[dict[Deed, Bools], ...]
    """Per period, the decision nodes at which each is done."""
    ordered_mw: dict[Order, Floats]

    @classmethod
    def of_policy(cls, problem: Problem, policy: Policy, sizes: Sizes | None) -> Self:
        """Those of a search's plan."""
        deeds = []
        for stage, taken in zip(problem.stages, policy, strict=True):
            names, does = _deeds_by_arc(problem, stage)
            is_taken = np.zeros((len(stage.arcs), stage.node_count), dtype=np.float32)
            np.put_along_axis(is_taken, taken, 1.0, axis=0)
            deeds.append({name: at for name, at in zip(names, does.T @ is_taken > 0, strict=True) if at.any()})
        modules = zip(_orders(problem), problem.modules.asset, problem.modules.module_mw, strict=True)
        ordered = {order: sizes[order[2]][asset] * mw for order, asset, mw in modules} if sizes else {}
        return cls(tuple(stage.node_count for stage in problem.stages), tuple(deeds), ordered)

    @classmethod
    def of_plan(cls, plan: Plan) -> Self:
        """Those in a plan's tables."""
        counts = np.bincount(plan.nodes["period"])[:-1]
        first_node = np.cumsum(counts) - counts
        deeds: tuple[dict[Deed, Bools], ...] = tuple({} for _ in counts)
        acts = plan.decisions[plan.decisions["action"] != "keep"]
        columns = (acts[name].tolist() for name in ("period", "node", "subject", "action", "design"))
        for period, node, subject, action, design in zip(*columns, strict=True):
            at = deeds[period - 1].setdefault((subject, action, design), np.zeros(counts[period - 1], dtype=bool))
            at[node - first_node[period - 1]] = True
        ordered: dict[Order, Floats] = {}
        columns = (plan.builds[name].tolist() for name in ("period", "node", "technology", "zone", "capacity_mw"))
        for period, node, technology, zone, mw in zip(*columns, strict=True):
            sizes = ordered.setdefault((technology, zone, period - 1), np.zeros(counts[period - 1]))
            sizes[node - first_node[period - 1]] = mw
        return cls(tuple(counts.tolist()), deeds, ordered)

    @property
    def today(self) -> set[tuple[str, str]]:
        """Today's subjects and actions, keeping aside."""
        ordered = {(name, "build") for (name, _, period), mw in self.ordered_mw.items() if period == 0 and mw.any()}
        return {deed[:2] for deed in self.deeds[0]} | ordered

    def fit(self, problem: Problem) -> bool:
        """Whether the periods that both have, have the same nodes."""
        return all(count == stage.node_count for count, stage in zip(self.node_counts, problem.stages, strict=False))

    def policy(self, problem: Problem, otherwise: Policy | None = None) -> Policy:
        """The path through each asset's graph that comes closest. It may break rows.

        An asset that cannot do just the same follows the policy `otherwise`, if there is one.
        """
        policy: Policy = []
        strays = np.zeros(problem.asset_count, dtype=bool)
        for period, stage in enumerate(problem.stages):
            names, does = _deeds_by_arc(problem, stage)
            known, never = self.deeds[period] if period < len(self.deeds) else {}, np.zeros(stage.node_count, bool)
            wished = np.reshape([known.get(name, never) for name in names], (len(names), stage.node_count))
            # An arc's distance from the wish is this, plus the number of its asset's deeds that are wished.
            distance = does @ (1 - 2 * wished.astype(np.float32))
            policy.append(cheapest_exits(stage, distance, problem.states(policy, period)))
            if otherwise:
                strays |= (np.take_along_axis(distance, policy[-1], axis=0) + _counts(problem, known, never)).any(
                    axis=1
                )
        for taken, own in zip(policy, otherwise or (), strict=False):
            taken[strays] = own[strays]
        return policy

    def sizes(self, problem: Problem) -> Sizes | None:
        """The same orders of each technology, as far as its modules allow."""
        modules = zip(_orders(problem), problem.modules.module_mw, strict=True)
        none = [np.zeros(stage.node_count) for stage in problem.stages]
        return problem.inherited([self.ordered_mw.get(order, none[order[2]]) / mw for order, mw in modules])


def _counts(problem: Problem, wished: dict[Deed, Bools], never: Bools) -> Floats:
    """How many deeds are wished of each asset at each node: [A, N]."""
    by_subject = defaultdict(list)
    for (subject, action, _), at in wished.items():
        by_subject[subject].append((action, at))
    return np.array([sum(_wishes(graph, by_subject), 0.0 * never) for graph in problem.graphs])


def _wishes(graph: Graph, by_subject: dict[str, list[tuple[str, Bools]]]) -> Iterator[Bools]:
    """Where each deed that is one asset's to do is wished, even if none of its arcs does it."""
    of_plant = PLANT_ACTIONS if graph.lead else TRADE_ACTIONS
    kinds = [(graph.equipment or "", EQUIPMENT_ACTIONS), (graph.plant, of_plant)]
    kinds += [(row.contract, CONTRACT_ACTIONS) for row in graph.ownership.contracts.offered]
    return (at for subject, actions in kinds for action, at in by_subject.get(subject, ()) if action in actions)


def _orders(problem: Problem) -> Iterator[Order]:
    modules = problem.modules
    for asset, period, row in zip(modules.asset.tolist(), modules.period.tolist(), modules.rows, strict=True):
        yield row.technology, problem.graphs[asset].ownership.plant.zone or "", period


def _deeds_by_arc(problem: Problem, stage: Stage) -> tuple[list[Deed], csr_array]:
    """A period's deeds, and which arcs do them: [E, deeds]. A technology has orders instead."""
    if stage.arcs in _DEEDS_BY_ARC:
        return _DEEDS_BY_ARC[stage.arcs]
    numbers: dict[Deed, int] = {}
    arcs, columns, modules = [], [], set(problem.modules.asset.tolist())
    for number, (asset, arc) in enumerate(zip(stage.arcs.asset.tolist(), stage.arcs.details, strict=True)):
        for deed in () if asset in modules else _deeds(problem.graphs[asset], arc):
            arcs.append(number)
            columns.append(numbers.setdefault(deed, len(numbers)))
    does = csr_array((np.ones(len(arcs), dtype=np.float32), (arcs, columns)), shape=(len(stage.arcs), len(numbers)))
    return _DEEDS_BY_ARC.setdefault(stage.arcs, (list(numbers), does))


def _deeds(graph: Graph, arc: Arc) -> Iterator[Deed]:
    """Every slot of a plant has its trades and signings, so that they move together."""
    if arc.action and arc.action != "keep" and graph.equipment:
        yield graph.equipment, arc.action, arc.unit.machine.name if arc.unit and arc.action == "replace" else ""
    for action in arc.plant_actions or ((arc.trade,) if arc.trade else ()):
        yield graph.plant, action, ""
    if arc.tenure.signed:
        earlier = {term.contract.contract for term in arc.tenure_before.signed}
        yield from ((name, "sign", "") for term in arc.tenure.signed if (name := term.contract.contract) not in earlier)
