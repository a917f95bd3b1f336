"""Rows on the arcs taken at a node: making them, and dropping those that can never bind."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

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


def add_rows(rows: ChoiceRows, more: Iterable[Row]) -> ChoiceRows:
    """The rows of a period with some more."""
    new = stacked(list(more), rows.coefficients.shape[1], rows.cap.shape[1])
    if not len(new):
        return rows
    return ChoiceRows(
        rows.info + new.info, np.vstack([rows.coefficients, new.coefficients]), np.vstack([rows.cap, new.cap])
    )


def binding_rows(arcs: Arcs, rows: ChoiceRows) -> ChoiceRows:
    """Without those that every choice meets, or that another row of the same limit implies."""

    def implied(row: Ints | int, by: Ints | int) -> Bools:
        gain = arcs.highest(rows.coefficients[row] - rows.coefficients[by])
        return np.asarray((cap[by] + gain[..., None] <= cap[row]).all(axis=-1))

    highest = arcs.highest(rows.coefficients)[:, None]
    cap = np.minimum(rows.cap, highest + rows.size[:, None])
    kept = np.zeros(len(rows), dtype=bool)
    names = np.array([info.name for info in rows.info], dtype=object)
    for row in np.flatnonzero(rows.equal | (rows.cap < highest).any(axis=1)).tolist():
        rivals = np.flatnonzero(kept & (names == names[row]) & ~rows.equal)
        if not implied(row, rivals).any():
            kept[rivals[implied(rivals, row)]], kept[row] = False, True
    info = tuple(rows.info[row] for row in np.flatnonzero(kept))
    # A row's tolerance follows its size, so a prohibitive coefficient has been kept out of that.
    is_fixed = np.equal(*arcs.size_range)[arcs.asset]
    return ChoiceRows(
        info, np.minimum(rows.coefficients, np.where(is_fixed, rows.size[:, None], np.inf))[kept], cap[kept]
    )
