"""A register's figures of a battery or a pumped store, in the study's columns."""

from collections.abc import Iterator
from typing import Any

from .defaults import each_way
from .units import rounded

_WAYS = ("charge_efficiency", "discharge_efficiency")
STORE_COLUMNS = ("storage_mwh", "storage_hours", "round_trip_efficiency", *_WAYS)


def settle_store(given: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Turn hours into MWh, and a round trip into its two ways. Yields each problem with its remedy."""
    if (hours := given.pop("storage_hours", None)) is not None:
        given["storage_mwh"] = rounded(hours * given["capacity_mw"])
    if (round_trip := given.pop("round_trip_efficiency", None)) is None:
        return
    one_way = next((given[way] for way in _WAYS if way in given), None)
    if not 0 < round_trip <= (1 if one_way is None else one_way):
        remedy = "Check the figure, and its unit in the mapping. If 0 means unknown, add zero_is_empty = true."
        yield f"The round-trip efficiency comes to {round_trip:.0%}, which no store can have", remedy
        return
    for way in _WAYS:
        given.setdefault(way, each_way(round_trip) if one_way is None else rounded(round_trip / one_way))
