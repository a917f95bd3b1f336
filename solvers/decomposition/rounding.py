"""Mixed-integer rounding cuts (Marchand and Wolsey, 2001): rows that whole machines meet, and fractions may not.

Each asset takes one arc, so a row may be measured from any one arc of each: Σ a x ≤ b. For any unit δ, and with f the
fractional part of b / δ,

    F(d) = ⌊d⌋ + (d − ⌊d⌋ − f)⁺ / (1 − f)

is superadditive and never falls. So Σ F(a / δ) x ≤ F(cap / δ) holds at every node, whatever its cap.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product

import numpy as np

from ...scenarios.tree import Floats
from ..problem import Stage
from ..problem.row_arrays import ROW_TOLERANCE, ChoiceRows
from ..problem.rows import Row, add_rows, make_row
from .ascent import Ascent
from .relaxation import Relaxation

_NAME = "(rounding)"
_LEAST_FLOW, _LEAST_FRACTION, _LEAST_VIOLATION = 0.01, 0.02, 0.02
_MOST_ORIGINS, _MOST_NODES, _CUTS_AT_ONCE = 64, 100, 16


def tightened(ascent: Ascent, temperature: float) -> Ascent | None:
    """An ascent that goes on under more cuts, and without those that have no price. None if no cut is broken."""
    problem = ascent.relaxation.problem
    flows = ascent.relaxation.flows(ascent.prices, ascent.scales.smoothing(problem, temperature))
    stages, prices, count = [], [], 0
    for stage, own, own_flows in zip(problem.stages, ascent.prices, flows, strict=True):
        rows, cuts = stage.choice_rows, rounding_cuts(stage, own_flows, own.choice)
        kept = [index for index, row in enumerate(rows.info) if row.name != _NAME or own.choice[index].any()]
        rows = ChoiceRows(tuple(rows.info[index] for index in kept), rows.coefficients[kept], rows.cap[kept])
        stages.append(replace(stage, choice_rows=add_rows(rows, cuts)))
        prices.append(own._replace(choice=np.pad(own.choice[kept], ((0, len(cuts)), (0, 0)))))
        count += len(cuts)
    return Ascent(Relaxation(replace(problem, stages=tuple(stages))), ascent.scales, prices) if count else None


def rounding_cuts(stage: Stage, flows: Floats, prices: Floats) -> list[Row]:
    """Some of the cuts that the flows [E, N] break most, from the rows whose prices [J, N] are highest."""
    rows, weight = stage.choice_rows, stage.outcomes.node_weight
    stake = prices * weight * (rows.size * ~rows.equal * [row.name != _NAME for row in rows.info])[:, None]
    cuts, gains = [], []
    for place in np.argsort(-stake, axis=None, kind="stable")[: min(_MOST_NODES, np.count_nonzero(stake > 0))]:
        row, node = np.unravel_index(place, stake.shape)
        if found := _deepest(stage, int(row), int(node), flows[:, node]):
            cut, unit = found
            cuts.append(cut)
            gains.append((cut.coefficients @ flows - cut.cap).clip(0) * unit * prices[row] * weight)
    return [cuts[index] for index in islice(_greedy(np.array(gains)), _CUTS_AT_ONCE)]


def _greedy(gains: Floats) -> Iterator[int]:
    """Cuts [C, N] in the order of what each adds to the best before it at each node."""
    while gains.any():
        yield (best := int(gains.sum(axis=1).argmax()))
        gains = (gains - gains[best]).clip(0)


def _deepest(stage: Stage, row: int, node: int, flows: Floats) -> tuple[Row, float] | None:
    """The rounding of a row that one node's flows [E] break most, and what a unit of it is in the row's own terms."""
    rows, arcs = stage.choice_rows, stage.arcs
    figures, caps = rows.coefficients[row], rows.cap[row] + 2 * ROW_TOLERANCE * rows.size[row]
    used = np.flatnonzero(flows > _LEAST_FLOW)
    used = used[np.argsort(-flows[used], kind="stable")]
    levels: list[dict[float, None]] = [{} for _ in arcs.first[1:]]
    for asset, figure in zip(arcs.asset[used].tolist(), figures[used].tolist(), strict=True):
        levels[asset][figure] = None
    units = np.unique([abs(one - other) for own in levels for one in own for other in own])
    units = units[units > 1e-3 * rows.size[row]]
    if not (len(units) and all(levels)):
        return None
    origins = np.array(list(islice(product(*levels), _MOST_ORIGINS)))
    units = np.concatenate([units, units / 2])[:, None]
    room = (caps[node] - origins.sum(axis=1)) / units
    fraction = room % 1
    is_sound = (fraction > _LEAST_FRACTION) & (fraction < 1 - _LEAST_FRACTION)
    fraction = np.where(is_sound, fraction, 0.5)
    rounded = _rounded((figures[used] - origins[:, arcs.asset[used]]) / units[..., None], fraction[..., None])
    depth = is_sound * (rounded @ flows[used] - np.floor(room)) / np.sqrt(1 + rounded**2 @ flows[used])
    best = np.unravel_index(depth.argmax(), depth.shape)
    if depth[best] < _LEAST_VIOLATION:
        return None
    unit, origin, part = units.item(best[0]), origins[best[1]], fraction[best]
    coefficients = _rounded((figures - origin[arcs.asset]) / unit, part)
    cut = make_row(_NAME, coefficients, _rounded((caps - origin.sum()) / unit, part), reported=False)
    return cut, unit * (1 - part)


def _rounded(amount: Floats, fraction: Floats) -> Floats:
    whole = np.floor(amount)
    return whole + (amount - whole - fraction).clip(0) / (1 - fraction)
