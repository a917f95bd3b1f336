"""Checks of the settings, and of how they fit the plants."""

import re
from collections.abc import Iterator

from ...errors import Fault
from ...names import quoted, suggest
from ..assets import Plant
from ..faults import key_fault, row_fault
from ..settings import RELIABILITY_LIMITS
from ..study import Study
from .keys import is_unfit
from .network import check_network_has_load
from .storage import check_storage_has_days
from .technologies import check_technology_profiles

MAX_HORIZON_YEARS = 200


def check_settings(study: Study) -> Iterator[Fault]:
    """The keys agree with each other."""
    for key in ("name", "currency"):
        if is_unfit(getattr(study, key)):
            yield key_fault(key, "It has a line break, a control character or a space at an end", "Remove it.")
    if re.search(r"[\x00-\x08\x0b-\x1f]", study.description):
        yield key_fault("description", "It has a control character", "Remove it.")
    if (years := sum(study.period_years)) > MAX_HORIZON_YEARS:
        problem = f"The periods add up to {years} years, over the limit of {MAX_HORIZON_YEARS}"
        yield key_fault("period_years", problem, "Use fewer or shorter periods.")
    if study.accounting == "depreciation" and study.depreciation_rate is None:
        yield key_fault("depreciation_rate", "Depreciation accounting needs its rate", "Add it, such as 0.1.")
    if (demand := study.demand) and demand.surplus_price_per_mwh > demand.shortage_price_per_mwh:
        problem = f"{demand.surplus_price_per_mwh:g} is above the shortage price, {demand.shortage_price_per_mwh:g}"
        remedy = "Lower it: buying power to sell it again would pay without end."
        yield key_fault("demand.surplus_price_per_mwh", problem, remedy)


def check_pass_through(study: Study) -> Iterator[Fault]:
    """The tariff follows a fuel that exists."""
    fuels = [fuel.fuel for fuel in study.fuels]
    if study.demand and (fuel := study.demand.pass_through_fuel) is not None and fuel not in fuels:
        remedy = suggest(fuel, fuels, "Add it to fuels, or correct the name.")
        yield key_fault("demand.pass_through_fuel", f"{quoted(fuel)} is not in fuels", remedy)


def check_limits(study: Study) -> Iterator[Fault]:
    """Each limit has a value for every period, and the inputs that it is measured by."""
    periods = len(study.period_years)
    for key, values in study.limits:
        if isinstance(values, tuple) and (not values or (periods and len(values) not in (1, periods))):
            problem = f"There are {len(values)} values for {periods} periods"
            yield key_fault(f"limits.{key}", problem, "Give one value for all periods, or one for each.")
    if study.limits.reserve_margin is not None and study.demand is None:
        remedy = "Add a [demand] section, or delete the limit."
        yield key_fault("limits.reserve_margin", "A reserve margin is measured against demand", remedy)
    for key in (key for key in RELIABILITY_LIMITS if getattr(study.limits, key) and study.demand is None):
        yield key_fault(f"limits.{key}", "There is no load to lose", "Add a [demand] section, or delete the limit.")
    for index, plant in enumerate(study.plants if study.limits.loss_var_ratio is not None else ()):
        if plant.asset_value is None:
            yield row_fault("plants", index, "asset_value", "limits.loss_var_ratio needs this value", "Fill it in.")


def check_sales(study: Study) -> Iterator[Fault]:
    """Every plant's output has a buyer and a price in every year."""
    for index, plant in enumerate(study.plants):
        if plant.sells_to == "demand" and study.demand is None:
            yield row_fault("plants", index, "sells_to", "The study has no demand", "Add [demand], or empty this cell.")
        elif plant.sells_to == "demand" and plant.fixed_tariff_per_mwh is not None:
            problem = "A plant with a fixed tariff sells outside the demand balance"
            yield row_fault("plants", index, "sells_to", problem, "Empty this cell or the fixed tariff.")
    equipped = {unit.plant for unit in study.equipment} if study.period_years and study.market is None else set()
    sellers = [plant for plant in study.plants if plant.plant in equipped and study.sells_to_market(plant)]
    if unpriced := [plant.plant for plant in sellers if not _tariff_covers_life(study, plant)]:
        problem = f"{quoted(unpriced[0])} sells to the market in some year, but there is no market price"
        other_way = "a [demand] section" if study.demand is None else "a fixed tariff for its whole life"
        yield key_fault("market", problem, f"Add a [market] section with price_per_mwh, or {other_way}.")


def _tariff_covers_life(study: Study, plant: Plant) -> bool:
    if plant.fixed_tariff_per_mwh is None or plant.fixed_tariff_until_year is None:
        return plant.fixed_tariff_per_mwh is not None
    end, life_starts = study.start_year + sum(study.period_years), study.start_year
    if plant.status == "buildable":
        last_decision = end - study.period_years[-1]
        life_starts = min(plant.acquire_until_year or end, last_decision) + plant.lead_time_years
    return plant.fixed_tariff_until_year >= min(end, life_starts + (plant.life_years or MAX_HORIZON_YEARS)) - 1


def check_plannable(study: Study) -> Iterator[Fault]:
    """What a plan needs beyond a valid study; a study of losses alone needs none of it."""
    if not study.period_years:
        yield key_fault("period_years", "A plan needs periods", "Add their lengths, such as period_years = [5, 5, 10].")
    if not study.blocks:
        yield row_fault("blocks", None, None, "A plan needs load blocks", "Add at least one, of 8760 hours.")
    if not (study.equipment or study.technologies):
        yield row_fault("equipment", None, None, "A plan needs equipment", "Add a row for each machine.")
    if not (study.demand or study.market or any(plant.fixed_tariff_per_mwh is not None for plant in study.plants)):
        yield key_fault("demand", "A plan needs someone to sell to", "Add a [demand] or a [market] section.")
    yield from check_operable(study)


def check_operable(study: Study) -> Iterator[Fault]:
    """Faults that `sync` and `history` must be able to open a study with, since they mend them."""
    for check in (check_storage_has_days, check_network_has_load, check_technology_profiles):
        yield from check(study)
