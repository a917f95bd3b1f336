"""What is known of a period's dispatch costs: linear lower bounds on them, from the prices of dispatches."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from ...scenarios.tree import Bools, Floats, Ints
from ..clock import Clock
from ..distinct import distinct_rows
from ..economics.margins import dispatch_bound, feasibility_bound
from ..operation.dispatch import Dispatch
from ..operation.probes import miss_penalty, probe
from ..problem import Stage

_PRICES_KEPT, _BYTES_KEPT = 60, 1e8
_PATIENCE = 12
"""Steps after which an outcome is sampled again, however true its cuts were."""


@dataclass(frozen=True)
class Cuts:
    """An outcome's present dispatch cost ≥ constant + slope @ what runs at its node, [G × S].

    For a feasibility cut, 0 stands in place of that cost.
    """

    outcome: Ints
    slope: Floats
    constant: Floats
    room: Floats
    """How far its constant rises if the limits on output tighten by their own size."""
    is_feasibility: Bools
    idle: Ints
    """Solves of the master since it was last binding."""

    def select(self, kept: Bools) -> Self:
        """Some of them."""
        return type(self)(*(getattr(self, field.name)[kept] for field in fields(self)))

    def joined(self, more: Self) -> Self:
        """With some more."""
        return type(self)(*(np.concatenate([getattr(self, f.name), getattr(more, f.name)]) for f in fields(self)))


class DispatchModel:
    """The cuts of one period. They hold whatever is chosen, and under any rows on the choices."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.cuts = self._made(
            np.zeros(0, dtype=np.intp), np.zeros((0, self.stage.running.shape[0])), np.zeros(0), np.zeros(0)
        )
        count, kept = len(stage.cases), int(np.clip(_BYTES_KEPT / 8 / stage.cases.unit_cost.size, 4, _PRICES_KEPT))
        self._profits, self._rest = np.zeros((kept, *stage.cases.unit_cost.shape)), np.full((kept, count), -np.inf)
        """What each of a case's latest sets of prices gives: [sets, G, K] and [sets, K]."""
        self._room = np.zeros(self._rest.shape)
        self.misses_limits = False
        """Whether the last probe missed a limit on output."""
        self._sets = np.zeros(count, dtype=np.intp)
        self._error, self._unseen_steps = np.full(count, np.inf), np.zeros(count)
        """By how much the known prices fell short of each case's cost when it was last dispatched, and how long ago."""
        self._penalty = miss_penalty(stage)

    def probe(self, flows: Floats, cases: Ints, clock: Clock | None = None) -> None:
        """Dispatch fractions of the arcs [E, N] in some cases, and learn from the prices.

        Output rows may be missed at a penalty. The prices are also tried for the spans of an outcome that are left out.
        """
        stage, spans, available = self.stage, len(self.stage.spans), self.stage.available(flows)
        self._unseen_steps += 1
        self.misses_limits = False
        if not len(cases):
            return
        running, signature = (available * stage.cases.output_level).T[cases], stage.outcomes.signature[cases // spans]
        distinct, same = distinct_rows(np.column_stack([signature, stage.case_span[cases], running]))
        price, output_price, excess = probe(stage, running[distinct], cases[distinct], self._penalty, clock)
        self.misses_limits = bool(excess.any())
        source = np.full(len(stage.cases), -1)
        stage.by_span(source)[cases // spans] = same[:, None]
        source[cases] = same
        tried = np.flatnonzero(source >= 0)
        self._note(available, cases, tried, price[source[tried]].T, output_price[source[tried]].T)

    def sample(self, least_doubt: float) -> Ints:
        """Of each outcome, the case whose cuts are most in doubt, unless that is below a present value at weight 1."""
        stage, spans = self.stage, len(self.stage.spans)
        doubt = stage.by_span(
            self._error * (1 + self._unseen_steps) + least_doubt / stage.annuity / _PATIENCE * self._unseen_steps
        )
        # The last span first: growth and falling caps make it the tightest.
        cases = np.arange(len(doubt)) * spans + spans - 1 - doubt[:, ::-1].argmax(axis=1)
        return cases[doubt.max(axis=1) * stage.annuity > least_doubt]

    @property
    def doubt(self) -> float:
        """How far, by their last errors, the cuts may be below the truth in the cases that a sample left out."""
        return float(np.where(self._unseen_steps > 0, self._error, 0.0) @ self.stage.case_weight)

    def _note(self, available: Floats, dispatched: Ints, tried: Ints, price: Floats, output_price: Floats) -> None:
        stage, known = self.stage, self._values(available).max(axis=0)
        place = self._sets[tried] % len(self._rest)
        profits, rest = dispatch_bound(replace(stage, cases=stage.cases.select(tried)), price, output_price)
        self._profits[place, :, tried], self._rest[place, tried] = profits.T, rest
        self._room[place, tried] = (output_price * np.abs(stage.cases.output_cap[:, tried])).sum(axis=0)
        self._sets[tried] += 1
        self._error[dispatched] = (self._values(available).max(axis=0)[dispatched] - known[dispatched]).clip(0)
        self._unseen_steps[dispatched] = 0

    def _values(self, available: Floats) -> Floats:
        """What each set of prices proves of a year of each case: [sets, K]."""
        return self._rest - np.einsum("pgk,gk->pk", self._profits, available)

    def learn(self, flows: Floats, dispatch: Dispatch) -> None:
        """From a policy's dispatch. Where that misses a limit, its prices prove that no like fleet can meet it."""
        stage, prices = self.stage, (dispatch.price.T, dispatch.output_price.T)
        every = np.arange(len(stage.cases))
        self._note(stage.available(flows), every, every, *prices)
        if not len(missing := np.flatnonzero(dispatch.excess.any(axis=1))):
            return
        profits, rest = feasibility_bound(stage, missing, *prices)
        used = np.abs(stage.cases.output_cap[:, missing]) + dispatch.excess[missing].T
        slope = np.zeros((len(missing), len(stage.generators), len(stage.spans)))
        slope[np.arange(len(missing)), :, stage.case_span[missing]] = -profits.T
        room = (prices[1][:, missing] * used).sum(axis=0)
        new = self._made(missing // len(stage.spans), slope.reshape(len(missing), -1), rest, room)
        self.cuts = self.cuts.joined(replace(new, is_feasibility=room > 0).select(room > 0))

    def tighten(self, flows: Floats, tolerance: float) -> Floats:
        """Add each outcome's best cut at some flows, where it gains more than `tolerance`, and return the gains [M].

        It takes, for each span, the prices that prove most there.
        """
        stage, running, cases = self.stage, self.stage.available(flows), np.arange(len(self.stage.cases))
        values = self._values(running)
        best, value = values.argmax(axis=0), stage.present(values.max(axis=0))
        profits, rest = self._profits[best, :, cases].T, self._rest[best, cases]
        slope = (stage.by_span(-profits) * stage.span_annuity).swapaxes(0, 1).reshape(len(value), -1)
        new = self._made(np.arange(len(value)), slope, stage.present(rest), stage.present(self._room[best, cases]))
        known = self._value(flows)
        self.cuts = self.cuts.joined(new.select(value > known + tolerance))
        return np.maximum(value - known, 0)

    def _value(self, flows: Floats) -> Floats:
        """Each outcome's present dispatch cost as the cuts know it: [M]."""
        cuts, value = self.cuts.select(~self.cuts.is_feasibility), np.full(len(self.stage.outcomes), -np.inf)
        running = (self.stage.running @ flows).T[self.stage.outcomes.parent[cuts.outcome]]
        np.maximum.at(value, cuts.outcome, cuts.constant + np.einsum("cx,cx->c", cuts.slope, running))
        return value

    def age(self, weights: Floats, most_idle: int) -> None:
        """Forget the cuts that have long had no weight in the master."""
        cuts = replace(self.cuts, idle=np.where(weights > 0, 0, self.cuts.idle + 1))
        self.cuts = cuts.select(cuts.is_feasibility | (cuts.idle <= most_idle))

    @staticmethod
    def _made(outcome: Ints, slope: Floats, constant: Floats, room: Floats) -> Cuts:
        return Cuts(outcome, slope, constant, room, np.zeros(len(outcome), dtype=bool), 0 * outcome)
