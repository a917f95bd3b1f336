"""What a purchase, a sale or a new plant counts for at each node, so that a fair one adds nothing.

With W a plant's worth over its whole life, and V the part of that inside the horizon, a price at a node is

    W there + (quote − W when quoted) × the share of the life left since,

and it counts as V there + that premium × the share of the life left that is inside the horizon.
"""

import numpy as np

from ...model.lifecycle import Arc
from ...model.lifecycle.capital import share_inside
from ...model.lifecycle.ownership import Ownership, Tenure
from ...scenarios.tree import Floats
from .earnings import Earnings
from .holding import Futures, HoldingValue
from .horizon import LastBills
from .memo import remembered


class TradePrices:
    """One plant's trades. Values are present ones, at each decision node of a period."""

    def __init__(self, ownership: Ownership, earnings: Earnings, last_bills: LastBills) -> None:
        self.ownership, self.earnings, self.last_bills = ownership, earnings, last_bills
        self.time, self.tree, self.slots = ownership.time, earnings.tree, range(len(ownership.slots))
        self.futures = Futures(ownership, self.tree, last_bills)

    def correction(self, index: int, period: int, arc: Arc) -> Floats | float:
        """What a slot's part of a trade counts for, beyond its part of the quote that the arc is charged."""
        action, year = arc.trade or "", self.time.periods[period].start
        tenure = arc.tenure if action == "buy" else arc.tenure_before
        retired = self.ownership.slots[index] is not None and arc.unit_before is None
        if self.ownership.plant.price_basis == "fixed":
            return 0.0 if retired else self._firm_corrections(action, tenure, year)[index]
        part = self.ownership.price_parts(action, tenure, year)[index]
        counted_share = 0.0 if retired else part.share * share_inside(self.time, part.years) * self.time.lump(year)
        worth = self._worth_when_quoted(action, tenure, self._quoted_year(action, tenure, year))
        return self._inside(action, tenure, index, period, arc) - counted_share * worth

    def purchase_price(self, period: int) -> Floats:
        """The whole price, in money of the decision's year."""
        tenure, year = Tenure("held"), self.time.periods[period].start
        quoted, price = self._quoted_year("buy", tenure, year), self.ownership.quote("buy")
        if quoted == year and (period == 0 or self.ownership.plant.price_basis == "fixed"):
            return np.full(self.tree.decision_count(period), price)
        left = sum(part.share for part in self.ownership.price_parts("buy", tenure, year))
        premium = price - self._worth_when_quoted("buy", tenure, quoted)
        return self._whole("buy", tenure, year) / self.time.lump(year) + left * premium

    def building_correction(self, period: int, tenure: Tenure) -> Floats | float:
        """What a new plant's counted earnings overstate its share of the whole life's."""
        return 0.0

    def _quoted_year(self, action: str, tenure: Tenure, year: int) -> int:
        return self.ownership.quoted_year(action, tenure, year)

    @remembered
    def _firm_corrections(self, action: str, tenure: Tenure, year: int) -> list[Floats]:
        """Each slot is set against its own worth, so that retiring one does not change what the others fetch.

        Slots with unlike lives leave a rest, without which a fair quote would add something. It goes with the quote.
        """
        parts = self.ownership.price_parts(action, tenure, year)
        shares = [share_inside(self.time, part.years) for part in parts]
        worths = [self._whole_of_slot(action, tenure, index, year) for index in self.slots]
        whole = np.sum(worths, axis=0)
        rest = sum(share * (own - part.share * whole) for share, own, part in zip(shares, worths, parts, strict=True))
        return [
            self._inside_as_quoted(action, tenure, index, year) - shares[index] * worths[index] + part.share * rest
            for index, part in enumerate(parts)
        ]

    @remembered
    def _worth_when_quoted(self, action: str, tenure: Tenure, year: int) -> float:
        """As forecast today, in money of that year."""
        return self._expected(year, self._whole(action, tenure, year) / self.time.lump(year))

    def _expected(self, year: int, values: Floats) -> float:
        period = self.time.period_of(year)
        return float(self.tree.reach[period - 1] @ values if period else values.item())

    def _inside(self, action: str, tenure: Tenure, index: int, period: int, arc: Arc) -> Floats:
        return self._holding(action, tenure).of_plant_part(index, period, tenure, arc.unit_before)

    def _inside_as_quoted(self, action: str, tenure: Tenure, index: int, year: int) -> Floats:
        return self._holding(action, tenure).as_quoted(index, tenure, year)

    def _holding(self, action: str, tenure: Tenure) -> HoldingValue:
        raise NotImplementedError

    def _whole(self, action: str, tenure: Tenure, year: int) -> Floats:
        """The whole life's worth of the plant as quoted, from a year on."""
        return np.sum([self._whole_of_slot(action, tenure, index, year) for index in self.slots], axis=0)

    def _whole_of_slot(self, action: str, tenure: Tenure, index: int, year: int) -> Floats:
        raise NotImplementedError
