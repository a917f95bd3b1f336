"""A machine's profit at given prices: what induction, the decomposition and the worth of plants all use."""

import numpy as np

from ...scenarios.tree import Floats


def profit(margin: Floats, min_mwh: Floats | float, flexible_mwh: Floats) -> Floats:
    """The most of margin × output over min ≤ output ≤ min + flexible, for each element."""
    return min_mwh * margin + flexible_mwh * np.maximum(margin, 0)


def huber(margin: Floats, band: float, share: Floats) -> Floats:
    """max(margin, 0), smoothed over a band of margins around 0. Fills `share` with its slope, the share that runs."""
    if not band:
        return margin * np.greater(margin, 0, out=share)
    return band * ramp(margin / band + 0.5, share)


def ramp(height: Floats, share: Floats) -> Floats:
    """In place, s × (height − s / 2), where `share` is filled with s = clip(height, 0, 1)."""
    height.clip(0.0, 1.0, out=share)
    height -= 0.5 * share
    height *= share
    return height


def rationed(margin: Floats, min_mwh: Floats, flexible_mwh: Floats, energy_mwh: Floats) -> Floats:
    """The flexible output [..., B] that a yearly energy limit [...] leaves: the best margins are served first."""
    order = np.argsort(-margin, axis=-1, kind="stable")
    ranked = np.take_along_axis(np.broadcast_to(flexible_mwh, margin.shape), order, axis=-1)
    left = (energy_mwh - min_mwh.sum(axis=-1))[..., None] - (np.cumsum(ranked, axis=-1) - ranked)
    allowed = np.empty(margin.shape)
    np.put_along_axis(allowed, order, np.clip(left, 0, ranked), axis=-1)
    return allowed


def yearly_profit(margin: Floats, min_mwh: Floats, flexible_mwh: Floats, energy_mwh: Floats | None = None) -> Floats:
    """`profit` summed over the last axis, within a yearly energy limit if there is one."""
    if energy_mwh is not None:
        flexible_mwh = rationed(margin, min_mwh, flexible_mwh, energy_mwh)
    return profit(margin, min_mwh, flexible_mwh).sum(axis=-1)
