"""How one plan differs from another."""

import dataclasses
import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from ...model.errors import Fault, InputError
from ...model.results import Result, in_json
from ...model.trades.restriction import restricts
from ...model.views.balance import purchased_co2_t_per_mwh
from ...model.views.differences import DecisionChange, Difference, decision_changes, difference, noise
from ...model.views.held_losses import held_losses
from ..planning.result import PlanResult

_LAST_DIGITS = 1e-13
_FIGURES: "WeakKeyDictionary[PlanResult, Figures]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Figures:
    """What plans are compared on. All are None where there is no plan."""

    expected_npv: float | None = None
    objective: float | None = None
    cvar: float | None = None
    p10: float | None = None
    worst: float | None = None
    loss_var: float | None = None
    """Of the plants held in the first period; None without risk events."""
    loss_var_ratio: float | None = None
    co2_t: float | None = None
    """Expected tonnes from own plants over the whole horizon; None if the study gives no fuel a CO2 figure."""
    purchased_co2_t: float | None = None
    """The same for shortage, imports and contracts; None if the study gives them none."""

    def less(self, other: "Figures") -> "Figures":
        """Figure by figure, where both have one."""
        pairs = zip(dataclasses.astuple(self), dataclasses.astuple(other), strict=True)
        return Figures(*(None if mine is None or theirs is None else _less(mine, theirs) for mine, theirs in pairs))


def _less(mine: float, theirs: float) -> float:
    """The difference, or zero where it is only the rounding of sums."""
    return 0.0 if math.isclose(mine, theirs, rel_tol=_LAST_DIGITS) else mine - theirs


@dataclass(frozen=True, eq=False)
class Comparison(Result):
    """A second plan against a first."""

    before: Figures
    after: Figures
    objective: Difference | None
    """None unless both plans were found."""
    npv_lines: dict[str, float]
    """The change in each line; they add up to the change in expected NPV."""
    decisions: tuple[DecisionChange, ...]

    @property
    @in_json
    def change(self) -> Figures:
        """After less before."""
        return self.after.less(self.before)


def compare_plans(before: PlanResult, after: PlanResult) -> Comparison:
    """Set one plan against another.

    Args:
        before, after: Two plans in one currency.

    Returns:
        What changes from the first to the second: value, downside, loss risk, tonnes of CO2, and decisions.
    """
    if before.study.currency != after.study.currency:
        problem = f"One plan is in {before.study.currency} and the other in {after.study.currency}"
        raise InputError(Fault(problem, "Compare plans in one currency."))
    if not (before.found and after.found):
        return Comparison(figures(before), figures(after), None, {}, ())
    lines = {
        line: after.npv_lines.get(line, 0.0) - before.npv_lines.get(line, 0.0)
        for line in before.npv_lines | after.npv_lines
    }
    return Comparison(
        figures(before), figures(after), _difference(before, after), lines, decision_changes(before, after)
    )


def _difference(before: PlanResult, after: PlanResult) -> Difference | None:
    """Two runs that were made apart keep the difference that they have, even if the narrower one did better."""
    change = difference(before, after)
    if change and change.value <= noise(before) and restricts(after.study, before.study):
        return difference(before, after, narrower="after")
    if change and change.value >= -noise(before) and restricts(before.study, after.study):
        return difference(before, after, narrower="before")
    return change


def figures(plan: PlanResult) -> Figures:
    """A plan's own figures. They are kept with it, since every row of a table asks for those of its base."""
    if plan not in _FIGURES:
        _FIGURES[plan] = _figures(plan)
    return _FIGURES[plan]


def _figures(plan: PlanResult) -> Figures:
    if plan.spread is None:
        return Figures()
    losses = held_losses(plan.study, plan)
    return Figures(
        expected_npv=plan.expected_npv,
        objective=plan.objective,
        cvar=plan.spread.cvar,
        p10=plan.spread.p10,
        worst=plan.spread.worst,
        loss_var=losses.var if losses else None,
        loss_var_ratio=losses.var_ratio if losses else None,
        co2_t=_co2_t(plan),
        purchased_co2_t=_purchased_co2_t(plan),
    )


def _purchased_co2_t(plan: PlanResult) -> float | None:
    emits = purchased_co2_t_per_mwh(plan.study) or any(row.co2_t_per_mwh for row in plan.study.contracts)
    return sum(year.purchased_co2_t for year in plan.years) if emits else None


def _co2_t(plan: PlanResult) -> float | None:
    burnt = [fuel for fuel in plan.study.fuels if not fuel.renewable]
    if burnt and not any(fuel.co2_t_per_mwh_fuel for fuel in burnt):
        return None
    nodes = plan.nodes.set_index("node")
    years = nodes["period"].map(dict(enumerate((0, *plan.study.period_years))))
    return float((plan.operation["co2_t"] * plan.operation["node"].map(nodes["probability"] * years)).sum())
