"""A study's plants, each with the rows that concern it."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..losses import LossModel
from ..study import Study
from ..study.assets import Plant
from ..study.stand_ins import profile_of, with_stand_ins
from .contracts import PlantContracts
from .machines import Catalogue
from .ownership import Ownership
from .running import OperatingModel
from .slot import Slot
from .timeline import Floats, Timeline


class Portfolio:
    """Every table is sorted by plant once, so that one plant's choices take no time for the others."""

    def __init__(self, study: Study) -> None:
        self.study = study = with_stand_ins(study)
        self.time, self._losses, self._catalogue = Timeline(study), LossModel(study), Catalogue(study)
        self._equipment, self._contracts = defaultdict(list), defaultdict(list)
        for unit in study.equipment:
            self._equipment[unit.plant].append(unit)
        for contract in study.contracts:
            self._contracts[contract.plant].append(contract)
        self._policies = {row.plant: row for row in study.insurance}
        self._hedges = {row.plant: row for row in study.hedges}
        self._at_risk = {row.plant for row in study.risk_events}
        self._profiles, self._flat = _profiles(study), np.ones(len(study.blocks))

    def __iter__(self) -> Iterator[Ownership]:
        return map(self.ownership, self.study.plants)

    def ownership(self, plant: Plant) -> Ownership:
        """One plant with its slots."""
        name, policy = plant.plant, self._policies.get(plant.plant)
        contracts = PlantContracts(self.time, plant, self._contracts[name])
        site = OperatingModel(self.time, plant, self._profiles.get(profile_of(plant), self._flat), contracts)
        slots = [Slot(site, row, self._catalogue.of_equipment(row)) for row in self._equipment[name]]
        yearly_loss = {
            insured: self._losses.expected_yearly_loss(name, insured=insured) if name in self._at_risk else 0.0
            for insured in ([False, True] if policy else [False])
        }
        return Ownership(site, slots or [None], yearly_loss, policy, self._hedges.get(name))


def _profiles(study: Study) -> dict[str, Floats]:
    """The capacity factor in each block, of the plants that have any."""
    place = {row.block: index for index, row in enumerate(study.blocks)}
    profiles: dict[str, Floats] = defaultdict(lambda: np.ones(len(place)))
    for row in study.profiles:
        profiles[row.plant][place[row.block]] = row.capacity_factor
    return profiles
