"""The hourly history that a study keeps beside its blocks. It is packed, since it is far larger than all the rest."""

import base64
import datetime
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BeforeValidator, PlainSerializer, model_validator

from ..names import quoted
from .fields import Id, Record

# NumPy is imported where it is used, so that a study with no history is read without it.
if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

HOURLY = "hourly"
"""Its field of `Study`, file stem and sheet."""
TIME, LOAD, PRICE, FACTOR = "time", "load_mw", "price_per_mwh", "capacity_factor"
RANGES = {LOAD: (0.0, 1e7), PRICE: (-1e18, 1e18), FACTOR: (0.0, 1.0)}
COLUMN_MEANINGS = {
    TIME: "Start of the hour, as 2024-07-01 13:00. Without it, the rows are the hours in order from a midnight.",
    LOAD: "Load. Only its shape counts: each year scales it to that year's demand.",
    f"{LOAD}_ZONE": f"A zone's load, in place of `{LOAD}`.",
    PRICE: "Market price. Only its shape counts: each year scales it to that year's mean price.",
    f"{FACTOR}_PLANT": "A plant's possible output as a share of capacity, in place of its rows of `profiles`.",
}
HOURS_PER_DAY = 24
MOST_VALUES = 19_000_000


def _packed(values: Any) -> Any:
    """Little-endian doubles, from those, from their base64 as JSON holds it, or from numbers."""
    if isinstance(values, str):
        return base64.b64decode(values, validate=True)
    import numpy as np

    try:
        return values if isinstance(values, bytes) else np.asarray(values, dtype="<f8").tobytes()
    except TypeError:
        raise ValueError("This is not a list of numbers") from None


def _as_text(values: bytes) -> str:
    return base64.b64encode(values).decode()


Packed = Annotated[bytes, BeforeValidator(_packed), PlainSerializer(_as_text, when_used="json")]


def quantity_of(column: str) -> tuple[str, str] | None:
    """What a column holds, and of which zone or plant; None if the history has no such column."""
    if column in (LOAD, PRICE):
        return column, ""
    named = ((kind, column.removeprefix(f"{kind}_")) for kind in (LOAD, FACTOR) if column.startswith(f"{kind}_"))
    return next((each for each in named if each[1]), None)


class HourlyHistory(Record):
    """Whole days of load, prices and weather, hour by hour, for one year or several."""

    columns: dict[Id, Packed]
    """Column → its value in each hour."""
    dates: tuple[datetime.date, ...] = ()
    """Of each day. Empty if the hours have no dates."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        sizes = {len(values) for values in self.columns.values()}
        if len(sizes) != 1 or not min(sizes) or min(sizes) % (8 * HOURS_PER_DAY):
            raise ValueError("The hourly history needs columns of equal length that hold whole days")
        if self.dates and len(self.dates) * HOURS_PER_DAY != self.hour_count:
            raise ValueError("The hourly history needs one date for each day")
        if self.hour_count * len(self.columns) > MOST_VALUES:
            raise ValueError(f"The hourly history is over the limit of {MOST_VALUES:,} values")
        for column in self.columns:
            if (quantity := quantity_of(column)) is None:
                raise ValueError(f"The hourly history cannot have a column {quoted(column)}")
            (low, high), values = RANGES[quantity[0]], self.values(column)
            if not low <= values.min() <= values.max() <= high:
                raise ValueError(f"The hourly {quoted(column)} must lie between {low:g} and {high:g}")
        return self

    def __repr_args__(self) -> Any:
        return [("hours", self.hour_count), ("columns", list(self.columns))]

    @property
    def hour_count(self) -> int:
        return len(next(iter(self.columns.values()))) // 8

    def values(self, column: str) -> "NDArray[np.float64]":
        """A read-only view of a column."""
        import numpy as np

        return np.frombuffer(self.columns[column], dtype="<f8")

    def named(self, quantity: str) -> "dict[str, NDArray[np.float64]]":
        """The columns of one quantity, by their zone or plant, or else under ""."""
        found = {column: quantity_of(column) for column in self.columns}
        return {own[1]: self.values(column) for column, own in found.items() if own and own[0] == quantity}
