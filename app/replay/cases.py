"""A plan made ready for its replay, and the job that a worker runs on it."""

import pickle
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from ...model.hours import study_hours
from ...model.study import Study
from ...model.study.checks.storage import store_names
from ...scenarios.tree import Floats
from ...solvers.replay.accounts import Inputs
from ...solvers.replay.branches import Branches
from ...solvers.replay.futures import Futures
from ...solvers.replay.simulate import Future, Settings, Simulator
from ..planning.result import PlanResult

RANDOM = ("levels", "weather", "outages", "risk_events")


@dataclass(eq=False)
class Case:
    """One of the runs that are replayed."""

    plan: PlanResult
    branches: Branches
    settings: Settings
    weather: dict[str, Floats] = field(default_factory=dict)
    """Driver → [futures, years]."""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def packed(self) -> bytes:
        """All that a worker needs."""
        return pickle.dumps((self.plan.study, self.branches, self.settings))

    @property
    def seconds_per_future(self) -> float:
        """Very roughly, to tell whether more processes would pay."""
        study = self.plan.study
        is_hourly = self.settings.causes & {"hours", "outages"}
        is_network = study.links or study.trades_with_market or store_names(study)
        per_year = 1e-3 if not is_hourly else 1e-2 if is_network else 2e-3
        return per_year * sum(study.period_years) * (1 + len(study.equipment) / 30)

    @property
    def is_planned_yearly(self) -> bool:
        """Whether the plan dispatched every year on its own."""
        study, firsts = self.plan.study, self.plan.span_prices["first_year"].tolist()
        return len({*firsts, *study.decision_years}) == sum(study.period_years)


def causes_in(study: Study, branches: Branches, random: Collection[str], blocks: bool) -> Iterator[str]:
    """Those that are asked for, and that the study has."""
    machines = (*study.equipment, *study.designs)
    has = {
        "levels": Futures(Inputs(study), branches).is_uncertain(),
        "weather": any(plant.weather_model for plant in study.plants),
        "outages": any(row.weibull_shape or row.forced_outage_rate for row in machines)
        or any(row.forced_outage_rate for row in study.technologies),
        "risk_events": any(event.rate_per_year for event in study.risk_events),
    }
    yield "years"
    yield from (name for name in random if has[name])
    if not blocks and study_hours(study).is_hourly:
        yield "hours"


@lru_cache(maxsize=2)
def simulator(packed: bytes) -> Simulator:
    """A worker keeps that of each run between jobs."""
    return Simulator(*pickle.loads(packed))


def simulate_futures(
    packed: bytes, numbers: range, weather: dict[str, Floats], cancelled: Callable[[], bool] | None = None
) -> list[Future] | None:
    """None if interrupted. `weather` has a row for each of these futures."""
    found = []
    for row, number in enumerate(numbers):
        if cancelled and cancelled():
            return None
        found.append(simulator(packed).run(number, {driver: own[row] for driver, own in weather.items()}))
    return found
