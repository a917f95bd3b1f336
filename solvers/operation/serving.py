"""The loop of a merit order: each block's load, served by the cheapest machines first."""

import numpy as np

from ...scenarios.tree import Bools, Floats, Ints
from ..compiled import Kernel

Offers = tuple[Ints, Floats, Floats, Floats, Ints]
"""Generators, scales, costs, market prices, and the order of the costs: [K, A]."""


@Kernel
def serve_blocks(
    generators: tuple[Floats, Floats, Bools, Floats],
    fleet: Offers,
    price_range: tuple[Floats, Floats],
    tolerance_mw: float,
    results: tuple[Floats, Floats, Floats, Floats, Floats],
) -> None:
    """Fill the `results`, of which `missing_mw` starts as the load. Machines of equal cost run at equal shares."""
    min_mw, flexible_mw, pooled, weights = generators
    generator, scale, cost, market_price, order = fleet
    floor, ceiling = price_range
    output_mwh, market_mwh, output_mw, missing_mw, price = results
    assets, blocks = generator.shape[1], min_mw.shape[1]
    share = np.zeros(blocks)
    for k in range(len(generator)):
        left = missing_mw[k]
        for a in range(assets):
            g, times = generator[k, a], scale[k, a]
            if pooled[g] and times > 0:
                always = 1.0 if cost[k, a] < floor[k] else 0.0
                for b in range(blocks):
                    left[b] -= times * (min_mw[g, b] + always * flexible_mw[g, b])
        for b in range(blocks):
            price[k, b] = floor[k] if left[b] < -tolerance_mw else ceiling[k]
        last = 0
        while last < assets:
            first, offer = last, cost[k, order[k, last]]
            while last < assets and cost[k, order[k, last]] == offer:
                last += 1
            is_called = floor[k] <= offer <= ceiling[k]
            for b in range(blocks):
                share[b] = 1.0 if offer < floor[k] else 0.0
            for place in range(first, last if is_called else first):
                g, times = generator[k, order[k, place]], scale[k, order[k, place]]
                for b in range(blocks if pooled[g] else 0):
                    share[b] += times * flexible_mw[g, b]
            for b in range(blocks if is_called else 0):
                offered = share[b]
                called = min(max(left[b], 0.0), offered)
                left[b] -= called
                share[b] = called / max(offered, 1e-300)
                price[k, b] = min(price[k, b], offer if offered - called > tolerance_mw else ceiling[k])
            for place in range(first, last):
                a = order[k, place]
                g, times, mwh, weighted = generator[k, a], scale[k, a], 0.0, 0.0
                for b in range(blocks if times > 0 else 0):
                    runs = share[b] if pooled[g] else 1.0 if offer < market_price[k, a] * weights[2, b] else 0.0
                    mw = times * (min_mw[g, b] + runs * flexible_mw[g, b])
                    mwh += mw * weights[0, b]
                    weighted += mw * weights[1, b]
                    if output_mw.shape[1]:
                        output_mw[k, a, b] = mw
                output_mwh[k, a], market_mwh[k, a] = mwh, weighted
