"""Hourly histories in the store. A series is kept once, however many revisions share it."""

import datetime
import hashlib
import zlib
from typing import Any

import numpy as np
from sqlalchemy import Connection, insert, select

from ...model.study.hourly import TIME, HourlyHistory
from .bulk import insert_rows
from .study_tables import HOURLY_COLUMNS, HOURLY_SERIES


def write_hourly(connection: Connection, revision: int, history: HourlyHistory) -> None:
    """The dates are one more series, of their ordinals."""
    days = np.array([date.toordinal() for date in history.dates], dtype="<f8").tobytes()
    columns = {TIME: days, **history.columns}
    digests = {name: hashlib.sha256(values).hexdigest() for name, values in columns.items()}
    known = set(connection.scalars(select(HOURLY_SERIES.c.digest)))
    for digest, name in {digest: name for name, digest in digests.items() if digest not in known}.items():
        connection.execute(insert(HOURLY_SERIES).values(digest=digest, packed=zlib.compress(columns[name], 1)))
    insert_rows(connection, HOURLY_COLUMNS, ((revision, place, *row) for place, row in enumerate(digests.items())))


def read_hourly(connection: Connection, revision: int) -> dict[str, Any] | None:
    """The history's data, ready for `model_validate`; None if the revision has none."""
    own = HOURLY_COLUMNS.c
    query = select(own.name, HOURLY_SERIES.c.packed).join_from(HOURLY_COLUMNS, HOURLY_SERIES)
    rows = connection.execute(query.where(own.revision_id == revision).order_by(own.position))
    columns = {name: zlib.decompress(packed) for name, packed in rows}
    if not columns:
        return None
    days = np.frombuffer(columns.pop(TIME), dtype="<f8")
    return {"columns": columns, "dates": [datetime.date.fromordinal(int(day)) for day in days]}
