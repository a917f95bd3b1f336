"""Rows on the arcs taken at a node: making them, and dropping those that can never bind."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import vstack

from ...scenarios.tree import Bools, Floats, Ints
from .arrays import Arcs
from .row_arrays import ROW_TOLERANCE, ChoiceRows, RowInfo, taken_matrix

_DRAWS = 32


class Row(NamedTuple):
    """coefficients @ quantities ≤ cap, with one cap for each node or case, or one for all. Infinite: not there."""

    info: RowInfo
    coefficients: Floats
    cap: Floats | float


def make_row(name: str, coefficients: Floats, cap: Floats | float, *, sign: float = 1.0, **kind: Any) -> Row:
    """A row whose size is its largest coefficient. With sign -1, `cap` is a floor."""
    caps = np.abs(np.asarray(cap, dtype=float))
    size = float(np.abs(coefficients).max(initial=0.0)) or float(caps.max(initial=0.0, where=caps < np.inf)) or 1.0
    return Row(RowInfo(name, size, sign, **kind), sign * coefficients, sign * cap)


def stacked(rows: Sequence[Row], arc_count: int, node_count: int) -> ChoiceRows:
    """Rows as arrays."""
    return ChoiceRows(
        tuple(row.info for row in rows),
        np.reshape([row.coefficients for row in rows], (len(rows), arc_count)),
        np.reshape([np.broadcast_to(row.cap, node_count) for row in rows], (len(rows), node_count)),
    )


def joined(*parts: ChoiceRows) -> ChoiceRows:
    """Sets of rows of one period, one after the other."""
    if len(filled := [part for part in parts if len(part)]) < 2:
        return (filled or parts)[0]
    matrix, cap = vstack([part.matrix for part in filled], format="csr"), np.vstack([part.cap for part in filled])
    return ChoiceRows(tuple(row for part in filled for row in part.info), matrix, cap)


def add_rows(rows: ChoiceRows, more: Iterable[Row]) -> ChoiceRows:
    """The rows of a period with some more."""
    return joined(rows, stacked(list(more), rows.matrix.shape[1], rows.cap.shape[1]))


def binding_rows(arcs: Arcs, rows: ChoiceRows) -> ChoiceRows:
    """Of inequalities, those that some choice breaks, and that no other row of the same limit implies."""

    def implied(row: Ints | int, by: Ints | int) -> Bools:
        gain = arcs.highest(rows.coefficients[row] - rows.coefficients[by])
        return np.asarray((cap[by] + gain[..., None] <= cap[row]).all(axis=-1))

    if not len(rows):
        return rows
    highest = arcs.highest(rows.coefficients)[:, None]
    cap, kept = np.minimum(rows.cap, highest + rows.size[:, None]), np.zeros(len(rows), dtype=bool)
    names = np.unique([info.name for info in rows.info], return_inverse=True)[1]
    sampled, slip = _at_some_choices(arcs, rows), ROW_TOLERANCE * rows.size.max()
    for row in np.flatnonzero((rows.cap < highest).any(axis=1)).tolist():
        rivals = np.flatnonzero(kept & (names == names[row]))
        # A few choices show most pairs to be unrelated, which saves the proof over all arcs.
        gain, room = sampled[row] - sampled[rivals], cap[row] - cap[rivals]
        if not any(implied(row, by) for by in rivals[gain.max(axis=1) <= room.min(axis=1) + slip]):
            weaker = rivals[gain.min(axis=1) >= room.max(axis=1) - slip]
            kept[weaker[implied(weaker, row)]], kept[row] = False, True
    info = tuple(rows.info[row] for row in np.flatnonzero(kept))
    # A row's tolerance follows its size, so a prohibitive coefficient has been kept out of that.
    most = np.where(np.equal(*arcs.size_range)[arcs.asset], rows.size[kept, None], np.inf)
    return ChoiceRows(info, np.minimum(rows.coefficients[kept], most), cap[kept])


def _at_some_choices(arcs: Arcs, rows: ChoiceRows) -> Floats:
    """The left-hand sides at arcs and sizes drawn at random, which no result depends on: [J, draws]."""
    rng, shape = np.random.default_rng(0), (len(arcs.first) - 1, _DRAWS)
    taken = rng.integers(arcs.first[:-1, None], arcs.first[1:, None], shape)
    size = np.where(rng.random(shape) < 0.5, arcs.size_range[0, :, None], arcs.size_range[1, :, None])
    return rows.coefficients @ taken_matrix(taken, size, len(arcs))
