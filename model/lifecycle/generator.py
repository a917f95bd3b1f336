"""A machine, link, trade or contract as the dispatch sees it."""

import math
from dataclasses import dataclass

import numpy as np

from ..study.assets import Fuel, Machine, Plant
from ..study.contracts import Term
from ..study.stand_ins import Role, StandIn, contract_of, role_of
from .timeline import Floats

FIRM_STORAGE_HOURS = 4
"""A store that lasts this long counts in full for the reserve margin, unless it has a credit of its own."""


@dataclass(frozen=True, eq=False)
class Generator:
    """A machine as the dispatch sees it, when fully available."""

    plant: Plant
    name: str
    """Of its row in `equipment` or `designs`."""
    machine: Machine
    fuel: Fuel | None
    improved: bool
    """Whether an overhaul has raised its efficiency."""
    heat_per_mwh: float
    profile: Floats
    """Its plant's capacity factor in each block."""
    serves_demand: bool
    """Whether it takes part in the demand balance."""
    bought_co2_t_per_mwh: float = 0.0
    """Where it stands for power that others make."""
    contracts: tuple[Term, ...] = ()
    """Those that put a price on its output."""

    @property
    def role(self) -> Role | None:
        return role_of(self.plant)

    @property
    def is_machine(self) -> bool:
        """Whether it is a generating or storing machine, rather than a link or a trade."""
        return self.role in (None, "technology")

    @property
    def generates(self) -> bool:
        return self.is_machine and self.machine.storage_mwh is None

    @property
    def supplies(self) -> bool:
        """Whether its output is power that is generated, or bought under a contract."""
        return self.generates or (self.role == "contract" and self.direction > 0)

    @property
    def direction(self) -> float:
        """1, or -1 where its output is power that the owner gives up or owes."""
        contract = contract_of(self.plant)
        return -1.0 if self.role == "export" or (contract and contract.kind != "ppa_in") else 1.0

    @property
    def market_sign(self) -> float:
        """1 if its output earns the market price, -1 if it pays it, and otherwise 0."""
        if self.role in ("import", "export"):
            return -self.direction
        return 0.0 if self.serves_demand else self.direction

    @property
    def feeds(self) -> dict[str | None, float]:
        """What a MW of its output adds to the balance of each zone."""
        if not self.serves_demand:
            return {}
        if isinstance(self.plant, StandIn) and self.role == "link":
            link = self.plant.source
            return {link.from_zone: -1.0, link.to_zone: 1 - link.loss_fraction}
        return {self.plant.zone: self.direction}

    @property
    def back_feeds(self) -> dict[str | None, float] | None:
        """The same for a MW that it takes in or sends back; None if it runs one way only."""
        if self.role == "link":
            return dict(zip(self.feeds, reversed(self.feeds.values()), strict=True))
        return dict.fromkeys(self.feeds, -1.0) if self.machine.storage_mwh else None

    @property
    def min_mw(self) -> Floats:
        return self.machine.min_utilization * self.machine.capacity_mw * self.profile

    @property
    def flexible_mw(self) -> Floats:
        """What it can produce above `min_mw`."""
        return self.machine.max_utilization * self.machine.capacity_mw * self.profile - self.min_mw

    @property
    def firm_mw(self) -> Floats:
        """What it counts for in the reserve margin of each block."""
        return self.credited_mw * self.serves_demand * self.direction

    @property
    def credited_mw(self) -> Floats:
        """Its capacity times its credit in each block, wherever its output goes."""
        row = self.machine
        credit = self.profile if row.capacity_credit is None else row.capacity_credit
        if row.storage_mwh and row.capacity_credit is None:
            credit = credit * min(
                1.0, row.storage_mwh * row.discharge_efficiency / row.capacity_mw / FIRM_STORAGE_HOURS
            )
        return np.broadcast_to(row.capacity_mw * credit, self.profile.shape)

    @property
    def energy_mwh(self) -> float:
        """Most output in a year, whatever its availability: repairs do not lose a reservoir its water."""
        return self.machine.annual_energy_mwh or math.inf

    @property
    def co2_t_per_mwh(self) -> float:
        return self.heat_per_mwh * self.fuel.co2_t_per_mwh_fuel if self.fuel else self.bought_co2_t_per_mwh

    @property
    def renewable(self) -> bool:
        if contract := contract_of(self.plant):
            return contract.renewable
        return self.fuel.renewable if self.fuel else self.plant.kind not in ("thermal", "storage")
