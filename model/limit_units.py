"""The units of the limits that a plan reports. One that is not listed has none, and is priced per unit."""

import re
from typing import NamedTuple


class LimitUnit(NamedTuple):
    """In the texts, {money} stands for the currency."""

    value: str = ""
    """Of its `value`, `allowed` and `short_by`."""
    price: str = "{money} per unit"
    priced_amount: float = 1.0
    """How many units of the value the shadow price is for."""


_UNITS = {
    "capital_budget": LimitUnit("{money}", "{money} per {money} of budget"),
    "max_overhauls": LimitUnit("", "{money} per overhaul"),
    "reserve_margin": LimitUnit("firm MW", "{money} per kW a year", 1e-3),
    "co2_cap_t": LimitUnit("t a year", "{money} per t"),
    "renewable_share": LimitUnit("MWh a year", "{money} per MWh"),
    "lole_hours": LimitUnit("hours a year", "{money} a year per hour"),
    "lole_days": LimitUnit("days a year", "{money} a year per day"),
    "eens_mwh": LimitUnit("MWh a year", "{money} per MWh"),
    "loss_var_ratio": LimitUnit("", "{money} per point a year", 0.01),
}
_ON_TECHNOLOGY = {
    "max_mw_per_year": LimitUnit("MW ordered", "{money} per kW", 1e-3),
    "max_total_mw": LimitUnit("MW", "{money} per kW a year", 1e-3),
    "rule": LimitUnit("MW ordered", "{money} per kW", 1e-3),
}
ON_TECHNOLOGY = re.compile(r"(?P<limit>max_mw_per_year|max_total_mw|rule)(?: of| \d+ on) (?P<technology>.+)", re.DOTALL)
"""The names of a technology's limits."""


def limit_unit(limit: str) -> LimitUnit:
    """By the name in a plan's `limits`."""
    own = ON_TECHNOLOGY.fullmatch(limit)
    return _ON_TECHNOLOGY[own["limit"]] if own else _UNITS.get(limit, LimitUnit())
