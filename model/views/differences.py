"""What is proven of the difference between two plans, and which of their decisions differ."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Literal

from ..plan import Plan
from .builds import expected_builds, megawatts

Verdict = Literal["better", "worse", "same", "unsure"]
_Act = tuple[int, str, str, str]
"""A year, a subject, an action and any design."""
_ROUNDING = 1e-9
_LEAST_CHANGE_IN_CHANCE = 1e-6
_LEAST_CHANGE_IN_SIZE = 1e-3


@dataclass(frozen=True)
class Difference:
    """One plan's objective less another's. The difference of the two true optima lies from `low` to `high`."""

    value: float
    low: float | None
    high: float | None
    """An end is None while a solve has no bound."""
    verdict: Verdict


@dataclass(frozen=True)
class DecisionChange:
    """An action that the two plans take with different probabilities, or sizes. Today's probabilities are 0 or 1."""

    year: int
    subject: str
    action: str
    chance_before: float
    chance_after: float
    design: str = ""
    """Where the plans replace the subject by several designs in that year: the one that this row is about."""
    zone: str = ""
    mw_before: float | None = None
    mw_after: float | None = None
    """For a technology: what is ordered in that zone, as a mean over all futures."""

    @property
    def target(self) -> str:
        """The subject, with any design or zone."""
        return self.subject + f" with {self.design}" * bool(self.design) + f" in {self.zone}" * bool(self.zone)

    @property
    def extent(self) -> float:
        """How much changes, from 0 to 1."""
        sizes = self.mw_before or 0.0, self.mw_after or 0.0
        return max(abs(self.chance_after - self.chance_before), 1 - min(sizes) / max(sizes) if any(sizes) else 0.0)

    @property
    def label(self) -> str:
        """The action, or "no ACTION" if it became less likely."""
        if self.mw_after:
            instead = f" instead of {megawatts(self.mw_before)}" if self.mw_before else ""
            return f"build {megawatts(self.mw_after)} of {self.target}{instead}"
        return f"{'' if self.chance_after > self.chance_before else 'no '}{self.action} {self.target}"


def difference(before: Plan, after: Plan, *, narrower: Literal["before", "after"] | None = None) -> Difference | None:
    """Each optimum lies between its plan's objective and its bound, which gives the range.

    The plan of a study that is `narrower` than the other is open to both, so that side gains nothing.
    """
    if before.objective is None or after.objective is None:
        return None
    low = None if before.bound is None else after.objective - before.bound
    high = None if after.bound is None else after.bound - before.objective
    value = after.objective - before.objective
    if narrower == "after":
        value, low, high = min(value, 0.0), low and min(low, 0.0), min(high or 0.0, 0.0)
    if narrower == "before":
        value, low, high = max(value, 0.0), max(low or 0.0, 0.0), high and max(high, 0.0)
    return Difference(value, low, high, _verdict(low, high, max(noise(before), noise(after))))


def noise(plan: Plan) -> float:
    """A difference in its objective that is only the rounding of sums."""
    return _ROUNDING * max(map(abs, [0.0, *plan.npv_lines.values()]))


def decision_changes(before: Plan, after: Plan) -> tuple[DecisionChange, ...]:
    """The actions whose chance or size differs, by year and then by how much. Keeping is left out."""
    changed = [row for row in _action_changes(before, after) if row.extent > _LEAST_CHANGE_IN_CHANCE]
    changed += [row for row in _build_changes(before, after) if row.extent > _LEAST_CHANGE_IN_SIZE]
    return tuple(sorted(changed, key=lambda row: (row.year, -row.extent, row.subject)))


def _action_changes(before: Plan, after: Plan) -> Iterator[DecisionChange]:
    sides, designs = [_chances(plan) for plan in (before, after)], defaultdict[tuple[int, str], set[str]](set)
    for year, subject, _, design in chain(*sides):
        designs[year, subject] |= {design} - {""}
    first, second = defaultdict[_Act, float](float), defaultdict[_Act, float](float)
    for summed, chances in zip((first, second), sides, strict=True):
        for (year, subject, action, design), chance in chances.items():
            summed[year, subject, action, design if len(designs[year, subject]) > 1 else ""] += chance
    for key in sorted(first | second, key=lambda key: (key not in first, key)):
        year, subject, action, design = key
        yield DecisionChange(year, subject, action, round(first[key], 12), round(second[key], 12), design)


def _build_changes(before: Plan, after: Plan) -> Iterator[DecisionChange]:
    if before.builds.empty and after.builds.empty:
        return
    first, second = (
        {(row.year, row.technology, row.zone): (row.probability, row.capacity_mw) for row in expected_builds(plan)}
        for plan in (before, after)
    )
    for key in first | second:
        (was, was_mw), (now, now_mw) = (side.get(key, (0.0, 0.0)) for side in (first, second))
        yield DecisionChange(key[0], key[1], "build", was, now, "", key[2], was_mw, now_mw)


def _verdict(low: float | None, high: float | None, noise: float) -> Verdict:
    if low is not None and low > noise:
        return "better"
    if high is not None and high < -noise:
        return "worse"
    return "same" if low is not None and high is not None and low >= -noise and high <= noise else "unsure"


def _chances(plan: Plan) -> dict[_Act, float]:
    probability = dict(zip(plan.nodes["node"].tolist(), plan.nodes["probability"].tolist(), strict=True))
    columns = (plan.decisions[name].tolist() for name in ("node", "year", "subject", "action", "design"))
    chances: dict[_Act, float] = defaultdict(float)
    for node, year, subject, action, design in zip(*columns, strict=True):
        if action != "keep":
            chances[year, subject, action, design] += probability[node]
    return chances
