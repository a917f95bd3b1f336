"""From a segment's last solution to the searches below it: which states are pinned, and the prices of the others."""

import math

import numpy as np

from ...scenarios.tree import Floats
from ..tableau import INFINITE
from .segments import Segment, Start


def pins_of(segment: Segment, regrets: Floats, least_mw: float) -> list[tuple[float, int, float]]:
    """For each exit that large machines take and could leave: the least that costs, its item, and their number.

    The cheapest to leave come last.
    """
    tier, pins = segment.tier, []
    pinned = segment.leaving().round() * (tier.arrays.count_mw[tier.exit_count] >= least_mw)
    for state in np.flatnonzero(pinned).tolist():
        first, stop = tier.first_class_exit[tier.exit_class[state] :][:2]
        if (least := min([math.inf, *regrets[first:state].tolist(), *regrets[state + 1 : stop].tolist()])) < math.inf:
            pins.append((least, 2 * tier.exit_count.item(state), pinned.item(state)))
    return sorted(pins, reverse=True)


def starts_below(segment: Segment, regrets: Floats, leaving: Floats, least_mw: float) -> tuple[list[Start], float]:
    """Each child's, with the large machines as they are `leaving`; and the part of the bound that those replace.

    A child earns back what the cuts on it charged for a state, and pays that state's regret.
    """
    tier, (slopes, constants) = segment.tier, _onward_prices(segment)
    is_large, first = tier.arrays.count_mw[tier.exit_count] >= least_mw, tier.first_class_exit
    free, states = np.flatnonzero(~is_large[first[:-1]]), np.flatnonzero(is_large & (leaving > 0.5))
    sizes = np.append(leaving[states].round(), tier.class_size[free])
    ranges = np.append(states, first[free]), np.append(states + 1, first[free + 1])
    return [Start(sizes, *ranges, np.minimum(regrets - own, INFINITE)) for own in slopes], float(
        segment.chance @ constants
    )


def _onward_prices(segment: Segment) -> tuple[Floats, Floats]:
    """The mix of cuts that the bound has for each child, at weight 1: slopes [children, exits] and constants."""
    tier, work = segment.tier, segment.tier.work
    rows = np.flatnonzero((work.dual > 0) & (work.row_part >= segment.arrays.dispatch_parts))
    mix = (work.row_part[rows] - segment.arrays.dispatch_parts == np.arange(len(segment.below))[:, None]) * work.dual[
        rows
    ]
    mix /= segment.chance[:, None]
    slopes = work.row_slopes[rows[:, None], tier.arc_to_exit - tier.arrays.first_arc[-2]]
    return mix @ slopes, mix @ work.lp.lower[len(work.path) + rows]


def exit_regrets(segment: Segment, start: Start) -> Floats:
    """How far the bound rises for each twin that must leave by an exit."""
    arrays, work = segment.tier.arrays, segment.tier.work
    reach = np.full(len(work.onward), np.inf)
    entry, counts = np.where(start.entry < INFINITE, start.entry, np.inf), start.stop_state - start.first_state
    states = np.arange(counts.sum()) + np.repeat(start.stop_state - counts.cumsum(), counts)
    reach[states] = entry[states] - np.repeat(start.least(work.onward), counts)
    for own in map(slice, arrays.first_arc[:-1], arrays.first_arc[1:]):
        np.minimum.at(reach, arrays.target[own], reach[arrays.source[own]] + work.priced[own])
    return reach[segment.tier.first_exit :].clip(0)
