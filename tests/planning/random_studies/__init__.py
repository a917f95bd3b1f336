"""Seeded small studies with any mix of features."""

import random
import re

from gridfolio.db.files.study_checks import study_from_data

from .commitments import with_whole_retrofits
from .estimates import without_estimates
from .fleet import FLEET_FEATURES
from .parts import FEATURES, START, core

__all__ = [
    "FEATURES",
    "FLEET_FEATURES",
    "START",
    "SYSTEM_FEATURES",
    "random_data",
    "random_mix",
    "random_study",
    "small_study",
    "units_for",
    "with_money_times",
    "with_twins",
]

SYSTEM_FEATURES = tuple(name for name in FEATURES if name not in FLEET_FEATURES)
_MONEY = re.compile(
    r".*_cost|.*_per_mwh|price_per_mwh_fuel|(sale_)?price|.*_value|co2_price_per_t|capital_budget|loss|deductible|limit"
    r"|(premium|.*payoff)_per_year|.*_per_kw(_year)?"
)


def random_study(seed, features=(), *, units=2, periods=2):
    return study_from_data(random_data(seed, features, units=units, periods=periods))


def small_study(seed, features, like=None):
    """Sized for the brute force to be quick with the features `like`, by default its own."""
    data = random_data(seed, features, units=units_for(like or features))
    if "pass_through" not in (like or features):
        data["tree"].pop("fuel_price", None)
    return study_from_data(data)


def random_data(seed, features=(), *, units=2, periods=2):
    """A core study, then each feature."""
    rng = random.Random(seed)
    data = core(rng, units, periods, most_years=4 if set(features).intersection(SYSTEM_FEATURES) else 7)
    for name in sorted(features, key=list(FEATURES).index):
        FEATURES[name](data, rng)
    return without_estimates(with_whole_retrofits(data))


def with_twins(data, copies=1):
    """With more of its first machine, each in a like plant of its own, and demand for them."""
    unit = data["equipment"][0]
    plant = next(row for row in data["plants"] if row["plant"] == unit["plant"])
    names = [f"Twin {number}" for number in range(copies + 1)]
    data["plants"] += [plant | {"plant": name} for name in names]
    data["equipment"] += [unit | {"equipment": f"{name} unit", "plant": name} for name in names]
    data["demand"]["annual_mwh"] += len(names) * unit["capacity_mw"] * 8760 * 0.6
    return data


def random_mix(seed, count, among=FLEET_FEATURES):
    return random.Random(f"mix {seed}").sample(sorted(among), count)


def units_for(features):
    """Few enough for the brute force: these features add a plant, or a linear program for each dispatch."""
    heavy = {"buy", "build", "hydro", "weather", "second_machine", "energy_limit", "renewable_share", "output_limit"}
    return 1 if heavy.union(SYSTEM_FEATURES).intersection(features) else 2


def with_money_times(data, factor, key=""):
    """The same study in another unit of money."""
    if isinstance(data, dict):
        return {name: with_money_times(value, factor, name) for name, value in data.items()}
    if isinstance(data, list):
        return [with_money_times(value, factor, key) for value in data]
    return data * factor if _MONEY.fullmatch(key) and isinstance(data, int | float) else data
