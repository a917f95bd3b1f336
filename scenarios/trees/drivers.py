"""The drivers of a study, and their moves in each period."""

import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ...model.options.volatility import VolatilityEstimate, estimate_volatility
from ...model.study import Study
from ...model.study.futures import Driver, Levels, Move, PricePoint
from ..tree import fuel_driver
from .lattice import lattice_steps
from .outcomes import Outcomes, outcomes

COMMON_DRIVERS = {"demand": "demand", "fuel_price": "fuel", "market_price": "market price"}
"""The drivers that every study may have, with the word that labels use."""


def fuel_of(driver: str) -> str | None:
    """The fuel whose own level this is, if it is one."""
    return driver.removeprefix(fuel_driver("")) if driver.startswith(fuel_driver("")) else None


def level_name(name: str) -> str:
    """The level that a user means by `demand`, `fuel_price`, `market_price` or a fuel's name."""
    return name if name in COMMON_DRIVERS or fuel_of(name) else fuel_driver(name)


def spoken(driver: str) -> str:
    """A driver's name in a label or a sentence."""
    return fuel_of(driver) or COMMON_DRIVERS.get(driver, driver)


def settings_key(driver: str) -> str:
    """A driver's section in `study.toml`."""
    return f"tree.fuels.{fuel_of(driver)}" if fuel_of(driver) else f"tree.{driver}"


def column_name(driver: str) -> str:
    """A driver's column in a table of moves, nodes or paths."""
    return f"fuel_price_{fuel_of(driver)}" if fuel_of(driver) else driver


def factors_label(factors: Mapping[str, float]) -> str:
    """Moves in words, such as "demand ×1.1, gas ×0.8"."""
    return ", ".join(f"{spoken(driver)} ×{factor:.4g}" for driver, factor in factors.items())


def independent_drivers(study: Study) -> dict[str, Driver]:
    """The drivers of `study.toml`, by level name."""
    common = {name: getattr(study.tree, name) for name in COMMON_DRIVERS}
    fuels = {fuel_driver(fuel): study.tree.fuels[fuel] for fuel in sorted(study.tree.fuels)}
    return {name: driver for name, driver in (common | fuels).items() if driver is not None}


def level_columns(rows: Sequence[Levels]) -> dict[str, Sequence[float]]:
    """The columns of a `moves` or `nodes` table that are not 1 throughout, by level name."""
    columns: dict[str, Sequence[float]] = {name: [getattr(row, name) for row in rows] for name in COMMON_DRIVERS}
    for fuel in sorted({fuel for row in rows for fuel in row.fuels}):
        columns[fuel_driver(fuel)] = [row.fuels.get(fuel, 1.0) for row in rows]
    return {name: column for name, column in columns.items() if any(value != 1 for value in column)}


def level_fields(levels: Mapping[str, float]) -> dict[str, Any]:
    """Values by level name, as the fields of a `Move` or `Node`."""
    fuels = {fuel_of(driver): value for driver, value in levels.items() if fuel_of(driver)}
    return {driver: value for driver, value in levels.items() if not fuel_of(driver)} | {"fuels": fuels}


def price_points(study: Study, driver: str) -> list[PricePoint]:
    """A driver's rows of `price_history`, by date."""
    return sorted((row for row in study.price_history if level_name(row.driver) == driver), key=lambda row: row.date)


def fitted_volatility(study: Study, driver: str) -> VolatilityEstimate:
    points = price_points(study, driver)
    return estimate_volatility([point.date.isoformat() for point in points], [point.price for point in points])


def driver_volatility(study: Study, name: str) -> float | None:
    """The yearly volatility, given or estimated, of a level or a fuel. None if its moves are not built from one."""
    driver = independent_drivers(study).get(level_name(name))
    if driver is None:
        return None
    return fitted_volatility(study, level_name(name)).volatility if driver.estimate_volatility else driver.volatility


def open_moves(study: Study, years: int) -> list[Move]:
    """The joint moves of a period of some length."""
    own = [row for row in study.moves if row.period_years == years]
    return own or [row for row in study.moves if row.period_years is None]


def full_moves(study: Study) -> list[list[Outcomes]]:
    """For each independent source of change, its moves in each period, were the tree to branch in all of them."""
    sources = [_driver_moves(study, name, driver) for name, driver in independent_drivers(study).items()]
    if study.moves:
        sources.append([_joint_moves(study, years) for years in study.period_years])
    return sources


def lattice_moves(study: Study, name: str, branch_periods: Collection[int] | None = None) -> list[Outcomes] | None:
    """A level's moves in each period, if it has a volatility. They branch in the given periods, or in all."""
    if (volatility := driver_volatility(study, name)) is None:
        return None
    steps = lattice_steps(volatility, independent_drivers(study)[name].drift, study.period_years, branch_periods)
    return [_up_or_down(name, *step) for step in steps]


def is_reduced(study: Study) -> bool:
    """Whether the `nodes` table stands in for the drivers and joint moves."""
    return bool(study.nodes) and study.tree.reduced_from is not None


def fingerprint(study: Study) -> str:
    """Changes when the drivers' moves do. Stored studies hold it, so its recipe must stay as it is."""
    parts: list[Any] = [study.period_years]
    for name, driver in independent_drivers(study).items():
        history = price_points(study, name) if driver.estimate_volatility else []
        parts += [name, driver.model_dump(exclude_defaults=True), [(str(row.date), row.price) for row in history]]
    parts += [[(row.probability, row.period_years) for row in study.moves], level_columns(study.moves)]
    # Ten digits survive a trip through a spreadsheet.
    rounded = json.loads(json.dumps(parts), parse_float=lambda text: f"{float(text):.10g}")
    return "drivers-" + hashlib.sha256(json.dumps(rounded, sort_keys=True).encode()).hexdigest()[:16]


def _joint_moves(study: Study, years: int) -> Outcomes:
    rows = open_moves(study, years)
    columns = {driver: [1.0] * len(rows) for driver in level_columns(study.moves)} | level_columns(rows)
    return outcomes([row.probability for row in rows], columns, [row.move for row in rows])


def _driver_moves(study: Study, name: str, driver: Driver) -> list[Outcomes]:
    if (moves := lattice_moves(study, name)) is not None:
        return moves
    if driver.moves is not None and driver.probabilities is not None:
        return [_listed(name, driver.moves, driver.probabilities)] * len(study.period_years)
    assert driver.up is not None and driver.down is not None and driver.p_up is not None
    return [_up_or_down(name, driver.up, driver.down, driver.p_up)] * len(study.period_years)


def _listed(name: str, moves: Sequence[float], probabilities: Sequence[float]) -> Outcomes:
    return outcomes(probabilities, {name: moves}, [factors_label({name: move}) for move in moves])


def _up_or_down(name: str, up: float, down: float, p_up: float) -> Outcomes:
    if up == down:
        return outcomes([1.0], {name: [up]}, [""])
    if up < down:
        return _listed(name, [up, down], [p_up, 1 - p_up])
    return outcomes([p_up, 1 - p_up], {name: [up, down]}, [f"{spoken(name)} up", f"{spoken(name)} down"])
