"""Load blocks from hourly history. A block is a set of like hours, so what happens together stays together."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...model.errors import Fault, InputError
from ...model.phrases import first_few
from ...model.results import Result, in_json
from ...model.study.load import Block, Profile
from ..clustering import cluster, cluster_means, standardised
from ..tree import Floats, Ints
from .alignment import Aligned

LOAD, PRICE, SOLAR, WIND = "load", "prices", "solar", "wind"
"""The groups of series: MW, money per MWh, and MW of solar and of wind or river plants, a column each."""
MAX_BLOCKS = 200
_PEAK_OVER_CAPACITY = (0.1, 1.05)
"""A highest output outside this range means a wrong unit or the wrong plant."""


@dataclass(frozen=True)
class BlockFigure:
    """One figure of the history, beside the same figure of the blocks."""

    name: str
    history: float
    blocks: float


@dataclass(frozen=True)
class BlockFit(Result):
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

    @property
    @in_json
    def _blocks(self) -> list[dict[str, Any]]:
        """With just the columns that a history gives."""
        columns = {"block", "hours", "load_ratio", "price_ratio", "solar_share"}
        return [block.model_dump(include=columns) for block in self.blocks]

    @property
    @in_json
    def _figures(self) -> dict[str, dict[str, float]]:
        return {figure.name: {"history": figure.history, "blocks": figure.blocks} for figure in self.figures}


def fit_blocks(history: Aligned, count: int, capacities_mw: Mapping[str, float]) -> BlockFit:
    """Cluster the hours into `count` blocks, the peaks included. Every series keeps its yearly total."""
    least = 2 if LOAD in history.frames else 1
    if not least <= count <= MAX_BLOCKS:
        raise InputError(Fault(f"{count} blocks cannot be made", f"Set --blocks between {least} and {MAX_BLOCKS}."))
    notes = list(history.notes)
    outputs, capacities = _plant_outputs(history, capacities_mw, notes)
    totals = pd.DataFrame({name: _total(name, frame, outputs) for name, frame in history.frames.items()})
    _check(totals, notes)
    labels, names = _labels(totals, count)
    means = totals.groupby(labels).mean()
    hours = np.bincount(labels).astype(np.float64) * history.hours_per_row
    blocks = _blocks(names, means, hours)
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
    return (outputs[frame.columns] if group in (SOLAR, WIND) else frame).sum(axis=1)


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


def _peak_rows(totals: pd.DataFrame, count: int) -> dict[str, NDArray[np.bool_]]:
    """The hours that get blocks of their own, since a mean would hide the shortage in them."""
    if LOAD not in totals:
        return {}
    net_load = totals[LOAD] - totals.filter([SOLAR, WIND]).sum(axis=1)
    peak = (totals[LOAD] == totals[LOAD].max()).to_numpy()
    if peak.all():
        return {}
    net_peak = (net_load == net_load.max()).to_numpy() & ~peak
    has_room = count > 2 and net_peak.any() and not (peak | net_peak).all()
    return {"peak": peak, "net_peak": net_peak} if has_room else {"peak": peak}


def _features(totals: pd.DataFrame) -> Floats:
    """The series in standard units. Price spikes are compressed, or a few hours would take most of the blocks."""
    if PRICE in totals and _varies(totals[PRICE]):
        offset = totals[PRICE] - totals[PRICE].median()
        totals = totals.assign(**{PRICE: np.arcsinh(offset / offset.abs().mean())})
    return standardised(totals.to_numpy(), np.ones(len(totals)))


def _labels(totals: pd.DataFrame, count: int) -> tuple[Ints, list[str]]:
    """Each row's block, and the blocks' names: the peaks, then the rest by falling load or first series."""
    peaks = _peak_rows(totals, count)
    labels = np.full(len(totals), -1, dtype=np.intp)
    for index, rows in enumerate(peaks.values()):
        labels[rows] = index
    rest = labels < 0
    weights = np.ones(rest.sum())
    found = cluster(_features(totals)[rest], weights, count - len(peaks))
    order = np.argsort(-cluster_means(totals.to_numpy()[rest], weights, found)[:, 0], kind="stable")
    labels[rest] = len(peaks) + np.argsort(order)[found]
    return labels, [*peaks, *(f"b{index + 1:02}" for index in range(len(order)))]


def _blocks(names: Sequence[str], means: pd.DataFrame, hours: Floats) -> tuple[Block, ...]:
    columns = {"hours": hours}
    if LOAD in means:
        columns["load_ratio"] = (means[LOAD] / means[LOAD].max()).to_numpy()
    if PRICE in means:
        columns["price_ratio"] = means[PRICE].to_numpy() / np.average(means[PRICE], weights=hours)
    if SOLAR in means:
        energy = means[SOLAR].to_numpy() * hours
        columns["solar_share"] = energy / energy.sum()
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
    figures: dict[str, float] = {}
    plants = [group for group in (SOLAR, WIND) if group in totals]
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
