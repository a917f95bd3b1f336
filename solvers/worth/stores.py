"""How a store that serves demand is best run against a merit order, whose prices it moves."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from ...model.errors import SolverError
from ...model.lifecycle import Generator
from ...scenarios.tree import Floats, Ints
from ..economics.arbitrage import Days
from ..highs import Program, solve_program
from .merit import Ladder

_BLOCKS_AT_ONCE = 600


class Storage(NamedTuple):
    """One store, or several taken as one, in each case: [K]."""

    power_mw: Floats
    """[K, B]."""
    storage_mwh: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    wear: Floats
    most_mwh: Floats
    """Discharged in a year."""

    @classmethod
    def of(cls, stores: Sequence[Generator], scale: Floats, wear: Floats, hours: Floats) -> Self:
        """Each at some availability and wear [G, K]. Sizes add up, and the other figures are weighted by power."""
        power_mw, rows = np.array([each.flexible_mw for each in stores]), [each.machine for each in stores]
        flat_out_mwh = scale * (power_mw @ hours)[:, None]
        weight = (flat_out_mwh + 1e-12) / (flat_out_mwh + 1e-12).sum(axis=0)
        return cls(
            scale.T @ power_mw,
            np.array([row.storage_mwh or 0.0 for row in rows]) @ scale,
            np.array([row.charge_efficiency for row in rows]) @ weight,
            np.array([row.discharge_efficiency for row in rows]) @ weight,
            (wear * weight).sum(axis=0),
            np.minimum(flat_out_mwh, [[each.energy_mwh] for each in stores]).sum(axis=0),
        )


def schedule(days: Days, storage: Storage, ladder: Ladder) -> tuple[Floats, Floats]:
    """The MW discharged and charged [K, B] that save most."""
    count, size = len(storage.wear), max(1, _BLOCKS_AT_ONCE // len(days.hours))
    lower, upper = ladder.part(-storage.power_mw), ladder.part(storage.power_mw)
    price, found = ladder.price[ladder.case, ladder.column], []
    for first in range(0, count, size):
        own = slice(*np.searchsorted(ladder.case, [first, first + size]))
        rungs = _Rungs(ladder.case[own] - first, ladder.block[own], price[own], lower[own], upper[own])
        found.append(_best(days, Storage(*(figure[first : first + size] for figure in storage)), rungs))
    discharged, charged = np.concatenate(found, axis=1)
    return discharged, charged


class _Rungs(NamedTuple):
    case: Ints
    block: Ints
    price: Floats
    lower_mw: Floats
    upper_mw: Floats


def _best(days: Days, storage: Storage, rungs: _Rungs) -> Floats:
    """A linear program: the rungs of a block add up to the store's net output, which its level must allow."""
    shape, cells, share = storage.power_mw.shape, storage.power_mw.size, days.hours / days.hours.max()
    discharge, charge, level = np.arange(3 * cells).reshape(3, *shape)
    net, state, allowance = discharge, charge, 2 * cells + np.arange(shape[0])[:, None]
    entries: list[tuple[ArrayLike, Ints, Ints]] = [
        (1.0, net[rungs.case, rungs.block], 3 * cells + np.arange(len(rungs.case))),
        (-1.0, net, discharge),
        (1.0, net, charge),
        (1.0, state, level),
        (-1.0, state, level[:, days.previous]),
        (days.duration_hours / storage.discharge_efficiency[:, None], state, discharge),
        (-days.duration_hours * storage.charge_efficiency[:, None], state, charge),
        (share, allowance, discharge),
    ]
    flat = [[array.ravel() for array in np.broadcast_arrays(*entry)] for entry in entries]
    values, rows, columns = (np.concatenate(arrays) for arrays in zip(*flat, strict=True))
    none, mw_unit = np.zeros(cells), float(storage.power_mw.max()) / 1000 or 1.0
    cost = np.concatenate([np.outer(storage.wear, share).ravel(), none, none, -rungs.price * share[rungs.block]])
    sizes = storage.power_mw.ravel(), storage.power_mw.ravel(), np.repeat(storage.storage_mwh, shape[1])
    program = Program(
        cost * (1000 / np.median(np.abs(cost[cost != 0])) if cost.any() else 1.0),
        np.concatenate([none, none, none, rungs.lower_mw]) / mw_unit,
        np.concatenate([*sizes, rungs.upper_mw]) / mw_unit,
        coo_array((values, (rows, columns))).tocsc(),
        np.concatenate([none, none, np.full(shape[0], -np.inf)]),
        np.concatenate([none, none, storage.most_mwh / days.hours.max() / mw_unit]),
    )
    if (best := solve_program(program, {"solver": "simplex", "presolve": "off"}).values) is None:
        raise SolverError("The worth of a store could not be worked out.")
    return best[: 2 * cells].reshape(2, *shape).clip(0) * mw_unit
