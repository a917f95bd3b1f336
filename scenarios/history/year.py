"""A year of load, prices and output as weighted rows: the history's own, or the few blocks that stand for them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...model.errors import Fault, InputError
from ...model.phrases import first_few
from ..tree import Floats
from .alignment import Aligned
from .series import HOUR

LOAD, PRICE, SOLAR, WIND = "load", "prices", "solar", "wind"
"""The groups of series: MW with a column for each zone, money per MWh, and MW of solar and of wind or river plants."""
NET_LOAD = "net_load"
LATER_SHARE = 0.75
"""Plans build sun and wind, so days must also suit a system in which they give this share of the energy."""
_PEAK_OVER_CAPACITY = (0.1, 1.05)
"""A highest output outside this range means a wrong unit or the wrong plant."""


@dataclass(frozen=True, eq=False)
class Year:
    """Each row is an interval of the history, under its time, or a block, under its name."""

    series: pd.DataFrame
    """Its columns are (group, name)."""
    hours: Floats
    """Hours a year that each row stands for."""
    capacities_mw: pd.Series
    step_hours: float = 1.0
    days: tuple[str | None, ...] = ()
    """The day that each row is a step of; None if part of that day is missing. Empty if rows have no order."""

    def group(self, name: str) -> pd.DataFrame:
        """The series of one group."""
        return pd.DataFrame(self.series[name])

    @property
    def plant_kinds(self) -> dict[str, str]:
        """Each plant's group."""
        return {plant: kind for kind in (SOLAR, WIND) if kind in self.totals for plant in self.group(kind).columns}

    @cached_property
    def totals(self) -> pd.DataFrame:
        """A column for each group."""
        return pd.DataFrame({name: self.group(name).sum(axis=1) for name in self.series.columns.unique(0)})

    @cached_property
    def curves(self) -> pd.DataFrame:
        """The totals, and load less output if there are both."""
        outputs = self.totals.filter([SOLAR, WIND])
        if LOAD not in self.totals or outputs.empty:
            return self.totals
        return self.totals.assign(**{NET_LOAD: self.totals[LOAD] - outputs.sum(axis=1)})

    @cached_property
    def capacity_factors(self) -> pd.DataFrame:
        """A column for each plant."""
        outputs = self.series.loc[:, self.series.columns.isin([SOLAR, WIND], level=0)].droplevel(0, axis=1)
        return (outputs / self.capacities_mw).clip(upper=1)

    @property
    def later_growth(self) -> float:
        """By what factor output must grow to give `LATER_SHARE` of the load; 1 if it does, or either is unknown."""
        if NET_LOAD not in self.curves:
            return 1.0
        return max(
            1.0, LATER_SHARE * self.mean(self.totals[LOAD]) / self.mean(self.totals.filter([SOLAR, WIND]).sum(axis=1))
        )

    def mean(self, values: pd.Series) -> float:
        """Over the year's hours."""
        return float(np.average(values, weights=self.hours))


def history_year(history: Aligned, capacities_mw: Mapping[str, float], notes: list[str]) -> Year:
    """The history, checked, with each plant's output within its capacity. Repairs are added to `notes`."""
    outputs, capacities = _plant_outputs(history, capacities_mw, notes)
    frames = {name: outputs[own.columns] if name in (SOLAR, WIND) else own for name, own in history.frames.items()}
    dates = pd.Series(history.times.strftime("%Y-%m-%d"))
    is_whole = dates.groupby(dates).transform("size") == 24 * HOUR // history.step
    year = Year(
        pd.concat(frames, axis=1),
        np.full(len(history.times), history.hours_per_row),
        capacities,
        history.step / HOUR,
        tuple(date if whole else None for date, whole in zip(dates, is_whole, strict=True)),
    )
    _check_zones(frames.get(LOAD, pd.DataFrame()))
    _check(year.totals, notes)
    return year


def varies(column: pd.Series) -> bool:
    """Whether it has more than one value."""
    return bool(column.max() > column.min())


def _plant_outputs(history: Aligned, given: Mapping[str, float], notes: list[str]) -> tuple[pd.DataFrame, pd.Series]:
    """Each plant's output between 0 and its capacity, and that capacity."""
    parts = [history.frames[group] for group in (SOLAR, WIND) if group in history.frames]
    if not parts:
        return pd.DataFrame(index=history.times), pd.Series(dtype=float)
    outputs = pd.concat(parts, axis=1)
    if outputs.columns.has_duplicates:
        twice = outputs.columns[outputs.columns.duplicated()][0]
        raise InputError(Fault(f"{twice} is in both --solar and --wind", "Give each plant once."))
    peaks = outputs.max()
    capacities = pd.Series({plant: given.get(plant, peaks[plant]) for plant in outputs.columns}, dtype=float)
    plausible = (peaks / capacities).between(*_PEAK_OVER_CAPACITY) & (peaks > 0)
    if not plausible.all():
        raise InputError(_capacity_fault(plant, peaks[plant], capacities[plant]) for plant in peaks.index[~plausible])
    named = {
        "No capacity is known, so the highest output stands for it": ~outputs.columns.isin(list(given)),
        "Negative output counts as 0": (outputs < 0).any().to_numpy(),
        "Output above capacity is cut to it": (peaks > capacities * (1 + 1e-9)).to_numpy(),
        "Output stays under half of capacity; check that both are of the same plant": (
            peaks < capacities / 2
        ).to_numpy(),
    }
    notes += [f"{text}: {first_few(outputs.columns[which])}." for text, which in named.items() if which.any()]
    return outputs.clip(lower=0).clip(upper=capacities, axis=1), capacities


def _capacity_fault(plant: str, peak_mw: float, capacity_mw: float) -> Fault:
    if peak_mw <= 0:
        return Fault(
            f"{plant} never has any output", "Leave it out by naming the others with --solar-column or --wind-column."
        )
    problem = f"The output of {plant} reaches {peak_mw:,g} MW, but its capacity is {capacity_mw:,g} MW"
    return Fault(problem, "Check --plant-unit, or give the metered plant's size with --capacity PLANT=MW.")


def _check_zones(loads: pd.DataFrame) -> None:
    for zone, load in loads.items() if len(loads.columns) > 1 else ():
        if load.min() < 0:
            problem = f"The load of zone {zone} is {load.min():,g} MW at {load.idxmin():%Y-%m-%d %H:%M}"
            raise InputError(Fault(problem, "Give gross load, and leave the cell blank where it is unknown."))


def _check(totals: pd.DataFrame, notes: list[str]) -> None:
    if LOAD in totals and (totals[LOAD].min() < 0 or totals[LOAD].max() == 0):
        problem = f"The load is {totals[LOAD].min():,g} MW at {totals[LOAD].idxmin():%Y-%m-%d %H:%M}"
        raise InputError(Fault(problem, "Give gross load, and leave the cell blank where it is unknown."))
    if LOAD in totals and (zeros := totals[LOAD] == 0).any():
        notes.append(
            f"The load is 0 in {zeros.sum():,} rows, the first at {zeros.idxmax():%Y-%m-%d %H:%M}; they are kept."
        )
    if LOAD in totals and totals[LOAD].max() > 1.5 * totals[LOAD].nlargest(10).min():
        notes.append(f"The peak at {totals[LOAD].idxmax():%Y-%m-%d %H:%M} is far above the next hours; check the file.")
    if PRICE in totals and totals[PRICE].mean() <= 0:
        problem = f"The mean price is {totals[PRICE].mean():,g}, so prices cannot be given as ratios to it"
        raise InputError(Fault(problem, "Check --price-column, or use a longer span."))
    if PRICE in totals and (negative := (totals[PRICE] < 0).sum()):
        notes.append(f"The price is negative in {negative:,} rows, down to {totals[PRICE].min():,g}; they are kept.")
