"""The drivers of a study, and their moves in each period."""

from collections.abc import Sequence

from ...model.study import Study
from ...model.study.futures import Driver, Levels
from ..tree import fuel_driver
from .outcomes import Outcomes, outcomes

COMMON_DRIVERS = {"demand": "demand", "fuel_price": "fuel", "market_price": "market price"}
"""The drivers that every study may have, with the word that labels use."""


def fuel_of(driver: str) -> str | None:
    """The fuel whose own level this is, if it is one."""
    return driver.removeprefix(fuel_driver("")) if driver.startswith(fuel_driver("")) else None


def spoken(driver: str) -> str:
    """A driver's name in a label or a sentence."""
    return fuel_of(driver) or COMMON_DRIVERS.get(driver, driver)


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


def full_moves(study: Study) -> list[list[Outcomes]]:
    """For each independent source of change, its moves in each period, were the tree to branch in all of them."""
    sources = [_driver_moves(study, name, driver) for name, driver in independent_drivers(study).items()]
    if study.moves:
        rows = study.moves
        joint = outcomes([row.probability for row in rows], level_columns(rows), [row.move for row in rows])
        sources.append([joint] * len(study.period_years))
    return sources


def _driver_moves(study: Study, name: str, driver: Driver) -> list[Outcomes]:
    if driver.moves is not None and driver.probabilities is not None:
        labels = [f"{spoken(name)} ×{move:.4g}" for move in driver.moves]
        return [outcomes(driver.probabilities, {name: driver.moves}, labels)] * len(study.period_years)
    assert driver.up is not None and driver.down is not None and driver.p_up is not None
    return [_up_or_down(name, driver.up, driver.down, driver.p_up)] * len(study.period_years)


def _up_or_down(name: str, up: float, down: float, p_up: float) -> Outcomes:
    if up == down:
        return outcomes([1.0], {name: [up]}, [""])
    return outcomes([p_up, 1 - p_up], {name: [up, down]}, [f"{spoken(name)} up", f"{spoken(name)} down"])
