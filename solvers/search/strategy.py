"""Which method runs when."""

import contextlib
import math

from ...model.solving import Method
from ..clock import OutOfTime
from ..induction import Induction
from ..problem import Policy, Problem
from ..problem.openings import all_open, choice_count, plainly_infeasible
from .exact import find_closest, run_induction, run_milp
from .loss_limit import Breach, LimitBroken, LossLimit
from .priced import PricedSearch
from .record import Record

_INDUCTION_ELEMENTS_PER_SECOND = 5e8
_QUICK_INDUCTION_SECONDS = 4.0
_INDUCTION_BYTES = 2e9
# Open arcs up to which the formulation is the fastest way to finish, and up to which it is worth a try at all.
_FEW_CHOICES, _MOST_CHOICES = 400, 50_000
_BREACHES_BEFORE_GUIDING = 8
_EXPLAINING_ROUNDS = 8


def search(record: Record, method: Method, loss_limit: LossLimit | None) -> None:
    """Fill the record until it is done or its clock stops."""
    with contextlib.suppress(OutOfTime):
        _Search(record, method, loss_limit).run()


class _Search:
    """With `guided`, the loss limit is linearised as well as cut, so the record's bound proves nothing."""

    def __init__(self, record: Record, method: Method, loss_limit: LossLimit | None, *, guided: bool = False) -> None:
        self.record, self.method, self.loss_limit, self.guided = record, method, loss_limit, guided
        self.priced: PricedSearch | None = None
        self.breaches: list[Breach] = []
        if loss_limit:
            record.vet = self._vet

    def _vet(self, policy: Policy) -> None:
        assert self.loss_limit is not None
        if new := [breach for breach in self.loss_limit.breaches(policy) if breach not in self.breaches]:
            raise LimitBroken(new)

    def run(self) -> None:
        """Search, and start again under more rows whenever a plan breaks the loss limit."""
        record, limit, base, restarts = self.record, self.loss_limit, self.record.problem, 0
        while True:
            try:
                self._optimise()
                break
            except LimitBroken as broken:
                assert limit is not None
                self.breaches += broken.breaches
                problem = limit.with_cuts(record.problem, broken.breaches)
                record.use(limit.with_guides(problem, broken.breaches) if self.guided else problem)
                restarts += 1
                if restarts == _BREACHES_BEFORE_GUIDING and not self.guided:
                    self._scout(limit, broken.breaches)
        if record.policy is None and not self.guided:
            self._explain(base)

    def _optimise(self) -> None:
        record = self.record
        if self.method == "milp":
            run_milp(record, all_open(record.problem))
            if record.policy is not None:
                PricedSearch(record).break_ties()
            return
        priced = self.priced = PricedSearch(record, self.priced)
        priced.first_plan()
        if record.policy is None and plainly_infeasible(record.problem):
            record.prove(math.inf)
            return
        if record.policy is not None and not choice_count(record.problem, all_open(record.problem)):
            record.begin("dispatch", "dispatching")
            record.prove(record.objective)
            return
        induction_seconds = _induction_seconds(record.problem) if self.method == "auto" else math.inf
        if induction_seconds <= _QUICK_INDUCTION_SECONDS:
            run_induction(record)
        if not record.done:
            priced.run()
        if not record.done and _QUICK_INDUCTION_SECONDS < induction_seconds < record.clock.remaining_seconds / 2:
            run_induction(record)
        if not record.done:
            self._finish(priced)
            priced.break_ties()

    def _finish(self, priced: PricedSearch) -> None:
        """Close what is left of the gap after pricing."""
        record = self.record
        if record.policy is None and priced.looks_infeasible():
            find_closest(record)
        if record.done:
            return
        openings, floor = priced.open_arcs()
        if choice_count(record.problem, openings) > _FEW_CHOICES:
            priced.branch()
            if record.done:
                return
            openings, floor = priced.open_arcs()
        if choice_count(record.problem, openings) <= _MOST_CHOICES:
            run_milp(record, openings, floor)

    def _scout(self, limit: LossLimit, breaches: list[Breach]) -> None:
        """Cuts alone may have many portfolios to go through, so let the gamma's tangents find a good plan meanwhile."""
        record = self.record
        scout = Record(limit.with_guides(record.problem, breaches), record.target_gap, record.clock)
        record.stage = "steering by the loss limit"
        with record.clock.share(0.6):
            _Search(scout, self.method, limit, guided=True).run()
        if scout.policy is not None:
            record.offer(scout.policy)
        record.clock.check()

    def _explain(self, base: Problem) -> None:
        """Find the plan that comes closest. For the loss limit that takes guides: a cut does not say how far off."""
        record, limit = self.record, self.loss_limit
        if limit is None:
            if not record.explained:
                find_closest(record)
            return
        for _ in range(_EXPLAINING_ROUNDS):
            probe = Record(limit.with_guides(base, self.breaches), 0.0, record.clock)
            find_closest(probe)
            record.closest = probe.policy or probe.closest
            new = [b for b in limit.breaches(record.closest) if b not in self.breaches] if record.closest else []
            if not new:
                return
            self.breaches += new


def _induction_seconds(problem: Problem) -> float:
    if not Induction.conceivable(problem):
        return math.inf
    elements, memory = Induction(problem).effort()
    return elements / _INDUCTION_ELEMENTS_PER_SECOND if memory <= _INDUCTION_BYTES else math.inf
