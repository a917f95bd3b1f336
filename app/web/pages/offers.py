"""The trades that a study's page offers to ask about."""

from collections import defaultdict
from typing import NamedTuple

from ....model.formats import amount
from ....model.study import Study
from ....model.trades.terms import listed_trade


class Offer(NamedTuple):
    """One line of the form."""

    name: str
    about: str
    usual: str
    """What an empty field stands for."""


class Group(NamedTuple):
    """Offers that go into one argument of a what-if."""

    side: str
    title: str
    note: str
    offers: list[Offer]
    unit: str = ""
    """Of a size. Empty if the fields hold prices."""


def offer_groups(study: Study) -> list[Group]:
    """Plants to sell and to buy, and then whatever else the study has."""

    def offer(name: str, about: str) -> Offer:
        trade = listed_trade(study, name)
        about += f", {trade.price_unit}" * bool(trade.price_unit)
        return Offer(name, about, "no price" if trade.price_source == "none" else amount(trade.price))

    capacity_mw: dict[str, float] = defaultdict(float)
    for unit in study.equipment:
        capacity_mw[unit.plant] += unit.capacity_mw
    sell, buy = (
        Group(*names, f"price in {study.currency}", []) for names in (("sell", "Sell"), ("buy", "Buy or build"))
    )
    for plant in study.plants:
        about = f"{plant.kind}, {amount(capacity_mw[plant.plant])} MW" + ", to build" * (plant.status == "buildable")
        (sell if plant.status == "owned" else buy).offers.append(offer(plant.plant, about))
    links = [offer(row.link, f"{amount(row.capacity_mw)} MW") for row in study.links if row.status == "buildable"]
    orders = [
        Offer(row.technology, row.kind or "thermal", amount(row.module_mw) if row.module_mw else "any size")
        for row in study.technologies
    ]
    contracts = [offer(row.contract, f"{row.kind}, {row.status}") for row in study.contracts]
    others = (
        Group("build", "Build a link", sell.note, links),
        Group("build", "Order a technology", "size in MW", orders, "MW"),
        Group("sign", "Sign a contract, or value one held", sell.note, contracts),
    )
    return [sell, buy, *(group for group in others if group.offers)]
