"""Lists and years inside a warning's sentence."""

from collections.abc import Iterable, Mapping

from ...model.lifecycle import Graph
from ...model.phrases import first_few, years_text
from ...model.study.stand_ins import StandIn

_MOST_NAMED = 4


def listed(names: Iterable[str | None]) -> str:
    """The first few, and how many more there are."""
    return first_few(map(str, dict.fromkeys(names)), _MOST_NAMED)


def name_of(graph: Graph) -> str:
    """Its plant, link or contract; or its technology, whatever the year and zone."""
    plant = graph.ownership.plant
    return plant.source.technology if isinstance(plant, StandIn) and plant.role == "technology" else plant.plant


def by_stake(stakes: Mapping[str, float]) -> str:
    """Those with most money first."""
    return listed(sorted(stakes, key=lambda name: -stakes[name]))


def years_spanned(start_year: int, years: Iterable[int]) -> str:
    """From the first to the last, as calendar years."""
    own = sorted(start_year + year for year in years)
    return years_text(own[0], own[-1])


def megawatts(mw: float) -> str:
    """To three digits."""
    return f"{float(f'{mw:.3g}'):,g} MW"
