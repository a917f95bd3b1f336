"""Writing and reading the tables of a plan."""

import itertools
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, insert, select

from ...model.plan import PLAN_TABLES, Plan
from .bulk import insert_rows, owned_rows
from .run_tables import FRAME_TABLES, PACKED

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 20_000
"""A longer table of the dispatch is packed."""
_OF_THE_DISPATCH = ("operation", "prices", "span_operation", "span_prices", "zone_prices", "schedules")


def write_frames(connection: Connection, run_id: int, plan: Plan) -> None:
    """All its tables."""
    from .packed import pack

    positions = itertools.count()
    for name, kinds in PLAN_TABLES.items():
        frame = getattr(plan, name)
        if name in _OF_THE_DISPATCH and len(frame) > _MOST_ROWS:
            for packed in pack(frame, kinds):
                connection.execute(
                    insert(PACKED), {"run_id": run_id, "position": next(positions), "name": name, "packed": packed}
                )
        elif len(frame):
            columns = [_column_values(frame[column], kind) for column, kind in kinds.items()]
            insert_rows(connection, FRAME_TABLES[name], zip(itertools.repeat(run_id), itertools.count(), *columns))


def read_frame(connection: Connection, run_id: int, name: str) -> "pd.DataFrame":
    """One of them."""
    import pandas as pd

    from .packed import unpack

    kinds = PLAN_TABLES[name]
    parts = select(PACKED.c.packed).where(PACKED.c.run_id == run_id, PACKED.c.name == name).order_by(PACKED.c.position)
    if name in _OF_THE_DISPATCH and (archives := connection.scalars(parts).all()):
        return unpack(archives, kinds)
    rows = owned_rows(connection, FRAME_TABLES[name], run_id)
    return pd.DataFrame(
        {
            column: pd.Series([row[index] for row in rows], dtype=kind)
            for index, (column, kind) in enumerate(kinds.items(), start=2)
        }
    )


def _column_values(column: "pd.Series[Any]", kind: type) -> list[Any]:
    import numpy as np

    values: Any = np.asarray(column.array, dtype=object if kind is str else kind)
    return (np.where(column.isna(), np.array(None), values) if column.hasnans else values).tolist()
