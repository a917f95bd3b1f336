"""Telling equal rows of an array apart from the rest."""

import numpy as np

from ..scenarios.tree import Floats, Ints


def distinct_rows(rows: Floats) -> tuple[Ints, Ints]:
    """The first of each kind of row, in their own order, and each row's kind."""
    kinds: dict[bytes, int] = {}
    kind = np.array([kinds.setdefault(row.tobytes(), len(kinds)) for row in rows], dtype=np.intp)
    return np.unique(kind, return_index=True)[1], kind
