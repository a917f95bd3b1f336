"""An input's value in one year."""

import re

import numpy as np

from . import money

_MJ_PER_MMBTU = 1055.05585262


def curve(study, key):
    """Its forecast's years, counted from 0, and values. Empty if it has none."""
    names = [row.input for row in study.forecasts]
    fitting = [name for name in names if re.fullmatch(".*".join(map(re.escape, name.split("*"))), key)]
    name = key if key in names else next(iter(fitting), None)
    return sorted((row.year - study.start_year, row.value) for row in study.forecasts if row.input == name)


def value(study, key, year, otherwise):
    points = study.forecasts and curve(study, key)
    return float(np.interp(year, *zip(*points, strict=True))) if points else otherwise


def setting(study, key, year):
    """Of a key such as `demand.annual_mwh`."""
    section, name = key.split(".")
    return value(study, key, year, getattr(getattr(study, section), name))


def cell(study, table, name, row, column, year):
    return value(study, f"{table}.{name}.{column}", year, getattr(row, column))


def limit(study, name, period, year):
    return value(study, f"limits.{name}", year, money.per_period(getattr(study.limits, name), period))


def fuel_price(study, fuel, year):
    """Per MWh of heat, which is 3,600 MJ."""
    mj_per_unit = {
        "price_per_mwh_fuel": 3600,
        "price_per_mmbtu": _MJ_PER_MMBTU,
        "price_per_tonne": 1000 * (fuel.gj_per_tonne or 0),
        "price_per_kl": 1000 * (fuel.gj_per_kl or 0),
    }
    (column,) = (column for column in mj_per_unit if getattr(fuel, column) is not None)
    return cell(study, "fuels", fuel.fuel, fuel, column, year) * 3600 / mj_per_unit[column]


def efficiency(machine):
    kj_per_kwh = machine.heat_rate_kj_per_kwh or (machine.heat_rate_btu_per_kwh or 0) * _MJ_PER_MMBTU / 1000
    return 3600 / kj_per_kwh if kj_per_kwh else machine.efficiency


def moving_years(study):
    """Those in which something that the dispatch reads differs from the year before."""
    at_decisions = re.compile(r"limits\.(capital_budget|max_overhauls)|(designs|plants|links|technologies)\..*")
    keys = {row.input for row in study.forecasts if not at_decisions.fullmatch(row.input)}
    years = range(1, money.horizon(study))
    return [year for year in years if any(value(study, key, year, 0) != value(study, key, year - 1, 0) for key in keys)]
