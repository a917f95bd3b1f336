"""Assets that no cost, row or dispatch can tell apart. Only how many of them take each arc matters."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ...scenarios.tree import Bools, Floats, Ints
from ..distinct import distinct_rows
from .arrays import Policy, Problem, Stage

_DIGITS = 13
"""Sums of the same terms may differ in their last bits."""


def twin_classes(problem: Problem) -> Ints:
    """For each asset, the first that is interchangeable with it: [A]. Technologies stand alone."""
    classes = distinct_rows(np.column_stack([_shape(stage) for stage in problem.stages]))[1]
    classes[problem.modules.asset] = -1 - np.arange(len(problem.modules.asset))
    for stage in problem.stages:
        _, kind, size = np.unique(classes, return_inverse=True, return_counts=True)
        if not len(in_doubt := np.flatnonzero(size[kind] > 1).tolist()):
            break
        known: dict[tuple[int, bytes], int] = {}
        for asset, figures in zip(in_doubt, _figures(stage, in_doubt), strict=True):
            kind[asset] = known.setdefault((kind.item(asset), figures), len(size) + len(known))
        classes = kind
    _, first, kind = np.unique(classes, return_index=True, return_inverse=True)
    return first[kind]


def _shape(stage: Stage) -> Floats:
    """A few figures of each asset, which tell most apart at once."""
    arcs = stage.arcs
    return _rounded(np.column_stack([np.diff(arcs.first), np.maximum.reduceat(arcs.cost, arcs.first[:-1])]))


def _figures(stage: Stage, assets: Sequence[int]) -> Iterator[bytes]:
    """All that the solvers know of each."""
    arcs, generators, cases = stage.arcs, stage.generators, stage.cases
    first_generator = np.searchsorted(generators.asset, np.arange(len(arcs.first)))
    energy_mwh = dict(zip(generators.limited.tolist(), cases.energy_mwh, strict=True))
    by_generator = [generators.min_mw, generators.flexible_mw, generators.feeds, generators.back_feeds]
    by_generator += [generators.storage_mwh, generators.efficiencies, stage.output_rows.coefficients.T]
    by_generator += [cases.unit_cost, cases.market_price, cases.output_level]
    exposure, in_rows = arcs.exposure.T.tocsr(), stage.choice_rows.matrix.T.tocsr()
    for asset in assets:
        own, running = arcs.of(asset), slice(first_generator[asset], first_generator[asset + 1])
        parts = [numbers[own] - numbers[own].min() for numbers in (arcs.source, arcs.target, arcs.generator)]
        parts += [arcs.scale[own], arcs.cost[own], arcs.rank[own]]
        ends = in_rows.indptr[own.start : own.stop + 1]
        parts += [np.diff(ends), in_rows.indices[ends[0] : ends[-1]], in_rows.data[ends[0] : ends[-1]]]
        parts += [exposure[own] @ stage.outcomes.series] if stage.series_lines else []
        parts += [figures[running] for figures in by_generator]
        parts += [energy_mwh.get(generator, np.full(1, -1.0)) for generator in range(running.start, running.stop)]
        yield _rounded(np.concatenate([part.ravel() for part in parts])).tobytes()


def _rounded(figures: Floats) -> Floats:
    mantissa, exponent = np.frexp(figures)
    return np.ldexp(mantissa.round(_DIGITS), exponent) + 0.0


class Twins:
    """The classes of one problem, and the step between how many take each arc and which do."""

    def __init__(self, problem: Problem, lead: Ints | None = None) -> None:
        """`lead` are its `twin_classes`, where those are known."""
        self.problem, self.lead = problem, twin_classes(problem) if lead is None else lead
        self.size: Ints = np.bincount(self.lead)[self.lead]
        """Of each asset's class."""

    @cached_property
    def lead_arc(self) -> list[Ints]:
        """Per period, the same arc of the first twin: [E]."""
        arcs = (stage.arcs for stage in self.problem.stages)
        return [np.arange(len(own)) + (own.first[self.lead] - own.first[:-1])[own.asset] for own in arcs]

    def summed(self, period: int, flows: Floats | Bools) -> Floats:
        """Over each class, at the arcs of its first twin, and 0 at the others: [E, N]."""
        lead_arc = self.lead_arc[period]
        others = np.flatnonzero(lead_arc != np.arange(len(lead_arc)))
        total = flows.astype(float)
        total[others] = 0.0
        np.add.at(total, lead_arc[others], flows[others])
        return total

    def shared_out(self, counts: Sequence[Floats]) -> Policy:
        """The one policy with these whole `summed` flows in which earlier twins take the lesser arcs."""
        policy: Policy = []
        for period, (stage, own) in enumerate(zip(self.problem.stages, counts, strict=True)):
            arcs, number = stage.arcs, own.round().astype(np.intp)
            number[arcs.first[self.problem.modules.asset]] = 1
            lead_state = arcs.source[self.lead_arc[period][arcs.state_first]]
            # Arcs are sorted by source, so at each node they pair off with the assets sorted by state.
            order = np.argsort(lead_state[self.problem.states(policy, period)], axis=0, kind="stable")
            listed = np.repeat(np.tile(np.arange(len(arcs)), stage.node_count), number.T.ravel())
            taken = np.empty(order.shape, dtype=np.intp)
            np.put_along_axis(taken, order, listed.reshape(stage.node_count, -1).T, axis=0)
            policy.append(taken + (arcs.first[:-1] - arcs.first[self.lead])[:, None])
        return policy

    def canonical(self, policy: Policy) -> Policy:
        """The same for all policies that differ only by swaps of twins."""
        if self.size.max() == 1:
            return policy
        counts = [np.zeros((len(stage.arcs), stage.node_count)) for stage in self.problem.stages]
        for own, lead_arc, taken in zip(counts, self.lead_arc, policy, strict=True):
            np.add.at(own, (lead_arc[taken], np.arange(taken.shape[1])), 1.0)
        return self.shared_out(counts)
