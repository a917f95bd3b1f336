"""A machine's profit at given prices: what induction, the decomposition and the worth of plants all use."""

import numpy as np

from ...scenarios.tree import Floats


def profit(
    margin: Floats, min_mwh: Floats | float, flexible_mwh: Floats, band: float = 0.0, share: Floats | None = None
) -> Floats:
    """The most of margin × output over min ≤ output ≤ min + flexible, for each element:

        min × margin + flexible × max(margin, 0)

    With a `band`, the share of the flexible output that runs is s = clip(margin / band + ½, 0, 1), and
    max(margin, 0) gives way to its Huber smoothing, s × (margin + band × (1 − s) / 2). `share` is filled with s.
    """
    if not band:
        if share is not None:
            np.greater(margin, 0, out=share)
        return min_mwh * margin + flexible_mwh * np.maximum(margin, 0)
    # In place: this is the innermost loop of the decomposition.
    share = np.multiply(margin, 1 / band, out=share)
    share += 0.5
    np.clip(share, 0, 1, out=share)
    smooth = share * (-band / 2)
    smooth += band / 2
    smooth += margin
    smooth *= share
    smooth *= flexible_mwh
    if np.any(min_mwh):
        smooth += min_mwh * margin
    return smooth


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
