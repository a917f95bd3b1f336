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
    pieces = []
    for part in parts:
        keep, *columns = np.broadcast_arrays(part.get("keep", True), *(part[column] for column in PLAN_TABLES[name]))
        pieces.append([values[keep] for values in columns])
    if not pieces:
        return empty_table(name)
    frame = pd.DataFrame(dict(zip(PLAN_TABLES[name], map(np.concatenate, zip(*pieces, strict=True)), strict=True)))
    return frame.astype(PLAN_TABLES[name]).sort_values("node", kind="stable", ignore_index=True)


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
