"""A zone's merit order, and the steps of it that one more machine would displace. K cases, B blocks and J steps."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ...scenarios.tree import Floats, Ints
from .memo import remembered


class Ends(NamedTuple):
    """The prices at which any amount can be sold and bought: [K, B], or [K, 1] if all blocks have the same."""

    surplus: Floats
    shortage: Floats


class Steps(NamedTuple):
    """Power on offer, and the load that is left for it. What may be sold is load, and an offer not to sell it."""

    price: Floats
    """[K, B, J], or [K, 1, J] if all blocks have the same."""
    mw: Floats
    """[K, B, J]."""
    load_mw: Floats
    """[K, B]."""

    @classmethod
    def of_load(cls, load_mw: Floats) -> Self:
        return cls(np.zeros((len(load_mw), 1, 0)), np.zeros((*load_mw.shape, 0)), load_mw)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        blocks = max(part.price.shape[1] for part in parts)
        prices = [np.broadcast_to(part.price, (len(part.mw), blocks, part.mw.shape[2])) for part in parts]
        mw, load_mw = np.concatenate([part.mw for part in parts], axis=2), np.sum([p.load_mw for p in parts], axis=0)
        return cls(np.concatenate(prices, axis=2), mw, load_mw)

    def in_order(self, ends: Ends) -> tuple["Steps", Ints]:
        """Cheapest first, and the place that each step had."""
        price = np.clip(self.price, ends.surplus[..., None], ends.shortage[..., None])
        order = np.argsort(price, axis=2, kind="stable")
        return Steps(_ranked(price, order), _ranked(self.mw, order), self.load_mw), order.astype(np.int32)

    def near_margin(self, within_mw: float) -> tuple["Steps", Ints]:
        """Of steps in order, those within some MW of the load, and how many before them serve it: [K, B, 1]."""
        count, edges = self.mw.shape[2], np.zeros((*self.load_mw.shape, self.mw.shape[2] + 1))
        np.cumsum(self.mw, axis=2, out=edges[..., 1:])
        edges -= self.load_mw[..., None]
        first = (edges[..., 1:] < -within_mw).sum(axis=2, keepdims=True)
        stop = (edges[..., :-1] <= within_mw).sum(axis=2, keepdims=True)
        places = first + np.arange((stop - first).max())
        own = np.minimum(places, count - 1)
        mw = _ranked(self.mw, own) * (places < count)
        return Steps(_ranked(self.price, own), mw, -_ranked(edges, first)[..., 0]), first

    def margins(self, ends: Ends) -> tuple[Floats, Floats]:
        """Of steps in order, between their ends: the prices [J + 2], and the MW above the load of their edges."""
        edges = np.empty((*self.load_mw.shape, self.mw.shape[2] + 3))
        edges[..., 0], edges[..., 1], edges[..., -1] = -np.inf, 0.0, np.inf
        np.cumsum(self.mw, axis=2, out=edges[..., 2:-1])
        edges -= self.load_mw[..., None]
        low, high = (np.broadcast_to(end[..., None], (*self.price.shape[:2], 1)) for end in ends)
        return np.concatenate([low, self.price, high], axis=2), edges

    def through_link(self, ends: Ends, capacity_mw: Floats, arriving: Floats) -> "Steps":
        """Steps in order, as the zone at the other end of a link sees them. The link's figures are [K]."""
        (price, edges), most, kept = self.margins(ends), capacity_mw[:, None, None], arriving[:, None, None]
        sent, taken = np.diff(edges.clip(0, most)) * kept, np.diff(edges.clip(-most * kept, 0)) / kept
        sends, takes = sent.any(axis=(0, 1)), taken.any(axis=(0, 1))
        price = np.concatenate([price[..., sends] / kept, price[..., takes] * kept], axis=2)
        mw = np.concatenate([sent[..., sends], taken[..., takes]], axis=2)
        return Steps(price, mw, np.broadcast_to(capacity_mw[:, None], self.load_mw.shape))


class MeritOrder:
    """Steps in order. A change of a few MW concerns only those near the margin, however many there are."""

    def __init__(self, steps: Steps, order: Ints) -> None:
        self._steps, self._place = steps, np.argsort(order, axis=2).astype(np.int32)

    def less(self, offers: Sequence[tuple[int, Floats]], more_load_mw: Floats | float, within_mw: float) -> Steps:
        """All steps that come within some MW of the margin, once the MW [K, B] of some offers have left their steps."""
        shift_mw = np.abs(more_load_mw).max() + sum(mw.max() for _, mw in offers)
        near, first = self._near_margin(rounded_up(within_mw + shift_mw))
        mw, load_mw, places = near.mw, near.load_mw + more_load_mw, first + np.arange(near.mw.shape[2])
        for step, own_mw in offers:
            place = self._place[..., step, None]
            mw = np.maximum(mw - own_mw[..., None] * (places == place), 0.0)
            load_mw = load_mw + own_mw * (place < first)[..., 0]
        return Steps(near.price, mw, load_mw)

    @remembered
    def _near_margin(self, within_mw: float) -> tuple[Steps, Ints]:
        return self._steps.near_margin(within_mw)


def rounded_up(mw: float) -> float:
    """To a power of 2, so that machines of like sizes share what is worked out for them."""
    return 2.0 ** math.ceil(math.log2(mw))


class Ladder(NamedTuple):
    """The rungs near the margin, by case: output from `from_mw` to `to_mw` in a block displaces one price.

    Output below 0 is what a store takes in.
    """

    case: Ints
    block: Ints
    from_mw: Floats
    to_mw: Floats
    column: Ints
    """Of each rung's price."""
    price: Floats
    """Each case's distinct prices: [K, W]."""

    @classmethod
    def of(cls, steps: Steps, ends: Ends, least_mw: float, most_mw: float) -> Self:
        """From steps in order, for outputs in a range."""
        price, edges = steps.margins(ends)
        edges.clip(-most_mw, -least_mw, out=edges)
        is_rung = edges[..., 1:] > edges[..., :-1]
        case, block, step = np.unravel_index(np.flatnonzero(is_rung), is_rung.shape)
        own = price[case, block * (price.shape[1] > 1), step]
        order = np.lexsort((own, case))
        case, block, step, own = case[order], block[order], step[order], own[order]
        is_new = np.ones(len(own), dtype=bool)
        is_new[1:] = (own[1:] != own[:-1]) | (case[1:] != case[:-1])
        number = is_new.cumsum()
        column = number - number[np.searchsorted(case, case)]
        distinct = np.zeros((len(edges), column.max() + 1))
        distinct[case, column] = own
        return cls(case, block, -edges[case, block, step + 1], -edges[case, block, step], column, distinct)

    def part(self, output_mw: Floats) -> Floats:
        """Each rung's part of an output [..., K, B]."""
        cells = output_mw.reshape(*output_mw.shape[:-2], -1)
        own = cells.take(self.case * output_mw.shape[-1] + self.block, axis=-1)
        np.minimum(np.maximum(own, self.from_mw, out=own), self.to_mw, out=own)
        own -= np.minimum(np.maximum(0.0, self.from_mw), self.to_mw)
        return own

    def mwh(self, output_mw: Floats, hours: Floats) -> Floats:
        """A year of some outputs [R, K, B], by the price that they displace: [R, K, W]."""
        place, summed = self.case * self.price.shape[1] + self.column, np.zeros((len(output_mw), self.price.size))
        first = np.flatnonzero(np.append(True, place[1:] != place[:-1]))
        summed[:, place[first]] = np.add.reduceat(self.part(output_mw) * hours[self.block], first, axis=1)
        return summed.reshape(-1, *self.price.shape)


def _ranked(values: Floats, order: Ints) -> Floats:
    """`take_along_axis` on the last of three, at a third of its cost."""
    rows = np.arange(values.shape[0] * values.shape[1]).reshape(*values.shape[:2], 1)
    return values.take(order + rows * values.shape[2])
