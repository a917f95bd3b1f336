"""What a plant is worth at a node, and so what a trade costs and counts for."""

import math
from functools import cache

from scipy.optimize import brentq

from . import money
from .last_bills import after_horizon
from .money import NEVER
from .savings import NotCovered, kept_going, todays_fleet, yearly_saving
from .slots import SlotBook
from .spans import sells_outside


class Appraiser:
    """Of one plant. Values are present values as of today, given the node.

    A worth is `whole`, in cash to the end of the plant's life, or else the part of that which a plan counts.
    A plant that serves demand has one for each `ceiling` on what a MWh saves.
    """

    def __init__(self, book, books, root, outcome):
        self.book, self.books, self.root, self.outcome = book, books, root, outcome
        self.study, self.plant, self.end = book.study, book.plant, money.horizon(book.study)
        self.periods = [money.period_years(self.study, period) for period in range(len(self.study.period_years))]
        self.cash_books = [SlotBook(self.study, own.unit, in_full=True) for own in book.slots]
        self.on_market = sells_outside(self.study, self.plant)
        latest = self._as_quoted(self.periods[-1].start + self.plant.lead_time_years)
        self.last = max((end for end in self._ends(latest) if end < NEVER / 2), default=0)
        if self.plant.life_years and (book.hedge or any(book.losses.values())):
            self.last = latest.closes
        self.later_years = max(len(self.periods[-1]), math.ceil((self.last - self.end) / 4))
        for name in ("trade", "_slot", "_earnings", "_rivals", "_after_horizon", "_calibrated"):
            setattr(self, name, cache(getattr(self, name)))

    def trade(self, node, action, site):
        """What it adds to the NPV, and what it takes from the budget."""
        year = self.periods[node.period].start
        if action == "build":
            return self._levelling(node, site, year), 0.0
        if site.deals and not self.on_market and self.last > self.end:
            raise NotCovered("a trade of a plant that serves demand, with a capacity payment")
        quote = self.plant.price if action == "buy" else self.plant.sale_price
        opening = self.plant.acquire_from_year if action == "buy" else self.plant.sell_from_year
        if self.plant.price_basis == "fixed" or (year == 0 and not self.on_market):
            price, counted = self._firm(node, site, year, money.lump(self.study, quote, year))
        else:
            quoted = max((opening or 0) - self.study.start_year, site.opens)
            premium, ceiling = self._calibrated(quote, quoted, site.opens)
            premium = money.lump(self.study, premium, year)
            price = self._whole(node, site, year, ceiling) + premium * sum(self._lives(site, year))
            counted = self._worth(node, site, year, False, ceiling) + premium * sum(self._lives(site, year, self.end))
        return (-counted, max(0, price) / money.lump(self.study, 1, year)) if action == "buy" else (counted, 0.0)

    def _firm(self, node, site, year, quote):
        """It is for the machines as they were quoted, less those retired since."""
        quoted = self._as_quoted(site.opens)
        lives, inside = self._lives(quoted, year), self._lives(quoted, year, self.end)
        share = sum(inside) / sum(lives) if any(lives) else 1
        if not any(lives):
            lives = inside = [book.unit.capacity_mw for book in self.book.slots] or [1]
        kept = [not slot.retired for slot in site.slots] or [True]
        if not all(kept) and any(abs(own - share * life) > 1e-9 for own, life in zip(inside, lives, strict=True)):
            raise NotCovered("a firm quote for what is left of machines with unlike lives")
        price = quote * sum(life for life, stays in zip(lives, kept, strict=True) if stays) / sum(lives)
        pairs = zip(quoted.slots, site.slots, strict=True)
        left = quoted._replace(slots=tuple(now if now.retired else then for then, now in pairs))
        worth = self._worth if self.on_market else self._last_bills
        counted = worth(node, left, year, whole=False) + share * (price - worth(node, left, year, whole=True))
        for book, then, now in zip(self.book.slots, quoted.slots, site.slots, strict=True):
            counted -= now.owed * now.replaced + now.overhaul_owed + now.retrofit_owed
            if now.mothballed and not then.mothballed and year < now.stops:
                counted -= book.lump_sum(book.machine(now).restart_cost, year)
        return price, counted

    def _last_bills(self, node, site, year, whole):
        """Of the worth of a plant that serves demand, only these matter to a firm quote: the rest is level."""
        total = 0.0
        for book, slot in zip(self.book.slots, site.slots, strict=True):
            if slot.stops > self.end and not whole:
                for leaf in node.at(len(self.periods)):
                    total += leaf.reach / node.reach * self._after_horizon(book, slot, leaf)
            elif year < slot.stops < NEVER / 2:
                total -= book.last_bill(slot, slot.stops)
        return total

    def _levelling(self, node, site, year):
        """A new plant counts for its share of its whole life's NPV, not for what those years happen to earn."""
        life = range(site.opens, max(self._ends(site)))
        if not self.on_market or life.stop <= self.end or self.study.accounting == "depreciation":
            return 0.0
        price = money.lump(self.study, self.book.building_price(year), year)
        so_far = self._worth(node, site, year, whole=False) - price + sum(slot.owed for slot in site.slots)
        return money.share_inside(self.study, life) * (self._worth(node, site, year, whole=True) - price) - so_far

    def _as_quoted(self, opens):
        if self.plant.status != "buildable":
            return self.book.today()
        return self.book.built(opens - self.plant.lead_time_years).site

    def _ends(self, site):
        pairs = zip(self.book.slots, self._as_quoted(site.opens).slots, strict=True)
        return [book.life_end(slot, site.closes) for book, slot in pairs] or [site.closes]

    def _lives(self, site, year, until=NEVER):
        """Each slot's capacity times the value, at the start of that year, of 1 in each year that it has left."""
        sizes = [own.unit.capacity_mw * (not s.retired) for own, s in zip(self.book.slots, site.slots, strict=True)]
        ends = [min(until, self.end if end > NEVER / 2 else end) for end in self._ends(site)]
        return [mw * money.present(self.study, range(end - year)) for mw, end in zip(sizes or [1], ends, strict=True)]

    def _calibrated(self, quote, year, opens):
        """The quote's premium over the worth then expected, for each unit of `_lives`; and the ceiling."""
        site, period = self._as_quoted(opens), sum(years.start <= year for years in self.periods) - 1

        def premium(ceiling):
            expected = sum(node.reach * self._whole(node, site, year, ceiling) for node in self.root.at(period))
            return quote - expected / money.lump(self.study, 1, year)

        if not (life := sum(self._lives(site, year))):
            raise NotCovered("a quote for a plant whose machines have all stopped")
        ceiling = 1 if self.on_market or premium(1) >= 0 else 0 if premium(0) <= 0 else brentq(premium, 0, 1)
        return premium(ceiling) / life, ceiling

    def _whole(self, node, site, year, ceiling):
        if self.on_market:
            return self._worth(node, site, year, whole=True)
        earnings = self._worth(node, site, year, False, ceiling) - self._last_bills(node, site, year, whole=False)
        inside, life = (sum(self._lives(site, year, until)) for until in (self.end, NEVER))
        return earnings * (life / inside if life else 1) + self._last_bills(node, site, year, whole=True)

    def _worth(self, node, site, year, whole, ceiling=1):
        """From that year of the node's period on."""
        to_the_end = [whole and self.last > self.end and end < NEVER / 2 for end in self._ends(site)]
        dates = site._replace(status="held", slots=())
        machines = sum(
            self._slot(i, slot, dates, node, year, to_the_end[i], ceiling) for i, slot in enumerate(site.slots)
        )
        last = min(site.closes, self.last if to_the_end[0] else self.end)
        return machines + self._covered(node, range(max(year, site.opens), last))

    def _covered(self, node, years):
        """Losses at the least that insurance makes of them, and a hedge where it pays."""
        total, hedge = -min(self.book.losses.values()) * money.present(self.study, years), self.book.hedge
        if hedge is None:
            return total
        for year in years:
            payoff, period = hedge.expected_payoff_per_year, sum(own.start <= year for own in self.periods)
            if year < self.end:
                key = f"hedge_payoff:{self.plant.plant}"
                payoff = sum(own.reach * own.levels.get(key, payoff) for own in node.at(period)) / node.reach
            total += max(0, payoff - hedge.premium_per_year) * money.year_end(self.study, year)
        return total

    def _slot(self, index, slot, site, node, year, in_cash, ceiling):
        book = (self.cash_books if in_cash else self.book.slots)[index]
        slot = slot._replace(counted=1, owed=0, retrofit_owed=0) if in_cash else slot
        if year >= site.closes or (in_cash and year >= self.last):
            return 0.0
        if not node.children and not in_cash:
            return self._after_horizon(book, slot, node)
        # Nothing more is learned after the horizon.
        outcomes = [(child.chance, child) for child in node.children] or [(1.0, node)]
        stop = self.periods[node.period].stop if node.children else year + self.later_years
        between = node.children and year > self.periods[node.period].start
        return max(
            move.cash
            + sum(
                chance * self._slot(index, move.slot, site, child, stop, in_cash, ceiling)
                + chance * (self._earnings(index, site.opens, child, move.running, ceiling) if move.running else 0)
                for chance, child in outcomes
            )
            for move in book.moves(slot, range(year, stop), site.closes, between or self.book.is_new(site, year))
        )

    def _earnings(self, index, opens, node, running, ceiling):
        outcome = self.outcome(node)
        if self.on_market:
            return outcome.earnings(running, lambda _, offer: offer.profit())
        others = self._rivals(index, opens, outcome.period)
        return outcome.earnings(running, lambda span, offer: yearly_saving(outcome, span, offer, others, ceiling))

    def _rivals(self, index, opens, period):
        """Today's other plants, and the slots before this one, so that the savings of all add up to the plant's."""
        own = list(kept_going(self.book, self._as_quoted(opens), period))[:index]
        return todays_fleet([book for book in self.books if book is not self.book], period) + list(filter(None, own))

    def _after_horizon(self, book, slot, leaf):
        return after_horizon(book, slot, self.outcome(leaf), self.books, under_rules=False)
