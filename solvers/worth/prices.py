"""Which rule prices a plant's trades."""

from ...model.lifecycle.ownership import Ownership
from .earnings import Earnings
from .fleet_prices import FleetPrices
from .horizon import LastBills
from .merchant_prices import MerchantPrices
from .trades import TradePrices


def trade_prices(ownership: Ownership, earnings: Earnings, last_bills: LastBills) -> TradePrices:
    """By where the plant's output goes."""
    kind = MerchantPrices if ownership.study.sells_to_market(ownership.plant) else FleetPrices
    return kind(ownership, earnings, last_bills)
