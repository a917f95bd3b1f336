"""Rows on the arcs taken at a node: making them, and dropping those that can never bind."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import vstack

from ...scenarios.tree import Bools, Floats, Ints
from .arrays import Arcs
from .row_arrays import ChoiceRows, RowInfo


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
    cap, binds = np.minimum(rows.cap, highest + rows.size[:, None]), rows.cap < highest
    kept = np.zeros(len(rows), dtype=bool)
    names = np.unique([info.name for info in rows.info], return_inverse=True)[1]
    for row in np.flatnonzero(binds.any(axis=1)).tolist():
        rivals = np.flatnonzero(kept & (names == names[row]))
        # A row implies another only if it binds wherever that one does.
        if not implied(row, rivals[(binds[rivals] >= binds[row]).all(axis=1)]).any():
            weaker = rivals[(binds[rivals] <= binds[row]).all(axis=1)]
            kept[weaker[implied(weaker, row)]], kept[row] = False, True
    info = tuple(rows.info[row] for row in np.flatnonzero(kept))
    # A row's tolerance follows its size, so a prohibitive coefficient has been kept out of that.
    most = np.where(np.equal(*arcs.size_range)[arcs.asset], rows.size[kept, None], np.inf)
    return ChoiceRows(info, np.minimum(rows.coefficients[kept], most), cap[kept])
