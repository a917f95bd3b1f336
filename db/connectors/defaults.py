"""What is assumed where a source is silent: the mapping's defaults, then the built-in ones."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from ...model.names import normal_name
from ...model.study.assets import FUEL_PRICES
from ...model.study.fields import Record
from ...model.study.marks import value_text
from .mapping import DefaultsFile
from .mapping_file import OpenMapping, built_in
from .targets import HEAT_USE
from .units import rounded

ALL = "all"
BUILT_IN = "Built-in placeholder"
IN_MAPPING = "The mapping's default"
BEARING_ON_DEFAULTS = ("repair_days", "overhauled_year", "weibull_shape", "weibull_scale_years")
"""Beside its size and fuel, the values of a machine that what is assumed of it depends on."""

Guess = tuple[Any, str]
"""A value, and why it is assumed."""
Guesses = dict[str, Guess]

_SAME = (
    *("fuel", "efficiency", "min_utilization", "max_utilization", "capacity_credit", "degradation_per_year"),
    *("max_life_years", "variable_cost_per_mwh", "weibull_shape", "weibull_scale_years", "repair_days"),
    *("overhaul_life_years", "overhaul_efficiency_gain", "overhaul_days", "forced_outage_rate", "mean_repair_hours"),
)
_PER_KW = ("personnel_cost", "other_cost", "overhaul_cost", "retirement_cost")
_OF_DESIGN = {"life_years": "replacement_life_years", "efficiency": "replacement_efficiency"}
_USUAL_TECHNOLOGY = {
    **{"coal": "coal_steam", "oil": "oil_steam", "uranium": "nuclear", "geothermal": "geothermal", "biogas": "engine"},
    **dict.fromkeys(("gas", "lng", "other"), "gas_steam"),
    **dict.fromkeys(("biomass", "waste"), "biomass_steam"),
}
_HOURS_A_YEAR = 8760
_MAJOR_FAILURES_A_YEAR = 0.5
"""Failures that come more often are trips, to which the built-in figures of major failures do not apply."""
_TRIPS = {"weibull_shape": 1, "repair_days": 2, "failure_cost_per_mw": 100}


class Assumer:
    """Answers for one mapping and one `start_year`."""

    def __init__(self, mapping: OpenMapping, start_year: int) -> None:
        self._mapping, self._start_year = mapping, start_year
        self._library = built_in() if mapping.keys.built_in_defaults else DefaultsFile()
        names = (*built_in().defaults, *mapping.keys.defaults)
        self.technologies = {normal_name(name): name for name in names if name != ALL}
        self._figures: dict[str | None, Guesses] = {}

    def from_usd(self, dollars: float) -> float:
        """A built-in sum in the mapping's currency."""
        keys = self._mapping.keys
        if keys.usd_rate is None and normal_name(keys.currency) not in ("usd", "us", "usdollar", "usdollars"):
            problem = f"The built-in defaults are in US dollars, and the study is in {keys.currency}"
            remedy = f"Add a line usd_rate = {keys.currency} to the dollar after it, or built_in_defaults = false."
            raise self._mapping.error(("currency",), problem, remedy)
        return rounded(dollars * (keys.usd_rate or 1))

    def figures(self, technology: str | None) -> Guesses:
        """A technology's defaults, by their keys in the mapping."""
        if technology not in self._figures:
            self._figures[technology] = self._layered(technology)
        return self._figures[technology]

    def kind(self, technology: str | None) -> str | None:
        """The kind of plant, which a built-in technology keeps even without the built-in figures."""
        known = built_in().defaults.get(technology or "")
        return self.figures(technology).get("kind", (known.kind if known else None, ""))[0]

    def usual_technology(self, fuel: str) -> str | None:
        """What burns a built-in fuel, or one that is like it."""
        return _USUAL_TECHNOLOGY.get(normal_name(_named(self._mapping.keys.fuel_defaults, fuel).get("like", fuel)))

    def machine(self, technology: str | None, given: Mapping[str, Any], kind: str) -> Guesses:
        """The values that a machine lacks, apart from its replacement."""
        figures, size_mw = self.figures(technology), given["capacity_mw"]
        found = {name: figures[name] for name in _SAME if name in figures}
        found |= {
            name: _times(figures[key], 1000 * size_mw) for name in _PER_KW if (key := f"{name}_per_kw") in figures
        }
        if kind == "hydro" and "capacity_factor" in figures:
            found["annual_energy_mwh"] = _times(figures["capacity_factor"], size_mw * _HOURS_A_YEAR)
        if kind == "storage":
            found |= _store(figures, size_mw)
        states_outages = "forced_outage_rate" in given.keys() | found.keys()
        if states_outages and found.get("weibull_scale_years", (0, ""))[1].startswith(BUILT_IN):
            del found["weibull_scale_years"]  # The rate covers every failure, so placeholders would count twice.
        if "weibull_scale_years" in given or "weibull_scale_years" in found:
            trips = self._trips(figures, given)
            found |= {name: guess for name, guess in trips.items() if name in _SAME}
            days = given.get("repair_days", found.get("repair_days", (0,))[0])
            if "failure_cost_per_mw" in trips:
                found["failure_cost"] = _times(trips["failure_cost_per_mw"], size_mw)
            elif "failure_cost_per_mw_day" in figures:
                found["failure_cost"] = _times(figures["failure_cost_per_mw_day"], size_mw * days)
        else:
            found = _without(found, ("weibull_shape", *(("repair_days",) if states_outages else ())))
        if year := self._built_year(figures):
            found["built_year"] = (min(year[0], given.get("overhauled_year", year[0])), year[1])
        unfit = () if kind == "thermal" else ("fuel", "efficiency", "overhaul_efficiency_gain")
        return _without(found, {*given, *unfit, *(HEAT_USE if given.keys() & HEAT_USE else ())})

    def design_name(self, technology: str | None, size_mw: float, fuel: str | None) -> Guess | None:
        """The like-for-like replacement, if the technology has a price and a life for one."""
        figures = self.figures(technology)
        if "replacement_cost_per_kw" not in figures or "replacement_life_years" not in figures:
            return None
        burning = f" on {fuel}" if fuel and fuel != figures.get("fuel", ("",))[0] else ""
        name = f"New {technology or 'machine'} {value_text(size_mw)} MW{burning}"
        return name, figures["replacement_cost_per_kw"][1]

    def design(self, technology: str | None, size_mw: float, fuel: str | None, kind: str) -> Guesses:
        """Every value of that replacement, but for its own successor."""
        figures = self.figures(technology)
        price = figures["replacement_cost_per_kw"]
        found = {"capacity_mw": (size_mw, price[1]), "capital_cost": _times(price, 1000 * size_mw)}
        found |= self.machine(technology, {"capacity_mw": size_mw, "built_year": None}, kind)
        renamed = _OF_DESIGN | {"replacement_days": "replacement_days"}
        found |= {name: figures[key] for name, key in renamed.items() if key in figures}
        # Or it would run on for nothing once it is paid for.
        found.setdefault("max_life_years", found["life_years"])
        return found | {"fuel": (fuel, price[1])} if fuel else _without(found, ("efficiency",))

    def fuel(self, name: str, given: Collection[str] = ()) -> Guesses:
        """The values that a fuel lacks."""
        own = _named(self._mapping.keys.fuel_defaults, name)
        like = own.pop("like", name)
        given = (*given, *(FUEL_PRICES if set(given).intersection(FUEL_PRICES) else ()))
        found = self._built_in(_named(self._library.fuel_defaults, like), like, (*given, *own))
        return found | {key: (value, f"{IN_MAPPING} for {name}") for key, value in own.items() if key not in given}

    def _trips(self, figures: Guesses, given: Mapping[str, Any]) -> Guesses:
        """What takes the place of the built-in figures of failures, if the machine's own are too many to be major."""
        stated = {key: value for key, (value, why) in figures.items() if not why.startswith(BUILT_IN)} | dict(given)
        if (scale_years := stated.get("weibull_scale_years", 0)) <= 0:
            return {}
        # By the technology's usual age it has failed (age / scale) ** shape times.
        shape, age_years = stated.get("weibull_shape", 1), max(figures.get("age_years", (1,))[0], 1)
        if shape * math.log(age_years / scale_years) < math.log(_MAJOR_FAILURES_A_YEAR * age_years):
            return {}
        replaced = {key: "failure_cost_per_mw_day" if "cost" in key else key for key in _TRIPS}
        kept = [key for key, old in replaced.items() if old in stated or old not in figures]
        return self._built_in(_TRIPS, "trips", kept)

    def _layered(self, technology: str | None) -> Guesses:
        own = self._mapping.keys.defaults
        general, particular = _named(own, ALL), _named(own, technology or "")
        found = _without(_labelled(general, IN_MAPPING), particular.get("without", ()))
        found |= _labelled(particular, f"{IN_MAPPING} for {technology}")
        dropped = (*general.get("without", ()), *particular.get("without", ()), *found)
        library = self._built_in(_named(self._library.defaults, technology or ""), technology, dropped)
        return _without(library | found, ("without",))

    def _built_in(self, values: Mapping[str, Any], subject: str | None, dropped: Collection[str]) -> Guesses:
        return {
            key: (self.from_usd(value) if "cost" in key or "price" in key else value, f"{BUILT_IN} for {subject}")
            for key, value in values.items()
            if key not in dropped
        }

    def _built_year(self, figures: Guesses) -> Guess | None:
        if "built_year" in figures or "age_years" not in figures:
            return figures.get("built_year")
        return self._start_year - figures["age_years"][0], figures["age_years"][1]


def each_way(round_trip: float) -> float:
    """The efficiency of charging, and of discharging, if they lose alike."""
    return rounded(math.sqrt(round_trip))


def _store(figures: Guesses, size_mw: float) -> Guesses:
    found = {"storage_mwh": _times(figures["storage_hours"], size_mw)} if "storage_hours" in figures else {}
    if guess := figures.get("round_trip_efficiency"):
        found |= dict.fromkeys(("charge_efficiency", "discharge_efficiency"), (each_way(guess[0]), guess[1]))
    return found


def _named(sections: Mapping[str, Record], name: str) -> dict[str, Any]:
    fitting = (section for key, section in sections.items() if name and normal_name(key) == normal_name(name))
    return next((section.model_dump(exclude_defaults=True) for section in fitting), {})


def _labelled(values: Mapping[str, Any], why: str) -> Guesses:
    return {key: (value, why) for key, value in values.items()}


def _times(guess: Guess, factor: float) -> Guess:
    return rounded(guess[0] * factor), guess[1]


def _without(guesses: Guesses, keys: Collection[str]) -> Guesses:
    return {key: guess for key, guess in guesses.items() if key not in keys}
