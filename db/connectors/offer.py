"""All that a source has for a study: its own values, and those assumed to complete them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...model.errors import Fault, InputError
from ...model.names import normal_name, quoted, suggest
from ...model.phrases import first_few
from ...model.study.assets import FUEL_PRICES
from .defaults import BEARING_ON_DEFAULTS, Assumer, Guess, Guesses
from .feeds import FeedRows, LeftOut, read_feed
from .mapping_file import OpenMapping
from .readers import open_source
from .storage import STORE_COLUMNS, settle_store
from .targets import CLOSING_YEAR, HEAT_USE, INDIRECT, SYNCED, TECHNOLOGY, WORK_ORDERS
from .work_orders import apply_work_orders

MOST_FAULTS = 40

# Of a site's kinds, the first keeps the site's name.
_KINDS = ("thermal", "hydro", "wind", "solar", "storage")
_LIFE, _LONGEST_LIFE = "max_life_years", 200
_LEAST_EFFICIENCY = 0.02
_USUAL = {
    "capacity_mw": (0.01, 2500),
    "efficiency": (0.15, 0.7),
    "charge_efficiency": (0.6, 1),
    "forced_outage_rate": (0, 0.5),
}


@dataclass(slots=True)
class Offered:
    """One row, without its name."""

    given: dict[str, Any]
    assumed: Guesses
    index: int | None = None
    """Its place in the section's rows. None if it exists only because a machine names it."""


@dataclass
class Offer:
    """The rows of each table by name, and what is known of where they came from."""

    source: str
    address: str
    feeds: dict[str, FeedRows]
    tables: dict[str, dict[str, Offered]] = field(default_factory=lambda: {name: {} for name in SYNCED})
    read_from: dict[tuple[str, str], str] = field(default_factory=dict)
    capacity_factors: dict[str, Guess] = field(default_factory=dict)
    """Of solar and wind plants."""
    notes: list[str] = field(default_factory=list)

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        """Every row that was read and not taken."""
        return tuple(each for feed in self.feeds.values() for each in feed.left_out)


def read_offer(mapping: OpenMapping, assumer: Assumer, start_year: int) -> Offer:
    """Read the whole source, or raise InputError."""
    with open_source(mapping) as reader:
        feeds = {section: read_feed(reader, section, feed, start_year) for section, feed in mapping.keys.feeds.items()}
    offer = Offer(mapping.keys.name, reader.address or mapping.keys.source.file or "", feeds)
    offer.notes += dict.fromkeys([*mapping.keys.notes, *(note for feed in feeds.values() for note in feed.notes)])
    for table in SYNCED.keys() & feeds.keys():
        offer.tables[table] = _by_name(table, feeds[table])
    for table in (name for name in SYNCED if name in feeds):
        offer.read_from |= {INDIRECT.get(name, (table, name)): text for name, text in feeds[table].read_from.items()}
    if "equipment" in feeds:
        kinds = _kinds(offer, assumer)
        _add_work(offer, mapping, start_year)
        _add_plants(offer, kinds, assumer)
        _move_zones(offer)
        offer.notes += _settle_stores(offer, kinds)
        offer.notes += _technologies_from_fuels(offer.tables["equipment"], kinds, assumer)
        _complete_machines(offer, kinds, assumer)
        _end_lives(offer.tables["equipment"])
        offer.notes += _counted_twice(offer.tables["equipment"])
        offer.notes += _unusual(offer.tables["equipment"])
    _complete_fuels(offer, assumer)
    for table, rows in offer.tables.items():
        for row in rows.values():
            row.given.pop(SYNCED[table].key[0], None)
            row.given.pop(TECHNOLOGY, None)
    return offer


def _by_name(table: str, feed: FeedRows) -> dict[str, Offered]:
    """A register repeats a plant's or a fuel's figures on each of its machines, which is fine while they agree."""
    rows: dict[str, Offered] = {}
    faults = []
    for index, row in enumerate(feed.rows):
        first = rows.setdefault(row[feed.key], Offered(dict(row), {}, index))
        if first.index == index:
            continue
        if table == "equipment":
            remedy = 'Name machines with a template such as "{site} {unit}", or add number_repeats = true to the rule.'
            faults.append(feed.fault(index, None, "An earlier row has the same name", remedy))
        elif column := next((name for name in row if first.given.setdefault(name, row[name]) != row[name]), None):
            problem = f"It gives {column} as {row[column]}, and an earlier row as {first.given[column]}"
            faults.append(feed.fault(index, None, problem, "Make them agree, or give the two different names."))
    _refuse(faults)
    return rows if feed.row_numbers else dict(sorted(rows.items()))


def _refuse(faults: list[Fault]) -> None:
    if faults:
        rest = [Fault(f"{len(faults) - MOST_FAULTS:,} more faults are not listed")] if faults[MOST_FAULTS:] else []
        raise InputError([*faults[:MOST_FAULTS], *rest])


def _kinds(offer: Offer, assumer: Assumer) -> dict[str, str]:
    """The kind of each machine. Its technology takes the spelling of the defaults."""
    feed, kinds, faults = offer.feeds["equipment"], {}, dict[str, Fault]()
    spellings: dict[str, str | None] = {}
    for name, row in offer.tables["equipment"].items():
        if (typed := row.given.get(TECHNOLOGY)) is not None:
            if typed not in spellings:
                spellings[typed] = assumer.technologies.get(normal_name(typed))
            row.given[TECHNOLOGY] = spellings[typed]
        plant = offer.tables["plants"].get(row.given.get("plant", name))
        kind = assumer.kind(row.given.get(TECHNOLOGY)) or (plant and plant.given.get("kind"))
        kinds[name] = kind or "thermal"
        if typed is not None and spellings[typed] is None:
            remedy = f"{suggest(typed, assumer.technologies.values())} Or describe it in a [defaults.NAME] section."
            faults.setdefault(typed, feed.fault(row.index or 0, None, f"{quoted(typed)} is no technology", remedy))
        elif not kind and "fuel" not in row.given and "fuel" not in assumer.figures(row.given.get(TECHNOLOGY)):
            problem = "It is not known what kind of machine this is"
            faults[name] = feed.fault(row.index or 0, None, problem, "Give its technology or its fuel.")
        elif row.given.get("efficiency", 1) < _LEAST_EFFICIENCY and kinds[name] == "thermal":
            problem = f"The efficiency comes to {row.given['efficiency']:.2%}"
            faults[name] = feed.fault(row.index or 0, None, problem, "Check the figure, and its unit in the mapping.")
    _refuse(list(faults.values()))
    return kinds


def _add_work(offer: Offer, mapping: OpenMapping, start_year: int) -> None:
    if options := mapping.keys.work_orders:
        machines = {name: row.given for name, row in offer.tables["equipment"].items()}
        result = apply_work_orders(machines, offer.feeds[WORK_ORDERS], options, start_year)
        offer.notes += result.notes
        for column, text in result.read_from.items():
            register = offer.read_from.get(("equipment", column))
            offer.read_from["equipment", column] = f"{register}, or {text}" if register else text


def _add_plants(offer: Offer, kinds: Mapping[str, str], assumer: Assumer) -> None:
    """A plant has one kind, so a site with several becomes several plants."""
    machines, plants = offer.tables["equipment"], offer.tables["plants"]
    at_site = defaultdict(set)
    for name, row in machines.items():
        at_site[row.given.setdefault("plant", name)].add(kinds[name])
    main = {site: min(found, key=_KINDS.index) for site, found in at_site.items()}
    main |= {site: row.given["kind"] for site, row in plants.items() if "kind" in row.given}
    for name, row in machines.items():
        site, kind = row.given["plant"], kinds[name]
        plant = row.given["plant"] = site if kind == main[site] else f"{site} ({kind})"
        if plant not in plants:
            plants[plant] = Offered({}, {})
        plants[plant].given["kind"] = kind
        if kind in ("solar", "wind") and (guess := assumer.figures(row.given.get(TECHNOLOGY)).get("capacity_factor")):
            offer.capacity_factors.setdefault(plant, guess)
    offer.read_from.setdefault(("equipment", "plant"), offer.read_from["equipment", "equipment"])
    offer.read_from.setdefault(("plants", "kind"), "the technology of its machines")


def _move_zones(offer: Offer) -> None:
    """A register gives the zone beside each machine, and a study beside the plant."""
    faults = []
    for row in offer.tables["equipment"].values():
        plant = offer.tables["plants"][row.given["plant"]].given
        if (zone := row.given.pop("zone", None)) and plant.setdefault("zone", zone) != zone:
            problem = f"Its zone is {quoted(zone)}, but its plant is in {quoted(plant['zone'])}"
            remedy = "Make them agree, or give each zone's machines a plant of their own."
            faults.append(offer.feeds["equipment"].fault(row.index or 0, None, problem, remedy))
    _refuse(faults)


def _settle_stores(offer: Offer, kinds: Mapping[str, str]) -> list[str]:
    """Put each store's figures in the study's columns. Registers fill them with zeros for other machines."""
    feed, faults, others = offer.feeds["equipment"], [], []
    for name, row in offer.tables["equipment"].items() if feed.read_from.keys() & STORE_COLUMNS else ():
        if kinds[name] == "storage":
            faults += [feed.fault(row.index or 0, None, *words) for words in settle_store(row.given)]
        elif any([row.given.pop(column, None) for column in STORE_COLUMNS]):  # noqa: C419
            others.append(quoted(name))
    _refuse(faults)
    if text := feed.read_from.get("round_trip_efficiency"):
        for column in ("charge_efficiency", "discharge_efficiency"):
            offer.read_from["equipment", column] = feed.read_from.get(column, f"{text}, as the round trip")
    return [f"Figures of a store are not used for {first_few(others)}, whose technology is no storage."] * bool(others)


def _technologies_from_fuels(machines: Mapping[str, Offered], kinds: Mapping[str, str], assumer: Assumer) -> list[str]:
    """A machine that has only its fuel, and could not be planned so, gets the defaults of that fuel's usual plant."""
    named, general = defaultdict(list), assumer.figures(None).keys()
    for name, row in machines.items():
        if kinds[name] == "thermal" and TECHNOLOGY not in row.given:
            known = row.given.keys() | general
            is_whole = known & set(HEAT_USE) and known & {"built_year", "age_years"}
            if not is_whole and (technology := assumer.usual_technology(row.given.get("fuel", ""))):
                row.given[TECHNOLOGY] = technology
                named[technology].append(quoted(name))
    return [
        f"The source gives no technology for {first_few(names)}; going by the fuel, the defaults are those of {each}."
        for each, names in named.items()
    ]


def _end_lives(machines: Mapping[str, Offered]) -> None:
    """A closing year as the machine's life, which is assumed if its year of building is."""
    for row in machines.values():
        closing, guess = row.given.pop(CLOSING_YEAR, None), row.assumed.get("built_year")
        built = row.given.get("built_year", guess[0] if guess else None)
        if closing is None or built is None or closing - built > min(_LONGEST_LIFE, row.given.get(_LIFE, math.inf)):
            continue
        row.assumed = {column: each for column, each in row.assumed.items() if column != _LIFE}
        if guess and _LIFE not in row.given:
            row.assumed[_LIFE] = (closing - built, "The source's closing year, less an assumed year of building")
        else:
            row.given[_LIFE] = closing - built


def _counted_twice(machines: Mapping[str, Offered]) -> list[str]:
    known = ((name, row.given.keys() | row.assumed.keys()) for name, row in machines.items())
    both = [quoted(name) for name, columns in known if {"forced_outage_rate", "weibull_scale_years"} <= columns]
    note = "A forced outage rate and failures from age add up, so lower the rate if it covers both:"
    return [f"{note} {first_few(both)}."] * bool(both)


def _complete_machines(offer: Offer, kinds: Mapping[str, str], assumer: Assumer) -> None:
    designs, completed = offer.tables["designs"], dict[tuple[Any, ...], Guesses]()
    for name, row in offer.tables["equipment"].items():
        given, kind, technology = row.given, kinds[name], row.given.get(TECHNOLOGY)
        if kind != "thermal":  # Registers name sun, wind and water as fuels.
            for column in ("fuel", *HEAT_USE):
                given.pop(column, None)
        alike = (
            technology,
            kind,
            given["capacity_mw"],
            given.get("fuel"),
            *map(given.get, BEARING_ON_DEFAULTS),
            *given,
        )
        if alike in completed:
            row.assumed = completed[alike]
            continue
        row.assumed = completed[alike] = assumer.machine(technology, given, kind)
        machine = (technology, given["capacity_mw"], given.get("fuel") or row.assumed.get("fuel", (None,))[0])
        if "replacement" not in given and (design := assumer.design_name(*machine)):
            row.assumed["replacement"] = design
            if design[0] not in designs:
                designs[design[0]] = Offered({}, assumer.design(*machine, kind) | {"replacement": design})


def _complete_fuels(offer: Offer, assumer: Assumer) -> None:
    fuels, without_co2 = offer.tables["fuels"], []
    for row in (*offer.tables["equipment"].values(), *offer.tables["designs"].values()):
        if (fuel := row.given.get("fuel") or row.assumed.get("fuel", (None,))[0]) and fuel not in fuels:
            fuels[fuel] = Offered({}, {})
    for name, row in fuels.items():
        row.assumed = assumer.fuel(name, row.given)
        if row.given.get("co2_t_per_mwh_fuel"):
            row.assumed.pop("renewable", None)
        known = row.given | row.assumed
        if known.keys() & FUEL_PRICES and not ({"co2_t_per_mwh_fuel", "renewable"} & known.keys() or row.assumed):
            without_co2.append(quoted(name))
    if without_co2:
        offer.notes.append(
            f"The source gives no CO2 for {', '.join(without_co2[:10])}; unless the study does, it is 0."
        )


def _unusual(machines: Mapping[str, Offered]) -> Iterator[str]:
    """A wrong unit gives figures that are valid and absurd."""
    for column, (low, high) in _USUAL.items():
        if odd := [name for name, row in machines.items() if not low <= row.given.get(column, low) <= high]:
            example = f"{quoted(odd[0])} has {machines[odd[0]].given[column]:g}"
            yield f"Check the unit of {column}: {example}. Machines outside {low:g} to {high:g}: {len(odd):,}."
