"""The capacity outage probability table (Billinton and Allan, Reliability Evaluation of Power Systems, chapter 2)."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ...scenarios.tree import Floats

_MOST_STATES = 2**15
_KW_PER_MW = 1000
_NEGLIGIBLE = 1e-22
"""The largest outages are dropped while their chance is below this."""


class Group(NamedTuple):
    """Like units."""

    mw: float
    outage_rate: float
    number: int


class OutageTable:
    """The distribution of the MW that are out."""

    def __init__(self, mw: Floats, chance: Floats) -> None:
        self.mw = mw
        """Rising."""
        self._beyond = np.append(np.cumsum(chance[::-1])[::-1], 0.0)
        self._mw_beyond = np.append(np.cumsum((mw * chance)[::-1])[::-1], 0.0)

    def shortfall(self, margin_mw: Floats, tolerance_mw: float) -> tuple[Floats, Floats]:
        """P(out > margin) and E[max(out − margin, 0)]. Load that is just met, within the tolerance, is not lost."""
        first = np.searchsorted(self.mw, margin_mw + tolerance_mw, side="right")
        chance = self._beyond[first]
        return chance, np.maximum(self._mw_beyond[first] - margin_mw * chance, 0.0)


@lru_cache(maxsize=64)
def outage_table(groups: tuple[Group, ...]) -> OutageTable:
    """Exact where the states are few or the sizes have a common step. Else each outage is split between grid points."""
    total_mw = sum(group.mw * group.number for group in groups)
    sizes_kw = [group.mw * _KW_PER_MW for group in groups]
    is_round = all(abs(kw - round(kw)) < 1e-5 and kw >= 1 for kw in sizes_kw)
    step_mw = math.gcd(*map(round, sizes_kw)) / _KW_PER_MW if is_round else 0.0
    states = math.prod(group.number + 1 for group in groups)
    if states <= _MOST_STATES and states * step_mw <= total_mw:
        return _enumerated(groups)
    return _on_grid(groups, step_mw if total_mw <= 4 * _MOST_STATES * step_mw else total_mw / _MOST_STATES)


def _binomial(group: Group) -> Floats:
    """The chance of each number being out."""
    _, rate, number = group
    if number == 1:
        return np.array([1 - rate, rate])
    out = np.arange(number + 1)
    ways = gammaln(number + 1) - gammaln(out + 1) - gammaln(number - out + 1)
    return np.exp(ways + out * math.log(rate) + (number - out) * math.log1p(-rate))


def _enumerated(groups: Iterable[Group]) -> OutageTable:
    mw, chance = np.zeros(1), np.ones(1)
    for group in groups:
        mw = np.add.outer(group.mw * np.arange(group.number + 1), mw).ravel()
        chance = np.outer(_binomial(group), chance).ravel()
    order = np.argsort(mw, kind="stable")
    return OutageTable(mw[order], chance[order])


def _on_grid(groups: Iterable[Group], step_mw: float) -> OutageTable:
    chance = np.ones(1)
    for group in sorted(groups):
        size = round(group.mw / step_mw, 9)
        before, chance = chance, np.zeros(len(chance) + math.ceil(size * group.number) + 1)
        for out, own in enumerate(_binomial(group).tolist()):
            place, part = divmod(size * out, 1)
            for at, share in ((int(place), 1 - part), (int(place) + 1, part)) if own > _NEGLIGIBLE else ():
                if share:
                    chance[at : at + len(before)] += own * share * before
        chance = chance[: len(chance) - int(np.argmax(chance[::-1] > _NEGLIGIBLE))]
    return OutageTable(np.arange(len(chance), dtype=np.float64) * step_mw, chance)
