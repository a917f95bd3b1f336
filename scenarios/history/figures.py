"""How well blocks hold their history."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from .year import LOAD, NET_LOAD, PRICE, SOLAR, WIND, Year, varies


@dataclass(frozen=True)
class BlockFigure:
    """One figure of the history, beside the same figure of the blocks."""

    name: str
    history: float
    blocks: float


def compared(history: dict[str, float], blocks: dict[str, float]) -> Iterator[BlockFigure]:
    """The figures that both have, side by side."""
    return (BlockFigure(name, float(value), float(blocks[name])) for name, value in history.items() if name in blocks)


def year_figures(year: Year) -> dict[str, float]:
    """Totals, which blocks keep exactly, and figures that depend on what coincides, which they keep nearly."""
    totals, figures = year.totals, dict[str, float]()
    plants = [group for group in (SOLAR, WIND) if group in totals]

    def weighted(name: str, by: str) -> float:
        return year.mean(totals[name] * totals[by]) / year.mean(totals[by])

    if LOAD in totals:
        figures |= {"annual_mwh": totals[LOAD] @ year.hours, "peak_mw": totals[LOAD].max()}
    figures |= {f"{group}_mwh": totals[group] @ year.hours for group in plants}
    if NET_LOAD in year.curves:
        figures["net_peak_mw"] = year.curves[NET_LOAD].max()
        figures |= {f"load_during_{group}_mw": weighted(LOAD, group) for group in plants}
    if PRICE in totals:
        figures["mean_price_per_mwh"] = year.mean(totals[PRICE])
        figures |= {f"{group}_weighted_price_per_mwh": weighted(PRICE, group) for group in totals.columns.drop(PRICE)}
        figures |= {"highest_price_per_mwh": totals[PRICE].max()} if year.days else {}
    return figures


def variance_kept(history: Year, blocks: Year) -> dict[str, float]:
    """For each group of series that varies, its variance over the blocks as a share of that over the history."""

    def variance(year: Year, name: str) -> float:
        return year.mean((year.totals[name] - year.mean(year.totals[name])) ** 2)

    return {name: variance(blocks, name) / variance(history, name) for name in _varying(history, history.totals)}


def duration_curve_errors(history: Year, blocks: Year) -> dict[str, float]:
    """The area between the two duration curves of each series, over the area under the history's."""
    errors = {}
    for name in _varying(history, history.curves):
        # The same area lies between the two distribution functions.
        values = np.concatenate([history.curves[name], blocks.curves[name]])
        order = np.argsort(values, kind="stable")
        apart_hours = np.cumsum(np.concatenate([history.hours, -blocks.hours])[order])[:-1]
        errors[name] = float(
            np.abs(apart_hours) @ np.diff(values[order]) / (history.curves[name].abs() @ history.hours)
        )
    return errors


def _varying(history: Year, names: Iterable[object]) -> list[str]:
    return [str(name) for name in names if varies(history.curves[str(name)])]
