"""Checks of how the hourly history fits the rest of a study."""

from collections.abc import Iterator

from ...errors import Fault
from ...names import quoted, suggest
from ..faults import row_fault
from ..hourly import HOURLY, LOAD, PRICE
from ..study import Study


def check_hourly(study: Study) -> Iterator[Fault]:
    """Load and price have a shape to scale, and the load is that of the study's zones."""
    if (history := study.hourly) is None:
        return
    loads = history.named(LOAD)
    if loads and not any(load.any() for load in loads.values()):
        yield row_fault(HOURLY, None, LOAD, "The load is 0 in every hour", "Fill it in, or delete the column.")
    if PRICE in history.columns and history.values(PRICE).mean() <= 0:
        problem = "The mean price is not above 0, so prices cannot be given as ratios to it"
        yield row_fault(HOURLY, None, PRICE, problem, "Use a longer span, or delete the column.")
    if "" in loads:
        if len(loads) > 1:
            yield row_fault(HOURLY, None, LOAD, "The load is given both whole and by zone", "Keep one of the two.")
    elif loads and study.zones:
        for zone in (zone for zone in loads if zone not in study.zones):
            remedy = suggest(zone, study.zones, "Add it to zone_loads, or correct the name.")
            yield row_fault(HOURLY, None, f"{LOAD}_{zone}", f"{quoted(zone)} is not a zone of the study", remedy)
        for zone in dict.fromkeys(row.zone for row in study.zone_loads if row.share and row.zone not in loads):
            problem = f"Zone {quoted(zone)} has a share of the load, but no column"
            yield row_fault(HOURLY, None, f"{LOAD}_{zone}", problem, f"Add it, or give one column {LOAD} for all.")
