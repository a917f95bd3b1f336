"""One year's dispatch as a linear program, in MW by block."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .program import Program, total


class Store(NamedTuple):
    mwh: float
    charge_efficiency: float
    discharge_efficiency: float
    charging_price: np.ndarray
    days: list
    """Each as its steps: the block's place, and its duration."""


@dataclass
class Offer:
    """One machine in one year: MWh and margin per MWh, by block."""

    hours: np.ndarray
    least: np.ndarray
    most: np.ndarray
    margin: np.ndarray
    serves_demand: bool
    supplies: int = 1
    """-1 if its MWh are taken from the zone."""
    is_output: bool = True
    """Whether they are among all the output that a renewable share is a share of."""
    zone: str | None = None
    energy: float | None = None
    co2: float = 0.0
    renewable: bool = False
    firm_mw: np.ndarray | float = 0.0
    names: set = field(default_factory=set)
    """By which a limit may call its MWh."""
    store: Store | None = None
    link: object = None

    def profit(self):
        """On its own: what it must make, then the best blocks for as long as its energy lasts."""
        if self.store:
            alone = Balance(Program(), self.hours)
            alone.add(self)
            return alone.program.maximum(total(alone.cash))
        profit, left = self.margin @ self.least, np.inf if self.energy is None else self.energy - self.least.sum()
        for block in np.argsort(-self.margin):
            extra = max(0, min(left, self.most[block] - self.least[block])) * (self.margin[block] > 0)
            profit, left = profit + extra * self.margin[block], left - extra
        return profit


class Outlet(NamedTuple):
    """Where a zone can buy, or sell."""

    zone: str | None
    buys: bool
    prices: np.ndarray
    most_mw: float = math.inf


class Balance:
    def __init__(self, program, hours):
        self.program, self.hours = program, hours
        self.cash, self.supply = [], defaultdict(list)

    def add(self, offer):
        """Returns its MWh a year."""
        if offer.link:
            return self._add_link(offer)
        output = self._columns(offer.least, offer.most)
        self._book(offer, output, offer.margin, offer.supplies)
        if offer.store:
            charging = self._columns(0 * self.hours, offer.most)
            self._book(offer, charging, -offer.store.charging_price, -1)
            self._cycle(offer.store, charging, output)
        if offer.energy is not None:
            self.program.require(-math.inf, self._yearly(output), offer.energy)
        return self._yearly(output)

    def trade(self, outlet):
        """Returns the MWh bought in a year."""
        mw, sign = [self.program.column(0, outlet.most_mw) for _ in self.hours], 1 if outlet.buys else -1
        self.cash.append(self._yearly(mw, -sign * outlet.prices))
        self._supply(outlet.zone, mw, sign)
        return self._yearly(mw) if outlet.buys else 0.0

    def meet(self, zone, load_mwh):
        for block, mw in enumerate(load_mwh / self.hours):
            self.program.require(mw, total(self.supply[zone, block]), mw)

    def _add_link(self, offer):
        """Returns what is sent from its `from_zone`."""
        link = offer.link
        for start, end in ((link.to_zone, link.from_zone), (link.from_zone, link.to_zone)):
            sent = self._columns(offer.least, offer.most)
            self._supply(start, sent, -1)
            self._supply(end, sent, 1 - link.loss_fraction)
        return self._yearly(sent)

    def _cycle(self, store, charging, output):
        for steps in store.days:
            levels = [self.program.column(0, store.mwh) for _ in steps]
            for place, (block, duration) in enumerate(steps):
                rise = store.charge_efficiency * charging[block] - output[block] / store.discharge_efficiency
                self.program.require(0, levels[place] - levels[place - 1] - duration * rise, 0)

    def _book(self, offer, mw, margin, sign):
        self.cash.append(self._yearly(mw, margin))
        if offer.serves_demand:
            self._supply(offer.zone, mw, sign)

    def _columns(self, least_mwh, most_mwh):
        return [self.program.column(*ends) for ends in zip(least_mwh / self.hours, most_mwh / self.hours, strict=True)]

    def _supply(self, zone, mw, factor):
        for block, own in enumerate(mw):
            self.supply[zone, block].append(own * factor)

    def _yearly(self, mw, weights=1):
        return total(own * weight for own, weight in zip(mw, self.hours * weights, strict=True))


def merit_order(offers, load, shortage, surplus):
    """The optimum of one zone that has no store, no market and no limit."""
    cash = sum(offer.profit() for offer in offers if not offer.serves_demand)
    offers = [offer for offer in offers if offer.serves_demand]
    for block, mwh in enumerate(load):
        missing = mwh - sum(offer.least[block] for offer in offers)
        for offer in sorted(offers, key=lambda offer: -offer.margin[block]):
            margin, room = offer.margin[block], offer.most[block] - offer.least[block]
            extra = room if margin + surplus > 0 else min(room, max(missing, 0)) * (margin + shortage > 0)
            missing -= extra
            cash += margin * (offer.least[block] + extra)
        cash -= missing * (shortage if missing > 0 else surplus)
    return cash
