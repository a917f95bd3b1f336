"""What one more of anything is worth to a fleet whose load is set so that it just meets a reliability limit."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ...scenarios.tree import Floats
from .assessor import Assessor, Model, carrying_capability
from .convolution import Convolution
from .fleet import Resource, System, Unit
from .layout import Layout, Risk

_MOST_TRIED = 6
_NEAR_ENOUGH = 0.1
"""A simulated index within this share of the limit gives the rest of the way by its slope."""
_TRIAL_STEP = 0.4
"""Of the scale: enough to stand out from the steps of a simulated index."""


class Margin:
    """Risk is taken to grow exponentially with the load near there, as in Garver's approximation."""

    def __init__(self, assessor: Assessor, system: System, index: str, allowed: float) -> None:
        self.assessor, self.system, self.index = assessor, system, index
        exact = assessor.convolution(system)
        self.model: Model = exact
        self._added, peak_mw = exact.layout.added_load(scaled=False), float(exact.layout.total_load.max())
        self.surplus_mw = carrying_capability(exact, index, allowed, self._added, 1e-7 * peak_mw)
        """The load that the fleet could add within the limit; negative if it breaks it."""
        if not math.isfinite(self.surplus_mw):
            return
        if not assessor.is_exact(exact, min(self.surplus_mw, 0.0) * self._added):
            self.model = assessor.simulation(system)
            self._added = self.model.layout.added_load(scaled=False)
            search = 1e-5 * peak_mw, min(self.surplus_mw, 0.0), _NEAR_ENOUGH
            self.surplus_mw = carrying_capability(self.model, index, allowed, self._added, *search)
            if not math.isfinite(self.surplus_mw):
                return
        self._at_mw = self.surplus_mw
        self._here = self._risk(0.0)
        self.scale_mw, self._weights = self._slope(peak_mw)
        """The load that multiplies the index by e, and each step's share of that growth."""
        if (value := self._value(self._here)) and abs(math.log(allowed / value)) < 1.01 * _NEAR_ENOUGH:
            self.surplus_mw += self.scale_mw * math.log(allowed / value) * (self.model is not exact)
        layout = self.model.layout
        self.load_per_mwh = float(self._weights @ layout.total_load) / system.demand_mwh
        self._credits: dict[Resource, float] = {}

    def elcc_mw(self, resource: Resource) -> float:
        """−m ln(q + (1 − q) exp(−c / m)), for an outage rate q, a scale m, and c its MW when they matter."""
        credit = self._credits.get(kind := _kind(resource))
        if credit is None:
            credit = self._credits[kind] = self._estimate(kind)
        mw, rate = resource.mw * credit * (1 - self._planned_share(resource)), resource.outage_rate
        if not rate or mw <= 0:
            return mw
        return -self.scale_mw * math.log(rate + (1 - rate) * math.exp(-mw / self.scale_mw))

    def try_out(self, at_stake: Iterable[tuple[Resource, float]], tried: dict[Resource, float]) -> None:
        """Under simulation, find the credits of the kinds with most MW to choose by adding a little of each.

        That is slow, so those `tried` at a like fleet are taken as they are. The others join them.
        """
        if isinstance(self.model, Convolution):
            return
        self._credits |= tried
        stakes: dict[Resource, float] = defaultdict(float)
        for resource, mw in at_stake:
            stakes[_kind(resource)] += mw
        plain = Resource(1.0) if len(self._added) == 1 else None
        kinds = sorted(stakes.keys() - {plain}, key=lambda kind: (-stakes[kind], kind))[:_MOST_TRIED]
        if not (kinds := [kind for kind in kinds if kind not in tried]):
            return
        step_mw = _TRIAL_STEP * self.scale_mw
        firm = self._risk(-step_mw)
        index = self.index if self._value(firm) < self._value(self._here) else "eens_mwh"
        here, saved = self._value(self._here, index), self._value(self._here, index) - self._value(firm, index)
        for kind in kinds if saved > 0 else ():
            mw = step_mw / max(self._estimate(kind), 0.25)
            more = self.system._replace(fleet=(*self.system.fleet, Unit("one more", kind.times(mw))))
            risk = self.assessor.model(more, self.model).risk(self._at_mw * self._added)
            self._credits[kind] = tried[kind] = max(here - self._value(risk, index), 0.0) / saved * step_mw / mw

    def _estimate(self, kind: Resource) -> float:
        """Its capacity factor in the steps that matter."""
        credit = float(self._weights @ self.model.layout.profile(kind.profile))
        return 0.5 if kind.is_link else credit * _lasting(kind, self._here, self.model.layout)

    def _planned_share(self, resource: Resource) -> float:
        """Of the risk, what would fall in its planned work, going by the works that the fleet has."""
        layout = self.model.layout
        if not (resource.planned_days and layout.planned):
            return resource.planned_days / 365 * float(self._weights.min() / self._weights.mean())
        during = np.any(list(layout.planned.values()), axis=0)
        days = float(layout.steps.weight @ during) / 24
        return min(float(self._weights @ during) * resource.planned_days / days, 1.0)

    def _slope(self, peak_mw: float) -> tuple[float, Floats]:
        """From a little less load to a little more. Where risk moves in steps, that is widened until it does."""
        here = self._here.indices
        step_mw = here.eens_mwh / here.lole_hours / 4 if here.lole_hours else 1e-3 * peak_mw
        for _ in range(30):
            less, more = self._risk(-step_mw), self._risk(step_mw)
            if self._value(more) > self._value(less) * 1.01:
                break
            step_mw *= 2
        by_step = [
            each.lolp if self.index != "eens_mwh" or each.short_mw is None else each.short_mw for each in (less, more)
        ]
        growth = (by_step[1] - by_step[0] * isinstance(self.model, Convolution)).clip(0) * self.model.steps.weight
        ratio = self._value(more) / max(self._value(less), self._value(more) / 20, 1e-300)
        weights = growth if growth.any() else self.model.steps.weight
        return 2 * step_mw / math.log(max(ratio, 1.01)), weights / weights.sum()

    def _risk(self, more_mw: float) -> Risk:
        return self.model.risk((self._at_mw + more_mw) * self._added)

    def _value(self, risk: Risk, index: str = "") -> float:
        return float(getattr(risk.indices, index or self.index))


def _kind(resource: Resource) -> Resource:
    """A MW of it that never fails. Those of one kind have one credit."""
    stored, yearly = (float(f"{mwh / resource.mw:.2g}") for mwh in (resource.storage_mwh, resource.energy_mwh))
    steady = resource._replace(mw=1.0, outage_rate=0.0, repair_hours=1.0, planned_days=0)
    return steady._replace(storage_mwh=stored, energy_mwh=yearly)


def _lasting(kind: Resource, risk: Risk, layout: Layout) -> float:
    """The share of the expected hours of loss that its energy lasts for. A store refills each day."""
    hours = risk.lolp * layout.steps.weight
    if kind.energy_mwh and hours.any() and kind.energy_mwh < hours.sum():
        return kind.energy_mwh / float(hours.sum())
    if not (kind.storage_mwh and hours.any()):
        return 1.0
    worst = np.maximum.reduceat(risk.lolp * layout.steps.weight / layout.steps.duration, layout.steps.day_first)
    by_day = np.add.reduceat(hours, layout.steps.day_first)
    return float(np.minimum(by_day, worst * kind.storage_mwh * kind.discharge_efficiency).sum() / hours.sum())
