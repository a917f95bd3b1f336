"""A year's dispatch with its rows priced: what each generator earns on its own, and how that changes with the prices.

A store's state of charge has a price ν in each block, as a zone's balance has. Charging and discharging are then offers
like any other, and each MWh of room earns max(ν − ν of the step before, 0). That serves the smoothing only: the exact
profit of a store needs no ν.
"""

import numpy as np

from ...scenarios.tree import Floats
from ..economics.margins import generator_profits, net_costs, price_ceiling, store_profits
from ..economics.profit import huber, ramp
from ..problem import Stage
from .offers import Offers
from .prices import Prices

_ELEMENTS_AT_ONCE = 32_000
"""So that the innermost loop stays in the processor's cache."""


class Earnings:
    """`profits` and `rest` leave the shares of the offers that run, and the other methods read them."""

    def __init__(self, stage: Stage, offers: Offers) -> None:
        cases, blocks = stage.cases, len(stage.hours)
        self.stage, self.offers, self._shape = stage, offers, (-1, blocks, len(cases))
        self._level = None if (cases.output_level == 1).all() else cases.output_level
        self._load_mwh = (stage.zone_share * stage.hours)[..., None] * cases.load_mw
        self._share = np.zeros((len(offers.generator), blocks, len(cases)))
        step = max(1, _ELEMENTS_AT_ONCE // cases.load_mw.size)
        self._parts = [slice(first, first + step) for first in range(0, len(self._share), step)]
        self._fed_mwh = offers.mwh.T[:, None] * offers.feeds.T
        self._sure_mwh = offers.sure_mwh.sum(axis=1, keepdims=True)
        self._sales = list(map(self._market_sales, self._parts))
        self._fixed = self._fixed_profits() if stage.generators.has_merchants or len(offers.unpriced) else None
        self._cycles = (stage.hours / stage.days.duration_hours)[:, None] if len(offers.stores) else np.zeros(0)
        self._full_share = np.zeros((offers.storage_mwh.shape[1], blocks, len(cases)))
        self._bought_share = np.zeros(self._load_mwh.shape) if stage.output_rows.per_bought.any() else None
        """Where power bought counts in a row, it is an offer of all that a zone can take, not a cap on the price."""
        self._buyable_mwh = self._load_mwh + (offers.draw_mw * stage.hours)[..., None]

    def _market_sales(self, part: slice) -> list[tuple[int, Floats]]:
        """The places in a part of the offers that have a market price, each with what a MWh gets for it [B, K]."""
        stage, generator = self.stage, self.offers.generator[part]
        ratio = np.outer(
            np.where(np.arange(len(self._share))[part] < len(self.offers.outputs), 1, -1), stage.price_ratio
        )
        return [
            (place, np.outer(ratio[place], stage.cases.market_price[generator[place]]))
            for place in np.flatnonzero(stage.cases.market_price[generator].any(axis=1)).tolist()
        ]

    def _fixed_profits(self) -> Floats:
        """What no price changes: the market's pay for output that is sure, and all of a merchant's profit: [G, K]."""
        stage, cases, unpriced = self.stage, self.stage.cases, self.offers.unpriced
        fixed = cases.market_price * (self.offers.sure_mwh @ stage.price_ratio)[:, None]
        if len(unpriced):
            no_price = np.zeros(self._load_mwh.swapaxes(1, 2).shape)
            fixed[unpriced] = generator_profits(stage, no_price, cases.unit_cost, unpriced)
        return fixed

    def profits(self, prices: Prices, band: float) -> Floats:
        """Each generator's in a year of each case, for each unit of availability: [G, K]. Exact if `band` is 0."""
        stage, offers = self.stage, self.offers
        cost = net_costs(stage, prices.output, prices.water)
        yearly = offers.sure_feeds @ prices.energy
        yearly -= cost * self._sure_mwh
        if self._fixed is not None:
            yearly += self._fixed
        earned, count = self._offer_profits(prices, cost, band), len(offers.outputs)
        yearly[offers.outputs if count < len(yearly) else slice(None)] += earned[:count]
        if len(offers.intakes):
            yearly[offers.intakes] += earned[count:]
        if len(offers.stores) and band:
            value = prices.stored.reshape(self._shape)
            room = huber(value - value[:, stage.days.previous], band, self._full_share)
            yearly += offers.storage_mwh @ (room * self._cycles).sum(axis=1)
        elif len(offers.stores):
            price = prices.energy.reshape(self._shape).swapaxes(1, 2)
            yearly[offers.stores] = store_profits(stage, price, cost, offers.stores, limits=False)
        if len(prices.water):
            yearly[stage.generators.limited] += prices.water * stage.cases.energy_mwh
        return yearly if self._level is None else np.multiply(yearly, self._level, out=yearly)

    def _offer_profits(self, prices: Prices, net_cost: Floats, band: float) -> Floats:
        """[X, K]. Margins are counted in bands, from half a band below 0."""
        offers, unit = self.offers, band or 1.0
        price = np.concatenate([prices.energy, prices.stored]).reshape(offers.feeds.shape[1], -1) / unit
        cost = net_cost[offers.generator]
        cost[len(offers.outputs) :] = 0.0
        cost *= 1 / unit
        cost -= 0.5 * bool(band)
        earned, mwh = np.empty(cost.shape), unit * offers.mwh[:, None]
        for part, sales in zip(self._parts, self._sales, strict=True):
            margin = np.dot(offers.feeds[part], price).reshape(self._shape)
            margin -= cost[part, None]
            for place, market_price in sales:
                margin[place] += market_price / unit
            if band:
                ramp(margin, self._share[part])
            else:
                margin *= np.greater(margin, 0, out=self._share[part])
            np.matmul(mwh[part], margin, out=earned[part, None])
        return earned

    def rest(self, prices: Prices, band: float) -> Floats:
        """The priced right-hand sides of a year of each case: [K]."""
        stage, price = self.stage, prices.energy.reshape(self._shape)
        yearly = price * self._load_mwh
        if self._bought_share is not None:
            margin = price - price_ceiling(stage, prices.output)
            yearly -= self._buyable_mwh * huber(margin, band, self._bought_share)
        return yearly.sum(axis=(0, 1)) - (prices.output * stage.cases.output_cap).sum(axis=0)

    def residuals(self, running: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """By how much generators of some availability [G, K] miss each row in a year, in the order of `Prices`."""
        stage, offers, zones = self.stage, self.offers, len(self._load_mwh)
        limited, rows = stage.generators.limited, stage.output_rows
        running = running if self._level is None else running * self._level
        fed_mwh, offer_mwh = self._flows(running, by_offer=bool(len(rows) or len(limited)))
        unmet_mwh = self._load_mwh - fed_mwh[:zones] - (offers.sure_feeds.T @ running).reshape(self._shape)
        lost_mwh = -fed_mwh[zones:]
        if len(offers.stores):
            carried_mwh = self._full_share * self._cycles * (offers.storage_mwh.T @ running)[:, None]
            lost_mwh -= carried_mwh
            lost_mwh[:, stage.days.previous] += carried_mwh
        on_output, on_water = stage.cases.output_cap, stage.cases.energy_mwh
        if offer_mwh is not None:
            mwh = self._sure_mwh * running
            mwh[offers.outputs] += offer_mwh[: len(offers.outputs)]
            on_output, on_water = rows.coefficients @ mwh - on_output, mwh[limited] - on_water * running[limited]
        if self._bought_share is not None:
            bought_mwh = self._bought_share * self._buyable_mwh
            unmet_mwh -= bought_mwh
            on_output += np.outer(rows.per_bought, bought_mwh.sum(axis=(0, 1)))
        return unmet_mwh.reshape(-1, running.shape[1]), lost_mwh.reshape(-1, running.shape[1]), on_output, on_water

    def _flows(self, running: Floats, *, by_offer: bool) -> tuple[Floats, Floats | None]:
        """The MWh that the offers add to each balance [Y, B, K] and, if asked, each one's own [X, K]."""
        running = running[self.offers.generator]
        fed_mwh = np.zeros((*self._fed_mwh.shape[:2], running.shape[1]))
        offer_mwh = np.empty(running.shape) if by_offer else None
        for part in self._parts:
            runs = self._share[part] * running[part, None]
            fed_mwh += self._fed_mwh[..., part] @ runs.swapaxes(0, 1)
            if offer_mwh is not None:
                np.matmul(self.offers.mwh[part, None], runs, out=offer_mwh[part, None])
        return fed_mwh.swapaxes(0, 1), offer_mwh

    def schedule(self, generator: int) -> Floats:
        """The MW that a store or link adds to each zone, for each unit of availability: [Z, B, K]."""
        offers = self.offers
        own = np.flatnonzero(offers.generator == generator)
        mw = self._share[own] * offers.flexible_mw[generator, :, None]
        return np.tensordot(offers.feeds[own, : len(self._load_mwh)].T, mw, 1)
