"""Making the tables of a plan from arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ...model.plan import PLAN_TABLES, empty_table
from ...scenarios.tree import Ints, Tree
from .solved import Period

Columns = dict[str, Any]


def table(name: str, parts: Iterable[Columns]) -> pd.DataFrame:
    """One table from parts whose columns broadcast together. A part's `keep` says which of its rows count."""
    kinds = PLAN_TABLES[name]
    pieces = [np.broadcast_arrays(part.get("keep", True), *(part[column] for column in kinds)) for part in parts]
    if not pieces:
        return empty_table(name)
    ends = np.cumsum([np.count_nonzero(keep) for keep, *_ in pieces])
    columns = {column: np.empty(ends[-1], object if kind is str else kind) for column, kind in kinds.items()}
    for (keep, *arrays), start, end in zip(pieces, [0, *ends], ends, strict=False):
        for whole, values in zip(columns.values(), arrays, strict=True):
            if end - start == keep.size:
                whole[start:end].reshape(keep.shape)[...] = values
            else:
                whole[start:end] = values[keep]
    if (columns["node"][1:] < columns["node"][:-1]).any():
        order = np.argsort(columns["node"], kind="stable")
        for column in columns:
            columns[column] = columns[column][order]
    typed = {column: pd.Series(values, dtype=kinds[column], copy=False) for column, values in columns.items()}
    return pd.DataFrame(typed, copy=False)


def texts(values: Iterable[str | None]) -> Any:
    """As a column."""
    return np.array(list(values), dtype=object)


def node_numbers(tree: Tree, depth: int) -> Ints:
    """Of the decision nodes of period `depth`, which are the outcomes of the period before."""
    return tree.first_node(depth) + np.arange(tree.decision_count(depth))


def when(tree: Tree, start_year: int, period: Period) -> Columns:
    """The node and years of each case, to go with arrays [M, S, X]."""
    first, last = start_year + np.array([[span[0], span[-1]] for span in period.stage.spans]).T[..., None]
    return {"node": node_numbers(tree, period.number + 1)[:, None, None], "first_year": first, "last_year": last}
