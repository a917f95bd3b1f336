"""A study's risk events, prepared once so that many holdings can be judged quickly."""

import dataclasses
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..errors import Fault, InputError
from ..names import quoted, suggest
from ..study import Study
from .exact import Tail, exact_tail
from .exposure import Exposure
from .families import Floats, Ints
from .moments import Moments
from .sizes import Atoms, Sizes, column

_FEWEST_BINS = 16


@dataclass(frozen=True)
class Holding:
    """Plants held for at most `years` (None: to the end of their lives), starting `start` years after `start_year`.

    Losses are discounted to that start. Lives shorten by `start`, except a buildable plant's, which runs from its
    completion; `years_left` overrides any plant's remaining life.
    """

    plants: Collection[str]
    insured: Collection[str] = ()
    years: float | None = None
    start: float = 0
    years_left: Mapping[str, float] = field(default_factory=dict)


class LossModel:
    """Losses from a validated study's risk events. Premiums are no part of any loss."""

    def __init__(self, study: Study) -> None:
        events, policies = list(map(vars, study.risk_events)), {policy.plant: policy for policy in study.insurance}
        self._force = math.log1p(study.discount_rate)
        self._index = {plant.plant: index for index, plant in enumerate(study.plants)}
        self._life = np.array([plant.life_years or math.inf for plant in study.plants], dtype=float)
        self._ages = np.array([plant.status != "buildable" for plant in study.plants], dtype=bool)
        self._plant = self._indexes([event["plant"] for event in events])
        self._rate = column(events, "rate_per_year")
        self._hazards = _hazards(study) if any(event["hazard"] for event in events) else []
        # An event that a policy covers has a second row of sizes.
        covered = [index for index, event in enumerate(events) if event["plant"] in policies and event["insurable"]]
        self._insured_row = np.arange(len(events))
        self._insured_row[covered] = len(events) + np.arange(len(covered))
        self._row_rate = np.concatenate([self._rate, self._rate[covered]])
        self._sizes = Sizes(
            [*events, *(events[index] for index in covered)],
            {row: policies[events[index]["plant"]] for row, index in enumerate(covered, len(events))},
            study.loss_samples,
        )
        self._atoms: dict[int, Atoms] = {}
        self._tails: dict[tuple[bytes, bytes, float], Tail] = {}

    def expected_yearly_loss(self, plant: str, *, insured: bool = False) -> float:
        """Mean loss that the owner bears in a year of the plant's life, undiscounted."""
        events = np.flatnonzero(self._plant == self._indexes([plant])[0])
        return float((self._rate[events] * self._sizes.mean[self._insured_row[events] if insured else events]).sum())

    def moments(self, holding: Holding) -> Moments:
        """Mean and variance of the present value of losses; `gamma_var` on them is the quick approximation."""
        return self.exposure(holding).moments

    def tail(self, holding: Holding, level: float) -> Tail:
        """VaR and CVaR of the present value of losses, from its exact law. Answers are remembered."""
        exposure = self.exposure(holding)
        key = (exposure.row.tobytes(), exposure.end.tobytes(), level)
        if key not in self._tails:
            self._tails[key] = dataclasses.replace(exact_tail(exposure, level), law=None)
        return self._tails[key]

    def exposure(self, holding: Holding) -> Exposure:
        """The events that can cause the holding a loss."""
        insured = np.zeros(len(self._life), dtype=bool)
        insured[self._indexes(holding.insured)] = True
        row = np.where(insured[self._plant], self._insured_row, np.arange(len(self._plant)))
        end = self.years_exposed(holding)[self._plant]
        active = (end > 0) & (self._rate > 0) & (self._sizes.mean[row] > 0)
        if not self._force and np.isinf(end[active]).any():
            remedy = "Give a number of years, life_years for every plant, or a discount rate above 0."
            raise InputError(Fault("With no discounting and no end, losses add up without limit", remedy))
        place = np.cumsum(active) - 1
        hazards = [(rate, place[members[active[members]]]) for rate, members in self._hazards]
        shared = tuple((rate, members) for rate, members in hazards if len(members) > 1)
        events = np.flatnonzero(active)
        rate = self._rate[events]
        return Exposure(self._force, self._sizes, self._atoms_for, events, row[events], rate, end[events], shared)

    def years_exposed(self, holding: Holding) -> Floats:
        """Years for which each of the study's plants is held and alive; 0 if it is not."""
        life = self._life - holding.start * self._ages
        life[self._indexes(holding.years_left)] = list(holding.years_left.values())
        held, years = self._indexes(holding.plants), np.zeros(len(life))
        years[held] = np.clip(life[held], 0.0, math.inf if holding.years is None else holding.years)
        return years

    def _indexes(self, plants: Collection[str]) -> Ints:
        try:
            return np.array([self._index[plant] for plant in plants], dtype=np.intp)
        except KeyError as error:
            remedy = suggest(error.args[0], list(self._index), "Use a name from its plants table.")
            raise InputError(Fault(f"The study has no plant {quoted(error.args[0])}", remedy)) from None

    def _atoms_for(self, points: int) -> Atoms:
        """Sizes cut more finely as the grid is, and most finely for the events that carry most of the variance."""
        if points not in self._atoms:
            variance = self._row_rate * self._sizes.mean_square
            continuous = int((~self._sizes.is_discrete).sum()) or 1
            share = np.maximum(variance / (variance.sum() or 1.0), 0.25 / continuous)
            bins = 2 ** np.round(np.log2(np.maximum(points / 16 * np.sqrt(share), _FEWEST_BINS)))
            coarser = self._atoms.get(points // 2) if bins.max(initial=0) <= _FEWEST_BINS else None
            self._atoms[points] = coarser or self._sizes.atoms(bins.astype(np.intp))
        return self._atoms[points]


def hazard_rates(study: Study) -> dict[str, float]:
    """Each named hazard's yearly rate. It is the whole study's, so it does not change with the plants held."""
    highest: dict[str, float] = {}
    for event in study.risk_events:
        if event.hazard is not None:
            highest[event.hazard] = max(event.rate_per_year, highest.get(event.hazard, 0.0))
    return highest | {row.hazard: row.rate_per_year for row in study.hazards}


def _hazards(study: Study) -> list[tuple[float, Ints]]:
    rates = hazard_rates(study)
    members: dict[str, list[int]] = {name: [] for name in rates}
    for index, event in enumerate(study.risk_events):
        if event.hazard is not None:
            members[event.hazard].append(index)
    return [(rates[name], np.array(events, dtype=np.intp)) for name, events in members.items()]
