"""Blocks as sets of like hours, so that what happens together stays together."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...model.errors import Fault, InputError
from ..clustering import cluster, cluster_means, standardised
from ..tree import Floats, Ints
from .year import LOAD, PRICE, SOLAR, WIND, Year, varies

MAX_BLOCKS = 200


def like_hours(history: Year, count: int) -> Year:
    """Cluster the hours into `count` blocks, the peaks included. Every series keeps its yearly total."""
    least = 2 if LOAD in history.totals else 1
    if not least <= count <= MAX_BLOCKS:
        raise InputError(Fault(f"{count} blocks cannot be made", f"Set --blocks between {least} and {MAX_BLOCKS}."))
    labels, names = _labels(history.totals, count)
    means = history.series.groupby(labels).mean().set_axis(names)
    return Year(means, np.bincount(labels) * history.hours[0], history.capacities_mw)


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
    if PRICE in totals and varies(totals[PRICE]):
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
