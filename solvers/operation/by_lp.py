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
    pools, two_way, found = program.pools, generators.two_way_assets, program.solve()
    output_mw = np.empty((*generator.shape, len(stage.hours)))
    intake_mw, stored_mwh = np.empty((2, len(generator), len(two_way), len(stage.hours)))
    for index, (case, own) in enumerate(zip(distinct, found, strict=True)):
        running, times, cases = generator[case], scale[case, :, None], np.flatnonzero(same == index)
        flexible_mw, pool = generators.flexible_mw[running] * times, pools.of_generator[running]
        used = _used(own.above_min_mw, pools.flexible_mw[index])
        output_mw[cases] = used[pool] * flexible_mw + generators.min_mw[running] * times
        if len(two_way):
            intake_mw[cases] = _used(own.intake_mw, pools.flexible_mw[index])[pool[two_way]] * flexible_mw[two_way]
            used = _used(own.stored_mwh, pools.storage_mwh[index, :, None])
            stored_mwh[cases] = used[pool[two_way]] * (generators.storage_mwh[running, None] * times)[two_way]
    figures = (
        np.array([getattr(found[index], name) for index in same]) for name in ("price", "output_price", "excess")
    )
    return settled(stage, generator, (output_mw, intake_mw, stored_mwh), *figures)


def _used(by_pool: Floats, most: Floats) -> Floats:
    """The share [C, B] of each pool's `most`, at which all its machines run. With no pool, a row for the idle."""
    if not len(by_pool):
        return np.zeros((1, by_pool.shape[1]))
    return np.divide(by_pool, most, out=np.zeros(by_pool.shape), where=most > 0)
