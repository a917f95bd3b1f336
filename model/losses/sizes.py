"""What the owner bears when an event strikes: capped damage and lost revenue, less the insurer's payment."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..study.risks import Insurance, LossSample
from .families import FAMILIES, UNLIMITED, Family, Floats, Ints, two_point_bins

# A narrower law is taken as fixed: the difference is below a part in a million of the variance.
_LEAST_CV = 1e-3


@dataclass(frozen=True)
class Atoms:
    """Discrete laws of loss: `row` tells whose each value is."""

    row: Ints
    value: Floats
    probability: Floats

    def __getitem__(self, keep: np.ndarray | slice) -> "Atoms":
        return Atoms(self.row[keep], self.value[keep], self.probability[keep])


class Sizes:
    """The loss from one strike of each event, under its policy if it has one, as columns.

    Of a damage y the owner bears `base`, all of y up to `cover_from`, and the part between `cover_to` and `cap`.
    """

    def __init__(
        self, events: Sequence[Mapping[str, Any]], policies: Mapping[int, Insurance], samples: Sequence[LossSample]
    ) -> None:
        """`events` are the fields of risk events, which read faster than the records. `policies` go by row."""
        self.damage, self.cv = column(events, "loss"), column(events, "loss_cv")
        self.cap = column(events, "max_loss", UNLIMITED)
        self.base = column(events, "repair_days") * column(events, "lost_revenue_per_day")
        self.cover_from, self.cover_to = self.cap.copy(), self.cap.copy()
        self._apply(policies)
        self._sort_by_family(events, samples)
        self.mean, self.mean_square = self._moments()

    def _apply(self, policies: Mapping[int, Insurance]) -> None:
        rows, taken = list(policies), policies.values()
        limit = np.array([UNLIMITED if policy.limit is None else policy.limit for policy in taken])
        claimed_revenue = self.base[rows] * np.array([policy.covers_lost_revenue for policy in taken])
        deductible_left = np.array([policy.deductible for policy in taken]) - claimed_revenue
        self.base[rows] -= np.clip(-deductible_left, 0.0, limit)
        self.cover_from[rows] = np.clip(deductible_left, 0.0, self.cap[rows])
        self.cover_to[rows] = np.clip(deductible_left + limit, 0.0, self.cap[rows])

    def _sort_by_family(self, events: Sequence[Mapping[str, Any]], samples: Sequence[LossSample]) -> None:
        names = np.array([event["loss_distribution"] for event in events], dtype=object)
        varies = (self.cv >= _LEAST_CV) & (self.damage > 0)
        self._continuous = [(family, np.flatnonzero((names == name) & varies)) for name, family in FAMILIES.items()]
        self.is_discrete = ~varies
        observed = names == "observed"
        fixed = np.flatnonzero(~varies & ~observed)
        shapes = _sample_shapes(samples)
        parts = [Atoms(fixed, self._borne(fixed, self.damage[fixed]), np.ones(len(fixed)))]
        for row in np.flatnonzero(observed).tolist():
            shape, probability = shapes[events[row]["loss_sample"]]
            rows = np.full(len(shape), row)
            parts.append(Atoms(rows, self._borne(rows, self.damage[row] * shape), probability))
        self.discrete = _joined(parts)

    def _borne(self, rows: Ints, damage: Floats) -> Floats:
        above_cover = np.clip(damage, self.cover_to[rows], self.cap[rows]) - self.cover_to[rows]
        return self.base[rows] + np.minimum(damage, self.cover_from[rows]) + above_cover

    def _moments(self) -> tuple[Floats, Floats]:
        atoms, count = self.discrete, len(self.damage)
        mean, square = (np.bincount(atoms.row, atoms.probability * atoms.value**k, count).astype(float) for k in (1, 2))
        for family, rows in self._continuous:
            mean[rows], square[rows] = self._continuous_moments(family, rows)
        return mean, square

    def _continuous_moments(self, family: Family, rows: Ints) -> tuple[Floats, Floats]:
        base, start, end = self.base[rows], self.cover_from[rows], self.cover_to[rows]
        (below, below_square), at_end, at_cap = (self._limited(family, rows, x) for x in (start, end, self.cap[rows]))
        above = np.maximum(at_cap[0] - at_end[0], 0.0)
        above_square = np.maximum(at_cap[1] - at_end[1] - 2 * end * above, 0.0)
        damage = below + above
        return base + damage, base * (base + 2 * damage) + below_square + 2 * start * above + above_square

    def _limited(self, family: Family, rows: Ints, limit: Floats) -> tuple[Floats, Floats]:
        """Mean and mean square of min(damage, limit)."""
        mean, cv = self.damage[rows], self.cv[rows]
        beyond, first, second = np.zeros((3, len(rows)))
        bites = limit < UNLIMITED
        beyond[bites], first[bites], second[bites] = family.upper_moments(cv[bites], limit[bites] / mean[bites])
        return mean * (1 - first) + limit * beyond, mean**2 * np.maximum(1 + cv**2 - second, 0.0) + limit**2 * beyond

    def atoms(self, bins: Ints) -> Atoms:
        """Every law as atoms, sorted by row; a continuous one is cut into its row's number of `bins`."""
        atoms = _joined([self.discrete, *self._binned(bins)])
        atoms = atoms[(atoms.probability > 0) & (atoms.value > 0)]
        return atoms[np.argsort(atoms.row, kind="stable")]

    def _binned(self, bins: Ints) -> Iterator[Atoms]:
        for family, members in self._continuous:
            for count in np.unique(bins[members]):
                rows = members[bins[members] == count, None]
                mean, cv = self.damage[rows], self.cv[rows]
                # With edges at the policy's kinks the loss is linear in each bin, so the bins keep its moments too.
                kinks = np.hstack([self.cover_from[rows], self.cover_to[rows], self.cap[rows]]) / mean
                ends = np.broadcast_to([0.0, UNLIMITED], (len(rows), 2))
                edges = np.sort(np.hstack([family.edges(cv, np.linspace(0, 1, count)), kinks, ends]))
                value, probability = two_point_bins(family, cv, np.minimum(edges, UNLIMITED))
                loss = self._borne(rows, mean * value)
                yield Atoms(np.repeat(rows, loss.shape[1]), loss.ravel(), probability.ravel())


def column(rows: Sequence[Mapping[str, Any]], name: str, empty: float = 0.0) -> Floats:
    """One field of all rows."""
    return np.fromiter([empty if (value := row[name]) is None else value for row in rows], float, len(rows))


def _joined(parts: Sequence[Atoms]) -> Atoms:
    return Atoms(
        np.concatenate([part.row for part in parts]),
        np.concatenate([part.value for part in parts]),
        np.concatenate([part.probability for part in parts]),
    )


def _sample_shapes(samples: Sequence[LossSample]) -> dict[str, tuple[Floats, Floats]]:
    """Each sample's distinct values over its mean, with their frequencies."""
    losses = defaultdict(list)
    for row in samples:
        losses[row.sample].append(row.loss)
    shapes = {}
    for name, values in losses.items():
        distinct, counts = np.unique(values, return_counts=True)
        shapes[name] = distinct / (np.mean(values) or 1.0), counts / len(values)
    return shapes
