"""What a year's priced dispatch holds beside the generators' offers: right-hand sides, allowances and room in stores.

A store's state of charge has a price ν in each block, as a zone's balance has. Charging and discharging are then offers
like any other, and each MWh of room earns max(ν − ν of the step before, 0). That serves the smoothing only: the exact
profit of a store needs no ν.
"""

import numpy as np

from ...scenarios.tree import Floats
from ..economics.margins import generator_profits, net_costs, price_ceiling, store_profits
from ..economics.profit import huber
from ..problem import Stage
from .offers import Offers
from .prices import Prices


class Earnings:
    """`extra_profits` and `rest` leave the shares of what is smoothed, and `finish_slopes` reads them."""

    def __init__(self, stage: Stage, offers: Offers) -> None:
        cases, blocks, extra = stage.cases, len(stage.hours), offers.with_extra
        self.stage, self.offers, self._shape = stage, offers, (-1, blocks, len(cases))
        self._load_mwh = (stage.zone_share * stage.hours)[..., None] * cases.load_mw
        self._stores, self._limited = (np.searchsorted(extra, own) for own in (offers.stores, stage.generators.limited))
        self._fixed = np.zeros((len(extra), len(cases)))
        if len(offers.unpriced):
            no_price = np.zeros(self._load_mwh.swapaxes(1, 2).shape)
            self._fixed[np.searchsorted(extra, offers.unpriced)] = generator_profits(
                stage, no_price, cases.unit_cost, offers.unpriced
            )
        self._cycles = (stage.hours / stage.days.duration_hours)[:, None] if len(offers.stores) else np.zeros(0)
        self._full_share = np.zeros((offers.storage_mwh.shape[1], blocks, len(cases)))
        self._bought_share = np.zeros(self._load_mwh.shape) if stage.output_rows.per_bought.any() else None
        """Where power bought counts in a row, it is an offer of all that a zone can take, not a cap on the price."""

    def extra_profits(self, prices: Prices, band: float) -> Floats:
        """Of the generators `with_extra`, in a year of each case. If `band` is 0, a store's is all of its profit."""
        stage, offers, yearly = self.stage, self.offers, self._fixed.copy()
        if len(offers.stores) and band:
            value = prices.stored.reshape(self._shape)
            room = huber(value - value[:, stage.days.previous], band, self._full_share)
            yearly[self._stores] = offers.storage_mwh @ (room * self._cycles).sum(axis=1)
        elif len(offers.stores):
            price, cost = (
                prices.energy.reshape(self._shape).swapaxes(1, 2),
                net_costs(stage, prices.output, prices.water),
            )
            yearly[self._stores] = store_profits(stage, price, cost, offers.stores, limits=False)
        yearly[self._limited] += prices.water * stage.cases.energy_mwh
        return yearly

    def rest(self, prices: Prices, band: float) -> Floats:
        """The priced right-hand sides less the tariff revenue, at each node and at weight 1: [N]."""
        stage, price = self.stage, prices.energy.reshape(self._shape)
        yearly = np.einsum("zbk,zbk->k", price, self._load_mwh) - (prices.output * stage.cases.output_cap).sum(axis=0)
        if self._bought_share is not None:
            margin = price - price_ceiling(stage, prices.output)
            yearly -= (self._buyable_mwh * huber(margin, band, self._bought_share)).sum(axis=(0, 1))
        on_choices = (prices.choice * stage.choice_rows.cap).sum(axis=0)
        return stage.outcomes.mean(stage.present(yearly) - stage.outcomes.revenue) - on_choices

    def finish_slopes(self, usage: Prices, running: Floats) -> None:
        """Turn the assets' `usage` into the bound's slopes. `running` is the availability of those `with_extra`."""
        stage, (energy, stored, output, water, choice) = self.stage, usage
        unmet_mwh, lost_mwh = energy.reshape(self._shape), stored.reshape(self._full_share.shape)
        np.subtract(self._load_mwh, unmet_mwh, out=unmet_mwh)
        if len(self._stores):
            carried_mwh = self._full_share * self._cycles * (self.offers.storage_mwh.T @ running[self._stores])[:, None]
            lost_mwh[:] = -lost_mwh - carried_mwh
            lost_mwh[:, stage.days.previous] += carried_mwh
        output -= stage.cases.output_cap
        water -= stage.cases.energy_mwh * running[self._limited]
        if self._bought_share is not None:
            bought_mwh = self._bought_share * self._buyable_mwh
            unmet_mwh -= bought_mwh
            output += np.outer(stage.output_rows.per_bought, bought_mwh.sum(axis=(0, 1)))
        for yearly in (energy, stored, output, water):
            yearly *= stage.case_weight
        choice -= stage.choice_rows.cap
        choice *= stage.outcomes.node_weight

    @property
    def _buyable_mwh(self) -> Floats:
        return self._load_mwh + (self.offers.draw_mw * self.stage.hours)[..., None]
