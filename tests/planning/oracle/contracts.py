"""When a contract delivers, and what it pays."""

from typing import NamedTuple

import numpy as np

from . import forecasts, money, network
from .balance import Offer
from .money import NEVER


class Deal(NamedTuple):
    """A contract in force."""

    contract: object
    years: range


def delivery(study, contract, earliest):
    """Its years, if it cannot deliver before that one."""
    stated = -NEVER if contract.from_year is None else contract.from_year - study.start_year
    start = max(stated, earliest)
    counted_from = stated if contract.status == "held" and -NEVER < stated < 0 else start
    last = NEVER if contract.until_year is None else contract.until_year - study.start_year
    return range(start, min(last + 1, counted_from + (contract.term_years or NEVER)))


def held(study, plant, opens):
    own = (row for row in study.contracts if (row.plant, row.status) == (plant, "held"))
    return tuple(Deal(row, delivery(study, row, opens)) for row in own)


def on_offer(study, contract, year, opens=0, closes=NEVER):
    """The deal that signing in that year would make; None if it cannot be signed."""
    years = delivery(study, contract, max(year, opens))
    is_open = contract.status == "offered" and money.in_window(
        study, year, contract.sign_from_year, contract.sign_until_year
    )
    return Deal(contract, years) if is_open and years.start < min(years.stop, closes, money.horizon(study)) else None


def price(study, contract, column, year):
    return forecasts.cell(study, "contracts", contract.contract, contract, column, year) or 0.0


def with_deals(study, deals, year, market, mwh_shape):
    """What a MWh of a plant earns by block, at these market prices."""
    earned = market
    for contract in (deal.contract for deal in deals if year in deal.years):
        agreed = price(study, contract, "price_per_mwh", year)
        if contract.kind == "fip":
            earned = earned + contract.share * max(0, agreed - np.average(market, weights=mwh_shape))
        elif contract.kind != "capacity":
            earned = earned + contract.share * (agreed - market)
    return earned


def per_firm_mw(study, deals, year):
    own = (deal.contract for deal in deals if year in deal.years and deal.contract.kind == "capacity")
    return sum(1000 * contract.share * price(study, contract, "price_per_kw_year", year) for contract in own)


def fixed_payment(study, contract, year):
    """Received in a year under a contract on no plant."""
    sign = {"ppa_in": -1, "ppa_out": 1, "cfd": 0}[contract.kind]
    return sign * 1000 * contract.capacity_mw * price(study, contract, "price_per_kw_year", year)


def offer(outcome, contract, year, size):
    """Of a contract on no plant."""
    study, (profile, weather) = outcome.study, outcome.shape(contract.profile, year)
    mwh, agreed = (
        contract.capacity_mw * profile * weather * outcome.hours,
        price(study, contract, "price_per_mwh", year),
    )
    in_balance, bought = bool(study.demand) and contract.kind != "cfd", contract.kind == "ppa_in"
    market, sign = 0 * mwh if in_balance else outcome.market_prices(year), 1 if bought else -1
    credit = profile if contract.capacity_credit is None else np.full(len(mwh), contract.capacity_credit)
    return Offer(
        outcome.hours,
        least=mwh * (contract.min_take if bought else 1) * size,
        most=mwh * size,
        margin=sign * (market - agreed) - contract.co2_t_per_mwh * (outcome.limit("co2_price_per_t", year) or 0),
        serves_demand=in_balance,
        supplies=sign,
        zone=network.zone_of(study, contract.zone),
        co2=contract.co2_t_per_mwh,
        renewable=contract.renewable,
        is_output=bought,
        firm_mw=sign * contract.capacity_mw * credit * size,
        names={contract.contract},
    )
