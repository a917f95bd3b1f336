"""How bad a year can be: a solar project's output and cash flow under simulated weather."""

import functools
import operator
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...db.files.toml import Document, read_document
from ...db.store.address import Address
from ...model.errors import Fault, InputError
from ...model.hedges.cash import Flows, plant_flows
from ...model.hedges.contracts import term_problems
from ...model.hedges.project import Case, Quote, SolarPlant, SolarProject
from ...model.hedges.risk import CashRisk, cash_risk
from ...model.names import quoted, suggest
from ...model.results import Result
from ...model.validation import Location
from ...scenarios.tree import Floats
from ...scenarios.weather.indexes import Index, contract_index, yearly_kwh_m2
from ...scenarios.weather.model import WeatherModel
from ...scenarios.weather.simulate import simulate_indexes
from .notes import model_notes
from .stored import load_weather_model

ProjectSource = SolarProject | str | os.PathLike[str]


@dataclass(frozen=True)
class SolarRisk(Result):
    """A project's risk without any hedge."""

    weather_model: str
    currency: str
    paths: int
    years: int
    seed: int
    downside_share: float
    total: CashRisk
    plants: dict[str, CashRisk]
    """Each on its own, if there are several."""
    cases: dict[str, CashRisk]
    notes: list[str]


def solar_risk(
    project: ProjectSource,
    *,
    weather_model: str | None = None,
    case: str | None = None,
    paths: int = 1000,
    seed: int = 0,
    db: Address = None,
) -> SolarRisk:
    """Find how bad a solar project's year can be.

    Args:
        project: A `SolarProject`, or its TOML file.
        weather_model: A stored model, in place of the project's own.
        case: One of the project's cases, to give in full.
        paths, seed: Number of simulated paths, and the seed.
        db: The store, as in `plan`.

    Returns:
        P50, P90 and P99 of output in MWh and of cash flow in the project's currency, and the chance of a loss.
    """
    project = open_project(project, case)
    if not project.plants:
        raise InputError(Fault("The project has no plant", "Add a [[plants]] section."))
    weather = ProjectWeather.simulate(project, weather_model, paths, seed, db)
    several = project.plants if len(project.plants) > 1 else ()
    risk_of = functools.partial(cash_risk, discount_rate=project.discount_rate, downside_share=project.downside_share)
    return SolarRisk(
        weather_model=weather.name,
        currency=project.currency,
        paths=paths,
        years=project.years,
        seed=seed,
        downside_share=project.downside_share,
        total=risk_of(weather.flows(project)),
        plants={p.name: risk_of(weather.flows(project.model_copy(update={"plants": (p,)}))) for p in several},
        cases={each.name: risk_of(weather.flows(project.in_case(each))) for each in project.cases},
        notes=list(model_notes(weather.name, weather.model)),
    )


def open_project(source: ProjectSource, case: str | None = None) -> SolarProject:
    """A checked project, as one of its cases has it if that is named."""
    document = Document("project", {}, {}) if isinstance(source, SolarProject) else read_document(os.fspath(source))
    project = source if isinstance(source, SolarProject) else document.record(SolarProject)
    if faults := [document.fault(*problem) for problem in _project_problems(project)]:
        raise InputError(faults)
    cases = {each.name: each for each in project.cases}
    if case is not None and case not in cases:
        raise InputError(Fault(f"There is no case {quoted(case)}", suggest(case, cases), document.file))
    return project if case is None else project.in_case(cases[case])


@dataclass(frozen=True, eq=False)
class ProjectWeather:
    """The simulated years that a project's plants and its hedge share."""

    name: str
    model: WeatherModel
    samples: dict[Index, Floats]

    @classmethod
    def simulate(cls, project: SolarProject, name: str | None, paths: int, seed: int, db: Address) -> "ProjectWeather":
        """Under the model named, or else the project's own."""
        if not (name := name or project.weather_model):
            raise InputError(
                Fault("No weather model is named", "Give --model, or weather_model in the project's file.")
            )
        if paths < 10:
            raise InputError(Fault(f"{paths} paths are too few to measure a risk", "Ask for at least 10."))
        model = load_weather_model(name, db=db)
        indexes = [yearly_kwh_m2(model, plant.station) for plant in project.plants]
        indexes += [hedge_index(model, project)] if project.hedge else []
        return cls(name, model, simulate_indexes(model, indexes, paths, project.years, seed))

    def flows(self, project: SolarProject) -> Flows:
        """Of all the project's plants together."""
        each = (plant_flows(plant, self.samples[yearly_kwh_m2(self.model, plant.station)]) for plant in project.plants)
        return functools.reduce(operator.add, each)


def hedge_index(model: WeatherModel, project: SolarProject) -> Index:
    """Unless the contract names a station, it settles at the first plant's."""
    return contract_index(model, project.hedge or Quote(), project.plants[0].station if project.plants else None)


def _project_problems(project: SolarProject) -> Iterator[tuple[Location, str, str]]:
    for key, problem, remedy in term_problems(project.hedge) if project.hedge else ():
        yield ("hedge", key), problem, remedy
    sections: dict[str, Sequence[SolarPlant | Case]] = {"plants": project.plants, "cases": project.cases}
    for section, rows in sections.items():
        for index, row in enumerate(rows):
            if any(row.name == earlier.name for earlier in rows[:index]):
                yield (section, index, "name"), f"The name {quoted(row.name)} is used twice", "Give each its own."
            if (row.loan_years or 0) > project.years:
                yield (section, index, "loan_years"), "The loan outlasts the project", f"Give at most {project.years}."
    for index, plant in enumerate(project.plants):
        if (plant.tariff_years or project.years) < project.years and plant.later_price_per_mwh is None:
            yield (
                ("plants", index, "later_price_per_mwh"),
                "The tariff ends before the project",
                "Give the later price.",
            )
        if plant.tariff_years is None and plant.later_price_per_mwh is not None:
            yield (
                ("plants", index, "tariff_years"),
                "There is a later price, but the tariff has no end",
                "Give its years.",
            )
