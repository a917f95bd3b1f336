"""The rows of the reserve margin. Sizes are as in `arrays`."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ...model.lifecycle import Timeline
from ...scenarios.tree import Floats, Ints
from .arrays import Stage
from .rows import Row, make_row


def reserve_rows(time: Timeline, stage: Stage) -> Iterator[Row]:
    """In each year and block, Σ firm MW ≥ (1 + margin) × the load of any outcome that can follow."""
    arcs, period, no_mw = stage.arcs, range(stage.spans[0].start, stage.spans[-1].stop), np.zeros(len(stage.hours))
    firm_mw = np.array([generator.firm_mw if generator else no_mw for generator in stage.generators.details])
    shares = np.array([arc.running.firm_shares(period) for arc in arcs.details]).T.copy()
    factor, load_mw = 1 + time.limit("reserve_margin", [span.start for span in stage.spans]), stage.cases.load_mw
    extremes_mw = np.array([factor.min() * load_mw.min(axis=1), factor.max() * load_mw.max(axis=1)])
    blocks = hardest_blocks(firm_mw, _share_range(stage, shares), extremes_mw)
    needed_mw = factor * np.maximum.reduceat(stage.by_span(load_mw[blocks]), stage.outcomes.first_child, axis=1)
    for index, span in enumerate(stage.spans):
        for _, group in groupby(span, key=lambda year: shares[year - period.start].tobytes()):
            alike = list(group)
            years, own = range(alike[0], alike[-1] + 1), shares[alike[0] - period.start]
            for block, own_mw in zip(blocks, needed_mw[..., index], strict=True):
                counted, where = own * firm_mw[arcs.generator, block], time.study.blocks[block].block
                yield make_row("reserve_margin", counted, own_mw, sign=-1.0, years=years, where=where)


def _share_range(stage: Stage, shares: Floats) -> Floats:
    """The least and the most times over that each generator counts, from each arc's share [year, E]: [2, G]."""
    arcs, asset = stage.arcs, stage.generators.asset
    least = np.minimum.reduceat(shares.min(axis=0), arcs.first[:-1]) * (np.bincount(asset) == 1)
    return (np.array([least, np.maximum.reduceat(shares.max(axis=0), arcs.first[:-1])]) * arcs.size_range)[:, asset]


def hardest_blocks(firm_mw: Floats, share_range: Floats, needed_mw: Floats) -> Ints:
    """By falling load, the blocks that can have less to spare than all others.

    Each generator's firm MW [G, B] counts anywhere in its range [2, G], and the need lies between two extremes [2, B].
    """
    varies = np.ptp(firm_mw, axis=1) > 0
    (least, most), firm_mw = share_range[:, varies], firm_mw[varies].T
    net_mw, open_mw = needed_mw.T - (firm_mw @ least)[:, None], (firm_mw * (most - least))[:, most > least]
    hardest, left = [], np.argsort(-net_mw[:, 1], kind="stable")
    while len(left):
        hardest.append(block := left[0])
        # The most by which the choices can favour this block over each other.
        favour_mw = np.maximum(open_mw[block] - open_mw[left], 0).sum(axis=1)
        left = left[(net_mw[block] - net_mw[left]).min(axis=1) < favour_mw]
    blocks = np.sort(hardest)
    return blocks[np.argsort(-needed_mw[1, blocks], kind="stable")]
