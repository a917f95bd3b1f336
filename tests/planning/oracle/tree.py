"""The scenario tree. Nodes come in the product's order, so that its plans can be followed."""

import itertools
import math
from dataclasses import dataclass, field
from statistics import fmean

from . import money


@dataclass(eq=False)
class Node:
    """Today, or an outcome of the period before `period`, which is decided here. Levels are before any drift."""

    period: int
    chance: float = 1.0
    reach: float = 1.0
    levels: dict = field(default_factory=dict)
    name: str | None = None
    number: int = 0
    children: list = field(default_factory=list)

    def at(self, period):
        """The nodes from here on at which that period is decided."""
        return [self] if period == self.period else [node for child in self.children for node in child.at(period)]


def drivers(study):
    tree = study.tree
    named = {"demand": tree.demand, "fuel_price": tree.fuel_price, "market_price": tree.market_price}
    named |= {f"fuel_price:{fuel}": driver for fuel, driver in sorted(dict(tree.fuels).items())}
    return {name: driver for name, driver in named.items() if driver}


def grow(study):
    assert not study.tree.branch_periods, "the brute force branches in every period"
    root, numbers = Node(0), itertools.count(1)
    for period in range(len(study.period_years)):
        sources = [_driver_moves(study, period, *named) for named in drivers(study).items()]
        sources.append(_joint_moves(study, period))
        for parent in root.at(period):
            for (name, listed), *moves, weather in itertools.product(
                _listed(study, parent), *sources, _weather(study, period)
            ):
                levels = {key: level for key, level in parent.levels.items() if not key.startswith(("output", "hedge"))}
                for _, factors in moves:
                    levels |= {key: levels.get(key, 1.0) * factor for key, factor in factors.items()}
                levels |= listed[1] | weather[1]
                if chance := math.prod(chance for chance, _ in (listed, *moves, weather)):
                    parent.children.append(Node(period + 1, chance, parent.reach * chance, levels, name, next(numbers)))
    return root


def _driver_moves(study, period, name, driver):
    if driver.volatility is None:
        factors = driver.moves or (driver.up, driver.down)
        chances = driver.probabilities or (driver.p_up, 1 - driver.p_up)
        return [(chance, {name: factor}) for chance, factor in zip(chances, factors, strict=True)]
    # The log's variance grows by the year, and a period has the mean of its years'.
    before, now = (fmean(money.period_years(study, own)) if own >= 0 else 0 for own in (period - 1, period))
    step = driver.volatility * math.sqrt(now - before)
    factors = [math.exp(step), math.exp(-step)] if step else [1.0]
    return [(1 / len(factors), {name: factor / fmean(factors)}) for factor in factors]


def _stated(rows):
    """Each row's chance and values, for the levels that the table moves at all."""
    names = ("demand", "fuel_price", "market_price")
    moved = [name for name in names if any(getattr(row, name) != 1 for row in rows)]
    return [(row, (row.probability, {name: getattr(row, name) for name in moved})) for row in rows]


def _joint_moves(study, period):
    for length in (study.period_years[period], None):
        if found := [move for row, move in _stated(study.moves) if row.period_years == length]:
            return found
    return [(1.0, {})]


def _listed(study, parent):
    rows = _stated(study.nodes)
    return [(row.node, outcome) for row, outcome in rows if row.parent == parent.name] or [(None, (1.0, {}))]


def _weather(study, period):
    branches = {}
    for row in study.weather_branches:
        if row.period == period + 1:
            _, levels = branches.setdefault(row.branch, (row.probability, {}))
            levels[f"output:{row.plant}"] = row.output_ratio
            if row.hedge_payoff_per_year is not None:
                levels[f"hedge_payoff:{row.plant}"] = row.hedge_payoff_per_year
    return list(branches.values()) or [(1.0, {})]
