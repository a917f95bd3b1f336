"""A study's blocks, profiles and zone loads, from a year that is reduced to a few rows."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...model.results import Result, in_json
from ...model.study.hourly import HourlyHistory
from ...model.study.load import Block, Profile
from ...model.study.network import ZoneLoad
from .days import RepresentativeDay
from .figures import BlockFigure, compared, duration_curve_errors, variance_kept, year_figures
from .hourly import hourly_history
from .year import LOAD, PRICE, SOLAR, Year


@dataclass(frozen=True)
class BlockFit(Result):
    """The `blocks`, `profiles` and `zone_loads` tables for a history, and how well they hold it."""

    blocks: tuple[Block, ...]
    """`load_ratio` is load over `peak_mw`; `price_ratio` is price over `mean_price_per_mwh`."""
    profiles: tuple[Profile, ...]
    first_day: datetime.date
    last_day: datetime.date
    annual_mwh: float | None
    peak_mw: float | None
    mean_price_per_mwh: float | None
    figures: tuple[BlockFigure, ...]
    variance_kept: dict[str, float]
    """For each group of series that varies, its variance over the blocks as a share of the history's."""
    notes: tuple[str, ...]
    zone_loads: tuple[ZoneLoad, ...] = ()
    days: tuple[RepresentativeDay, ...] = ()
    """Empty if the blocks are sets of like hours."""
    duration_curve_errors: dict[str, float] = field(default_factory=dict)
    """The area between the duration curves of the blocks and the history, over the area under the history's."""
    shared_profiles: dict[str, str] = field(default_factory=dict)
    """Each profile that is made for technologies to name → its kind."""
    warnings: tuple[str, ...] = ()
    """Errors that are large enough to change a decision."""
    hourly: HourlyHistory | None = field(default=None, repr=False)
    """The history itself, for a study to keep."""

    @property
    @in_json
    def _blocks(self) -> list[dict[str, Any]]:
        """With just the columns that a history gives."""
        columns = {"block", "hours", "load_ratio", "price_ratio", "solar_share"}
        columns |= {"day", "duration_hours"} if self.days else set()
        return [block.model_dump(include=columns) for block in self.blocks]

    @property
    @in_json
    def _figures(self) -> dict[str, dict[str, float]]:
        return {figure.name: {"history": figure.history, "blocks": figure.blocks} for figure in self.figures}


def block_fit(history: Year, year: Year, shared: Mapping[str, Sequence[str]], *, has_zones: bool) -> BlockFit:
    """The tables of a reduced `year`. Each of the `shared` profiles is that of some plants together."""
    figures, wanted = year_figures(year), year_figures(history)
    return BlockFit(
        blocks=_blocks(year),
        profiles=_profiles(_factors(year, shared)),
        first_day=history.series.index[0].date(),
        last_day=history.series.index[-1].date(),
        annual_mwh=_plain(wanted.get("annual_mwh")),
        peak_mw=_plain(figures.get("peak_mw")),
        mean_price_per_mwh=_plain(wanted.get("mean_price_per_mwh")),
        figures=tuple(compared(wanted, figures)),
        variance_kept=variance_kept(history, year),
        notes=(),
        zone_loads=_zone_loads(year) if has_zones else (),
        duration_curve_errors=duration_curve_errors(history, year),
        shared_profiles={name: year.plant_kinds[own[0]] for name, own in shared.items()},
        hourly=hourly_history(history, _factors(history, shared), has_zones=has_zones),
    )


def _factors(year: Year, shared: Mapping[str, Sequence[str]]) -> dict[Any, pd.Series]:
    sizes_mw, factors = year.capacities_mw, year.capacity_factors
    return dict(factors.items()) | {
        name: factors[list(own)] @ sizes_mw[list(own)] / sizes_mw[list(own)].sum() for name, own in shared.items()
    }


def _plain(figure: float | None) -> float | None:
    return None if figure is None else float(figure)


def _blocks(year: Year) -> tuple[Block, ...]:
    """A block for each row."""
    totals, columns = year.totals, dict[str, Any](hours=year.hours)
    if LOAD in totals:
        columns["load_ratio"] = totals[LOAD] / totals[LOAD].max()
    if PRICE in totals:
        columns["price_ratio"] = totals[PRICE] / year.mean(totals[PRICE])
    if SOLAR in totals:
        columns["solar_share"] = totals[SOLAR] * year.hours / (totals[SOLAR] @ year.hours)
    if year.days:
        columns |= {"day": year.days, "duration_hours": year.step_hours}
    rows = pd.DataFrame(columns, totals.index).to_dict("index")
    return tuple(Block.model_validate({"block": name, **row}) for name, row in rows.items())


def _profiles(factors: Mapping[Any, pd.Series]) -> tuple[Profile, ...]:
    return tuple(
        Profile(plant=str(plant), block=str(block), capacity_factor=min(factor, 1.0))
        for plant, column in factors.items()
        for block, factor in column.items()
    )


def _zone_loads(year: Year) -> tuple[ZoneLoad, ...]:
    """A block with no load is shared equally, since shares must add up to 1."""
    loads = year.group(LOAD)
    shares = loads.div(year.totals[LOAD], axis=0).fillna(1 / len(loads.columns))
    return tuple(
        ZoneLoad(zone=str(zone), block=str(block), share=share)
        for zone, column in shares.items()
        for block, share in column.items()
    )
