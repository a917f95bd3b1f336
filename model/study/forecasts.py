"""Inputs that change by the year."""

import re
from fnmatch import fnmatchcase

from .fields import Id, Record, SignedAmount, Year

OPERATING_INPUTS = (
    "demand.annual_mwh",
    "demand.tariff_per_mwh",
    "demand.shortage_price_per_mwh",
    "demand.surplus_price_per_mwh",
    "demand.import_limit_mw",
    "demand.export_limit_mw",
    "market.price_per_mwh",
    "limits.co2_price_per_t",
    "limits.co2_cap_t",
    "limits.renewable_share",
    "limits.reserve_margin",
    "fuels.*.price_per_mwh_fuel",
    "fuels.*.price_per_mmbtu",
    "fuels.*.price_per_tonne",
    "fuels.*.price_per_kl",
    "contracts.*.price_per_mwh",
    "contracts.*.price_per_kw_year",
)
"""Those that are read in every year."""
DECISION_INPUTS = (
    "limits.capital_budget",
    "limits.max_overhauls",
    "designs.*.capital_cost",
    "plants.*.price",
    "links.*.price",
    "technologies.*.capital_cost_per_kw",
    "technologies.*.fixed_cost_per_kw_year",
    "technologies.*.max_mw_per_year",
)
"""Those that are read for a decision."""


class Forecast(Record):
    """An input's value in one year. It is linear between the years given, and level outside them."""

    input: Id
    """The input, named as for `whatif --set`, such as `demand.annual_mwh` or `fuels.gas.price_per_mwh_fuel`."""
    year: Year
    """Calendar year."""
    value: SignedAmount
    """Takes the place of the input's own value, in its unit. The tree's levels multiply it."""


def names_input(pattern: str, key: str) -> bool:
    """Whether a key fits a pattern, in which only * is special."""
    return pattern == key or ("*" in pattern and fnmatchcase(key, re.sub(r"[\[?]", r"[\g<0>]", pattern)))
