"""What a plant is worth at a node, and so what a trade costs and counts for."""

from functools import cache

from . import money
from .last_bills import after_horizon
from .slots import SlotBook
from .spans import sells_outside


class NotCovered(Exception):
    """The study needs a rule of the product that is too particular to be worked out afresh."""


class Appraiser:
    """Of one plant. Values are present values as of today, given the node."""

    def __init__(self, book, books, root, outcome):
        self.book, self.books, self.root, self.outcome = book, books, root, outcome
        self.study, self.plant, self.end = book.study, book.plant, money.horizon(book.study)
        self.cash_books = [SlotBook(self.study, own.unit, in_full=True) for own in book.slots]
        self.on_market = sells_outside(self.study, self.plant)
        for name in ("trade", "_slot", "_premium_rate"):
            setattr(self, name, cache(getattr(self, name)))

    def trade(self, node, action, site):
        """What it adds to the NPV, and what it takes from the budget."""
        year = money.period_years(self.study, node.period).start
        if action == "build":
            return self._levelling(node, site, year), 0.0
        quote = self.plant.price if action == "buy" else self.plant.sale_price
        opening = self.plant.acquire_from_year if action == "buy" else self.plant.sell_from_year
        quoted = max((opening or 0) - self.study.start_year, site.opens)
        if self.plant.price_basis == "fixed":
            price, counted = self._firm(node, site, year, quote)
        elif not self.on_market:
            if year != quoted:
                raise NotCovered("a later price of a plant that serves demand")
            price, counted = self._firm(node, site, year, quote)
        else:
            rate = self._premium_rate(quote, quoted, site.opens) * money.lump(self.study, 1, year)
            price = self._worth(node, site, year, whole=True) + rate * self._life(site, year)
            counted = self._worth(node, site, year, whole=False) + rate * self._life(site, year, self.end)
        return (-counted, price / money.lump(self.study, 1, year)) if action == "buy" else (counted, 0.0)

    def _firm(self, node, site, year, quote):
        if not (full := self._life(site, year, retired_too=True)):
            raise NotCovered("a firm quote for a plant whose machines have all stopped")
        price = money.lump(self.study, quote, year) * self._life(site, year) / full
        share = self._life(site, year, self.end) / (self._life(site, year) or 1)
        counted = price * share
        if self.on_market:
            counted += self._worth(node, site, year, whole=False) - share * self._worth(node, site, year, whole=True)
        elif any(slot.stops > self.end and own.may_retire(slot) for own, slot in self._slots(site)):
            raise NotCovered("a last bill after the horizon in a traded plant that serves demand")
        due = sum(slot.owed * bool(slot.design) + slot.overhaul_owed for slot in site.slots)
        return price, counted - due

    def _levelling(self, node, site, year):
        """A new plant counts for its share of its whole life's worth, not for what those years happen to earn."""
        if not self.on_market or site.closes <= self.end:
            return 0.0
        share = self._life(site, site.opens, self.end) / self._life(site, site.opens)
        return share * self._worth(node, site, year, whole=True) - self._worth(node, site, year, whole=False)

    def _slots(self, site):
        return zip(self.book.slots, site.slots, strict=True)

    def _as_quoted(self, opens):
        if self.plant.status != "buildable":
            return self.book.today()
        closes = opens + self.plant.life_years
        slots = tuple(book.new(None, opens, closes) for book in self.book.slots)
        return self.book.today()._replace(opens=opens, closes=closes, slots=slots)

    def _life(self, site, year, until=money.NEVER, retired_too=False):
        """Capacity times the value, at the start of that year, of 1 in each year that its slots have left."""
        total = 0.0
        for (book, slot), first in zip(self._slots(site), self._as_quoted(site.opens).slots, strict=True):
            ends = site.closes if book.unit.replacement else first.stops
            ends = min(until, self.end if ends > money.NEVER / 2 else ends)
            if retired_too or not slot.retired:
                total += book.unit.capacity_mw * money.present(self.study, range(ends - year))
        return total

    def _premium_rate(self, quote, year, opens):
        """The quote's premium over the worth then expected, for each unit of `_life`."""
        site = self._as_quoted(opens)
        period = max(t for t in range(len(self.study.period_years)) if money.period_years(self.study, t).start <= year)
        expected = sum(node.reach * self._worth(node, site, year, whole=True) for node in self.root.at(period))
        life = self._life(site, year)
        if not life:
            raise NotCovered("a quote for a plant whose machines have all stopped")
        return (quote - expected / money.lump(self.study, 1, year)) / life

    def _worth(self, node, site, year, whole):
        """From that year of the node's period on: to the end of its life, or else what of that the plan counts."""
        slots = [slot._replace(counted=1, owed=0, overhaul_owed=0) if whole else slot for slot in site.slots]
        machines = sum(self._slot(i, slot, site[:3], node, year, whole) for i, slot in enumerate(slots))
        last = site.closes if whole and self.plant.life_years else min(site.closes, self.end)
        return machines + self._covered(node, range(max(year, site.opens), last))

    def _covered(self, node, years):
        """Losses at the least that insurance makes of them, and a hedge where it pays."""
        total, hedge = -min(self.book.losses.values()) * money.present(self.study, years), self.book.hedge
        for period in range(node.period, len(self.study.period_years)) if hedge else ():
            key, annuity = f"hedge_payoff:{self.plant.plant}", set(years) & set(money.period_years(self.study, period))
            payoff = sum(own.reach * own.levels.get(key, hedge.expected_payoff_per_year) for own in node.at(period + 1))
            total += max(0, payoff / node.reach - hedge.premium_per_year) * money.present(self.study, annuity)
        if hedge:
            later = money.present(self.study, range(self.end, years.stop))
            total += max(0, hedge.expected_payoff_per_year - hedge.premium_per_year) * later
        return total

    def _slot(self, index, slot, dates, node, year, whole):
        _, opens, closes = dates
        endless = closes > money.NEVER / 2 and (slot.stops > money.NEVER / 2 or self.book.slots[index].unit.replacement)
        book = self.cash_books[index] if whole and not endless else self.book.slots[index]
        if not node.children:
            if whole and not endless:
                return self._rest_of_life(book, slot, closes, node)
            return after_horizon(book, slot, self.outcome(node), self.books, under_rules=False)
        if year >= closes:
            return 0.0
        period = money.period_years(self.study, node.period)
        only_keep = year > period.start or (self.plant.status == "buildable" and year <= opens)
        return max(
            move.cash
            + sum(
                child.chance * self._slot(index, move.slot, dates, child, period.stop, whole)
                + child.chance * (self.outcome(child).profit(move.running) if move.running else 0)
                for child in node.children
            )
            for move in book.moves(slot, range(year, period.stop), closes, only_keep)
        )

    def _rest_of_life(self, book, slot, closes, leaf):
        if closes <= self.end or slot.retired:
            return 0.0
        moves = list(book.moves(slot, range(self.end, closes), closes))
        if len(moves) > 1:
            raise NotCovered("decisions after the horizon")
        return moves[0].cash + (self.outcome(leaf).profit(moves[0].running) if moves[0].running else 0)
