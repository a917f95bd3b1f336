"""The zones of a study, and what passes between them, the market and the hours of a day."""

import numpy as np

from . import forecasts


def zones(study):
    """Just None where the system is one node."""
    ends = [zone for link in study.links for zone in (link.from_zone, link.to_zone)]
    return list(dict.fromkeys([*(row.zone for row in study.zone_loads), *ends])) or [None]


def zone_of(study, stated):
    found = zones(study)
    return stated if found[1:] else found[0]


def load_shares(study, zone):
    shares = {row.block: row.share for row in study.zone_loads if row.zone == zone}
    return np.array([shares.get(block.block, shares.get(None, zone is None)) for block in study.blocks], dtype=float)


def can_trade(study):
    keys = ("import_limit_mw", "export_limit_mw") if study.demand else ()
    forecast = [mw for key in keys for _, mw in forecasts.curve(study, f"demand.{key}")]
    return any(forecast) or any(getattr(study.demand, key) for key in keys)


def days(study):
    steps = {}
    for place, block in enumerate(study.blocks):
        steps.setdefault(block.day, []).append((place, block.duration_hours))
    return list(steps.values())
