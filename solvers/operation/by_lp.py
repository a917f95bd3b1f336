"""A policy's dispatch by linear programs, shared out again among its machines."""

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..problem import Stage
from .dispatch import Dispatch, distinct_cases, settled
from .program import DispatchProgram


def running_factors(stage: Stage, generator: Ints, scale: Floats) -> Floats:
    """The assets' generators and scales [k, A] as the factor on each generator's limits: [k, G]."""
    running = np.zeros((len(generator), len(stage.generators)))
    np.put_along_axis(running, generator, scale, axis=1)
    return running


def dispatch_by_lp(stage: Stage, taken: Ints) -> Dispatch:
    """The least-cost dispatch under every row, with their shadow prices."""
    generators, (generator, scale) = stage.generators, stage.scales(taken)
    distinct, same = distinct_cases(stage, generator, scale)
    program = DispatchProgram(stage, running_factors(stage, generator[distinct], scale[distinct]), distinct)
    found = [program.solve(index) for index in range(len(distinct))]
    above_min_mw, intake_mw, stored_mwh, price, output_price, excess, _ = map(np.array, zip(*found, strict=True))
    pools, two_way = program.pools, generators.two_way_assets

    def shared(by_pool: Floats, most: Floats, own: Floats, assets: Ints | slice) -> Floats:
        """In proportion to each machine's `own` part [G, B] of its pool's `most`."""
        used = np.divide(by_pool, most, out=np.zeros(by_pool.shape), where=most > 0)
        used = np.pad(used, ((0, 0), (0, not len(pools)), (0, 0)))
        running = generator[:, assets]
        return used[same[:, None], pools.of_generator[running]] * own[running] * scale[:, assets, None]

    output_mw = shared(above_min_mw, pools.flexible_mw, generators.flexible_mw, slice(None))
    output_mw += generators.min_mw[generator] * scale[..., None]
    intake_mw = shared(intake_mw, pools.flexible_mw, generators.flexible_mw, two_way)
    stored_mwh = shared(stored_mwh, pools.storage_mwh[..., None], generators.storage_mwh[:, None], two_way)
    return settled(stage, generator, (output_mw, intake_mw, stored_mwh), price[same], output_price[same], excess[same])
