"""What must hold between the fields of a study. Each check is a function from a study to its faults."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass

from ...errors import Fault
from ..faults import SETTINGS
from ..study import Study
from . import (
    ages,
    assets,
    contracts,
    forecasts,
    hourly,
    linear_limits,
    names,
    network,
    replacements,
    rules,
    settings,
    storage,
    technologies,
)
from .keys import check_keys
from .settings import check_plannable

__all__ = ["CHECKS", "Check", "check_keys", "check_plannable", "run_checks"]


@dataclass(frozen=True)
class Check:
    """A check, and the parts that must have been read without a fault for it to make sense."""

    run: Callable[[Study], Iterable[Fault]]
    needs: Collection[str] | None = None
    """Table names and "settings". None: all of them. Other tables may lack their faulty rows."""


CHECKS = (
    Check(assets.check_machines, ()),
    Check(assets.check_fuels, ()),
    Check(assets.check_plants, ()),
    Check(assets.check_fuel_fits_plant, ()),
    Check(assets.check_equipment_years, (SETTINGS,)),
    Check(ages.check_ages, ("equipment", "designs")),
    Check(assets.check_blocks, ("blocks",)),
    Check(assets.check_profiles, ("blocks", "profiles")),
    Check(names.check_names, ()),
    Check(storage.check_days, ("blocks",)),
    Check(storage.check_stores, ()),
    Check(network.check_links, ()),
    Check(network.check_trade, (SETTINGS,)),
    Check(network.check_zone_names, (SETTINGS, "zone_loads", "links", "plants", "technologies", "contracts")),
    Check(network.check_zone_loads, ("zone_loads", "blocks", "links", "plants")),
    Check(hourly.check_hourly, ("zone_loads", "links")),
    Check(technologies.check_technologies, (SETTINGS, "forecasts")),
    Check(forecasts.check_forecast_names, (SETTINGS, *forecasts.FORECAST_TABLES)),
    Check(forecasts.check_forecast_values, ()),
    Check(forecasts.check_forecast_prices, (SETTINGS, "forecasts")),
    Check(contracts.check_contracts, (SETTINGS, "plants", "equipment", "profiles", "forecasts", "zone_loads", "links")),
    Check(replacements.check_replacements, ("equipment", "designs")),
    Check(settings.check_settings, (SETTINGS,)),
    Check(settings.check_limits, (SETTINGS,)),
    Check(settings.check_sales, (SETTINGS,)),
    Check(settings.check_pass_through, (SETTINGS, "fuels")),
    Check(rules.check_subjects, ("plants", "equipment", "designs", "links", "technologies", "contracts")),
    Check(rules.check_windows, (SETTINGS,)),
    Check(rules.check_forced_actions, ("designs", "insurance", "hedges")),
    Check(linear_limits.check_linear_limits, (SETTINGS, "limit_terms")),
    Check(
        linear_limits.check_limit_terms,
        ("linear_limits", "plants", "equipment", "designs", "fuels", "technologies", "links", "contracts"),
    ),
)


def run_checks(study: Study, checks: Iterable[Check] = CHECKS, faulty: Collection[str] = ()) -> Iterator[Fault]:
    """The faults of every check that does not need one of the `faulty` parts."""
    for check in checks:
        if not set(faulty).intersection(faulty if check.needs is None else check.needs):
            yield from check.run(study)
