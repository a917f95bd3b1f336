"""A year of load, prices and weather as arrays: the study's hourly history, or else its blocks."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .phrases import first_few
from .study import Study
from .study.hourly import FACTOR, HOURS_PER_DAY, LOAD, PRICE, HourlyHistory

Floats = NDArray[np.float64]
HOURS_PER_YEAR = 8760


@dataclass(frozen=True, eq=False)
class Hours:
    """T rows, each an hour of the history or a block. Zones are in the order of `Study.zones`, or are one."""

    weight: Floats
    """Hours a year that each row stands for: [T]."""
    load: Floats
    """MW for each MWh of yearly demand: [Z, T]."""
    price_ratio: Floats
    """Market price over `market.price_per_mwh`: [T]."""
    profiles: dict[str, Floats]
    """Plant → capacity factor [T]. A plant that is not here has 1."""
    years: tuple[range, ...] = ()
    """The rows of each year of the history; a part of a year counts as one. Empty for blocks."""
    warnings: tuple[str, ...] = ()
    """Series that the history lacks, and what stands for them."""

    @property
    def is_hourly(self) -> bool:
        return bool(self.years)


def study_hours(study: Study) -> Hours:
    """The history where it has the load, or the price in a study with no demand; otherwise the blocks."""
    blocks, history = block_hours(study), study.hourly
    if history is None or not history.named(LOAD if study.demand else PRICE):
        return blocks
    years = _years(history.hour_count // HOURS_PER_DAY)
    hours_per_year = history.hour_count / len(years) if years else HOURS_PER_YEAR
    weight = np.full(history.hour_count, hours_per_year / history.hour_count)
    loads, prices = history.named(LOAD), history.named(PRICE)
    total = sum(loads.values(), np.zeros(len(weight)))
    like = _like_blocks(total, blocks.load.sum(axis=0), blocks) if loads else None
    like = _like_blocks(prices[""], blocks.price_ratio, blocks) if like is None else like
    if not loads:
        load = blocks.load[:, like]
    elif study.zones and "" not in loads:
        load = np.array([loads.get(zone, 0 * total) for zone in study.zones])
    else:
        load = _zone_shares(study)[:, like] * total
    level = np.average(blocks.price_ratio, weights=blocks.weight)
    price_ratio = level * prices[""] / prices[""].mean() if prices else blocks.price_ratio[like]
    profiles, warnings = _profiles(study, history, blocks, like)
    return Hours(weight, _per_mwh(load, weight), price_ratio, profiles, years or (range(len(weight)),), warnings)


def block_hours(study: Study) -> Hours:
    """The study's blocks."""
    weight = np.array([block.hours for block in study.blocks])
    load = _zone_shares(study) * [block.load_ratio for block in study.blocks]
    places = {block.block: index for index, block in enumerate(study.blocks)}
    profiles: dict[str, Floats] = defaultdict(lambda: np.ones(len(weight)))
    for row in study.profiles:
        profiles[row.plant][places[row.block]] = row.capacity_factor
    return Hours(weight, _per_mwh(load, weight), np.array([row.price_ratio for row in study.blocks]), dict(profiles))


def _per_mwh(load: Floats, weight: Floats) -> Floats:
    return load / (load.sum(axis=0) @ weight or 1.0)


def _zone_shares(study: Study) -> Floats:
    """[Z, B]."""
    if not study.zone_loads:
        return np.ones((1, len(study.blocks)))
    shares = {(row.zone, row.block): row.share for row in study.zone_loads}
    found = [[shares.get((z, b.block), shares.get((z, None), 0.0)) for b in study.blocks] for z in study.zones]
    return np.array(found) / np.sum(found, axis=0)


def _years(days: int) -> tuple[range, ...]:
    """Empty unless the days are whole years, of which 52 weeks are one."""
    count = round(days / 365.25)
    if not 364 * count <= days <= 366 * count:
        return ()
    ends = [HOURS_PER_DAY * round(days * year / count) for year in range(count + 1)]
    return tuple(map(range, ends, ends[1:]))


def _like_blocks(hourly: Floats, by_block: Floats, blocks: Hours) -> NDArray[np.intp]:
    """For each hour, the block at the same place on the duration curve."""
    order = np.argsort(by_block, kind="stable")
    places = (np.argsort(np.argsort(hourly, kind="stable")) + 0.5) / len(hourly)
    return order[np.searchsorted(np.cumsum(blocks.weight[order]) / blocks.weight.sum(), places)]


def _profiles(
    study: Study, history: HourlyHistory, blocks: Hours, like: NDArray[np.intp]
) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """A plant with no column has that of a plant with the same rows of `profiles`, or else an estimate."""
    kinds = {plant.plant: plant.kind for plant in study.plants}
    columns = history.named(FACTOR)
    spellings = {name.casefold(): values for name, values in columns.items() if name not in kinds}
    own = {
        plant: values for plant in kinds if (values := columns.get(plant, spellings.get(plant.casefold()))) is not None
    }
    twins = {factors.tobytes(): own[plant] for plant, factors in blocks.profiles.items() if plant in own}
    profiles, borrowed, ranked = dict(own), [], []
    for plant, factors in blocks.profiles.items():
        if plant in own:
            continue
        peers = [values for peer, values in own.items() if kinds[peer] == kinds[plant] and values.any()]
        if factors.tobytes() in twins:
            profiles[plant] = twins[factors.tobytes()]
        elif peers and kinds[plant] in ("solar", "wind"):
            shape = np.mean(peers, axis=0)
            profiles[plant] = np.minimum(shape * np.average(factors, weights=blocks.weight) / shape.mean(), 1.0)
            borrowed.append(plant)
        else:
            profiles[plant] = factors[like]
            ranked += [plant] if np.ptp(factors) else []
    estimates = {"the mean shape of the plants of its kind": borrowed, "its blocks' factors, by rank of load": ranked}
    return profiles, tuple(
        f"The hourly history has no column {FACTOR}_PLANT for {first_few(plants)}, so each takes {estimate}."
        for estimate, plants in estimates.items()
        if plants
    )
