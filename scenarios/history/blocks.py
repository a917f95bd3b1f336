"""Load blocks from hourly history. A block is a set of like hours, so what happens together stays together."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...model.errors import Fault, InputError
from ...model.study.load import Block, Profile
from ..clustering import cluster, cluster_means, standardised
from ..tree import Floats, Ints
from .alignment import Aligned

LOAD, PRICE, SOLAR, OUTPUT = "load", "prices", "solar", "output"
"""The groups of series: MW, money per MWh, and MW of solar and of other plants, a column each."""
MAX_BLOCKS = 200
_OVERLOAD = 1.05
"""Output this far above capacity is taken for a wrong unit, not for a good day."""


@dataclass(frozen=True)
class BlockFigure:
    """One figure of the history, beside the same figure of the blocks."""

    name: str
    history: float
    blocks: float


@dataclass(frozen=True)
class BlockFit:
    """The `blocks` and `profiles` tables for a history, and how well they hold it."""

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
    """For each group of series that varies, the share of its variance that lies between blocks."""
    notes: tuple[str, ...]


def fit_blocks(history: Aligned, count: int, capacities_mw: Mapping[str, float]) -> BlockFit:
    """Cluster the hours into `count` blocks, of which the peak is one. Every series keeps its yearly total."""
    least = 2 if LOAD in history.frames else 1
    if not least <= count <= MAX_BLOCKS:
        raise InputError(Fault(f"{count} blocks cannot be made", f"Set --blocks between {least} and {MAX_BLOCKS}."))
    notes = list(history.notes)
    outputs, capacities = _plant_outputs(history, capacities_mw, notes)
    totals = pd.DataFrame({name: _total(name, frame, outputs) for name, frame in history.frames.items()})
    _check(totals, notes)
    labels = _labels(totals, count)
    means = totals.groupby(labels).mean()
    hours = np.bincount(labels) * history.hours_per_row
    blocks = _blocks(means, hours)
    factors = (outputs.groupby(labels).mean() / capacities).clip(upper=1)
    held = means.iloc[labels].set_axis(totals.index)
    wanted, found = _figures(totals, history.hours_per_row), _figures(held, history.hours_per_row)
    return BlockFit(
        blocks=blocks,
        profiles=_profiles(factors, blocks),
        first_day=history.times[0].date(),
        last_day=history.times[-1].date(),
        annual_mwh=wanted.get("annual_mwh"),
        peak_mw=wanted.get("peak_mw"),
        mean_price_per_mwh=wanted.get("mean_price_per_mwh"),
        figures=tuple(BlockFigure(name, wanted[name], found[name]) for name in wanted),
        variance_kept={
            str(name): float(np.var(held[name]) / np.var(column)) for name, column in totals.items() if _varies(column)
        },
        notes=tuple(notes),
    )


def _varies(column: pd.Series) -> bool:
    return bool(column.max() > column.min())


def _total(group: str, frame: pd.DataFrame, outputs: pd.DataFrame) -> pd.Series:
    return (outputs[frame.columns] if group in (SOLAR, OUTPUT) else frame).sum(axis=1)


def _plant_outputs(history: Aligned, given: Mapping[str, float], notes: list[str]) -> tuple[pd.DataFrame, pd.Series]:
    """Each plant's output between 0 and its capacity, and that capacity."""
    parts = [history.frames[group] for group in (SOLAR, OUTPUT) if group in history.frames]
    outputs = pd.concat(parts, axis=1) if parts else pd.DataFrame(index=history.times)
    peaks = outputs.max()
    if outputs.columns.has_duplicates:
        twice = outputs.columns[outputs.columns.duplicated()][0]
        raise InputError(Fault(f"{twice} is in both --solar and --output", "Give each plant once."))
    capacities = pd.Series({plant: given.get(str(plant), peak) for plant, peak in peaks.items()}, dtype=float)
    if faults := [
        _capacity_fault(str(p), peaks[p], mw) for p, mw in capacities.items() if not 0 < peaks[p] <= _OVERLOAD * mw
    ]:
        raise InputError(faults)
    named = {
        "No capacity is known, so the highest output stands for it": [plant not in given for plant in outputs],
        "Negative output counts as 0": (outputs < 0).any(),
        "Output above capacity is cut to it": peaks > capacities * (1 + 1e-9),
        "Output never reaches a quarter of capacity; check the unit": peaks < capacities / 4,
    }
    notes += [f"{text}: {listed(outputs.columns[list(which)])}." for text, which in named.items() if any(which)]
    return outputs.clip(0, capacities, axis=1) if parts else outputs, capacities


def listed(names: Sequence[str] | pd.Index, most: int = 6) -> str:
    """The first few names, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def _capacity_fault(plant: str, peak_mw: float, capacity_mw: float) -> Fault:
    if peak_mw <= 0:
        return Fault(f"{plant} never has any output", "Leave it out by naming the others with --plant.")
    problem = f"The output of {plant} reaches {peak_mw:,g} MW, but its capacity is {capacity_mw:,g} MW"
    return Fault(problem, "Check --output-unit, or give the metered plant's size with --capacity PLANT=MW.")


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
        notes.append(f"The price is negative in {negative:,} rows; they are kept.")


def _labels(totals: pd.DataFrame, count: int) -> Ints:
    """Each row's block, numbered from the highest load, or the highest value of the first series, down."""
    points, weights = totals.to_numpy(), np.ones(len(totals))
    rest = (totals[LOAD] < totals[LOAD].max()).to_numpy() if LOAD in totals else np.full(len(totals), True)
    if rest.all() or not rest.any():
        labels = cluster(standardised(points, weights), weights, count)
    else:
        labels = np.zeros(len(totals), dtype=np.intp)
        labels[rest] = 1 + cluster(standardised(points, weights)[rest], weights[rest], count - 1)
    order = np.argsort(-cluster_means(points, weights, labels)[:, 0], kind="stable")
    return np.argsort(order)[labels]


def _blocks(means: pd.DataFrame, hours: Floats) -> tuple[Block, ...]:
    columns = {"hours": hours}
    if LOAD in means:
        columns["load_ratio"] = (means[LOAD] / means[LOAD].max()).to_numpy()
    if PRICE in means:
        columns["price_ratio"] = means[PRICE].to_numpy() / np.average(means[PRICE], weights=hours)
    if SOLAR in means:
        energy = means[SOLAR].to_numpy() * hours
        columns["solar_share"] = energy / energy.sum()
    names = ["peak" if LOAD in means and not index else f"b{index + 1:02}" for index in range(len(hours))]
    return tuple(
        Block(block=name, **{column: float(values[index]) for column, values in columns.items()})
        for index, name in enumerate(names)
    )


def _profiles(factors: pd.DataFrame, blocks: Sequence[Block]) -> tuple[Profile, ...]:
    return tuple(
        Profile(plant=str(plant), block=block.block, capacity_factor=factor)
        for plant, column in factors.items()
        for block, factor in zip(blocks, column.tolist(), strict=True)
    )


def _figures(totals: pd.DataFrame, hours_per_row: float) -> dict[str, float]:
    """Totals, which blocks keep exactly, and figures that depend on what coincides, which they keep nearly."""
    figures = {}
    plants = [group for group in (SOLAR, OUTPUT) if group in totals]
    if LOAD in totals:
        figures |= {"annual_mwh": totals[LOAD].sum() * hours_per_row, "peak_mw": totals[LOAD].max()}
    figures |= {f"{group}_mwh": totals[group].sum() * hours_per_row for group in plants}
    if LOAD in totals and plants:
        net_load = totals[LOAD] - totals[plants].sum(axis=1)
        figures["net_peak_mw"] = net_load.max()
        figures |= {f"load_during_{group}_mw": np.average(totals[LOAD], weights=totals[group]) for group in plants}
    if PRICE in totals:
        figures["mean_price_per_mwh"] = totals[PRICE].mean()
        for group in totals.columns.drop(PRICE):
            figures[f"{group}_weighted_price_per_mwh"] = np.average(totals[PRICE], weights=totals[group])
    return {name: float(value) for name, value in figures.items()}
