"""Which method runs when."""

import contextlib
import math

from ...model.solving import Method
from ..clock import Clock, OutOfTime
from ..decomposition.ascent import first_prices
from ..decomposition.descent import Descent
from ..decomposition.relaxation import Relaxation
from ..induction import Induction
from ..problem import Problem
from ..problem.openings import all_open, choice_count, live, taken_by
from .exact import find_closest, run_induction, run_milp, under_risk
from .loss_limit import LimitBroken, LossLimit
from .priced import PricedSearch
from .record import Record

# Induction computes about 1e9 array elements a second.
_QUICK_INDUCTION = 3e9
_LONG_INDUCTION = 1e11
_INDUCTION_BYTES = 2e9
_BREACHES_BEFORE_GUIDING = 3


def search(record: Record, method: Method, loss_limit: LossLimit | None) -> None:
    """Fill the record until it is done or its clock stops."""
    breaches_seen = 0
    if loss_limit:
        record.vet = loss_limit.vet
    with contextlib.suppress(OutOfTime):
        while True:
            try:
                return _search(record, method)
            except LimitBroken as broken:
                assert loss_limit is not None
                record.use(loss_limit.with_cuts(record.problem, broken.breaches))
                breaches_seen += 1


def _search(record: Record, method: Method) -> None:
    if method == "milp":
        run_milp(record, all_open(record.problem))
        return
    priced = PricedSearch(record)
    priced.first_plan()
    effort = _induction_effort(record.problem) if method == "auto" else math.inf
    if effort <= _QUICK_INDUCTION:
        run_induction(record)
    if not record.done:
        priced.run()
    if not record.done and record.policy is None:
        find_closest(record, all_open(record.problem))
    if not record.done:
        run_milp(record, all_open(record.problem))


def _induction_effort(problem: Problem) -> float:
    if not Induction.conceivable(problem):
        return math.inf
    elements, memory = Induction(problem).effort()
    return elements if memory <= _INDUCTION_BYTES else math.inf
