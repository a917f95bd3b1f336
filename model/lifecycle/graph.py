"""What a life-cycle graph is made of."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Holding = Literal["candidate", "held", "gone"]
NEVER = 10_000
"""A year after every horizon."""


class Charge(NamedTuple):
    """A present value that an action commits to, on one cost line, falling in one period. Income is negative."""

    line: str
    period: int
    cost: float


class Generator(NamedTuple):
    """How a machine runs in a period. An arc's `scale` multiplies its MW and MWh."""

    fuel: str | None
    capacity_mw: float
    min_mw: tuple[float, ...]
    """Per block."""
    max_mw: tuple[float, ...]
    energy_mwh: float
    """Most output in a year; infinite if there is no limit."""
    heat_per_mwh: float
    co2_t_per_mwh: float
    variable_cost_per_mwh: float
    renewable: bool
    serves_demand: bool
    fixed_price_per_mwh: float
    market_price_per_mwh: float
    """At level 1. Both prices are means over the period, and are earned together."""


@dataclass(frozen=True, slots=True)
class Arc:
    """One way through one period: the actions taken at its start, and all that follows from them."""

    source: int
    target: int
    action: str | None
    """What the machine does; None where there is no machine to decide on."""
    plant_actions: tuple[str, ...]
    holding: Holding
    exposed_years: int
    """The life that the plant has left, if it is held and in service at some time in the period; else 0."""
    charges: tuple[Charge, ...]
    generator: Generator | None
    scale: float
    spent: float
    """What counts against the capital budget."""
    firm_mw: float
    hedge_factor: float
    """Present value of 1 a year while a hedge is in force."""
    taken: frozenset[str]
    """Actions of either-or groups taken so far, this arc's included."""


@dataclass(frozen=True)
class Graph:
    """The choices of one machine slot. A plant's first slot, its lead, also carries the plant's own money.

    States are numbered per period from 0, and today's is 0. Arcs are sorted by source, lesser actions first.
    """

    plant: str
    equipment: str | None
    """None in a plant that has no equipment."""
    lead: bool
    arcs: tuple[tuple[Arc, ...], ...]
    """Per period."""
