"""Telling equal rows of an array apart from the rest."""

import numpy as np

from ..scenarios.tree import Floats, Ints


def distinct_rows(rows: Floats) -> tuple[Ints, Ints]:
    """The first of each kind of row, in their own order, and each row's kind."""
    kinds: dict[bytes, int] = {}
    kind = np.array([kinds.setdefault(row.tobytes(), len(kinds)) for row in rows], dtype=np.intp)
    return np.unique(kind, return_index=True)[1], kind


def distinct_columns(figures: Floats) -> tuple[Ints, Ints]:
    """One of each kind of column, in rising order, and each column's kind. Quick for many columns of few figures."""
    order = np.lexsort(figures[::-1]) if len(figures) else np.arange(figures.shape[1])
    ranked, is_new = figures[:, order], np.ones(len(order), dtype=bool)
    is_new[1:] = (ranked[:, 1:] != ranked[:, :-1]).any(axis=0)
    kind = np.empty(len(order), dtype=np.intp)
    kind[order] = np.cumsum(is_new) - 1
    return order[is_new], kind


def totals(kinds: Ints, amounts: Floats | Ints, count: int) -> Floats:
    """The sum of the amounts of each of `count` kinds."""
    return np.bincount(kinds, amounts, count).astype(float, copy=False)
