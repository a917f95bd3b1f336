"""Technologies of any size cannot be counted through, so here the brute force's choices become one program."""

import math
from collections import defaultdict

from . import candidates, limits
from .candidates import OrderBook
from .program import Program, total
from .search import BruteForce


class Sizing(BruteForce):
    """Each joint action of the plants, in each state at each node, is a binary column, and each order a column."""

    def optimum(self):
        """The best objective; None if no policy meets every rule and limit."""
        self.program, risk = Program(), self.study.risk
        paths = list(self._paths(self.root, {self.start(): 1.0}, {}, self._sunk()))
        threshold, tail = self.program.column(-math.inf) * 1e6, []
        for chance, npv in paths:
            shortfall = self.program.column() * 1e6
            self.program.require(0, shortfall - threshold + npv, math.inf)
            tail.append(shortfall * chance)
        cvar, mean = threshold - total(tail) / (1 - risk.cvar_level), total(chance * npv for chance, npv in paths)
        return self.program.maximum((1 - risk.cvar_weight) * mean + risk.cvar_weight * cvar)

    def _sizes(self, node):
        return {book.order: 0 for book in self.books if isinstance(book, OrderBook)}

    def _paths(self, node, states, sites, npv):
        """The chance and NPV of each. `states` holds whether each is reached, and `sites` what has been ordered."""
        if not node.children:
            for row in candidates.order_limits(self.study, [(book.order, site.size) for book, site in sites.items()]):
                self.program.require(*row)
            for state, reached in states.items():
                self.program.require(0, reached, math.inf if self._has_obeyed(state) else 0)
            yield node.reach, npv + total(reached * self._last_bills(node, state) for state, reached in states.items())
            return
        choices, states = self._decided(node, states)
        ordered = dict(self._ordered(node, sites))
        choices += ordered.values()
        for row in limits.at_decision(self.study, node.period, choices):
            self.program.require(*row)
        for child in node.children:
            cash = self._outcome(child).cash(self._fleet(choices), self.program) + self._cash(child, choices)
            yield from self._paths(child, states, {book: own.site for book, own in ordered.items()}, npv + cash)

    def _decided(self, node, states):
        """Each plant's choices, scaled by whether they are taken, and the states that may follow."""
        taken, following = defaultdict(list), defaultdict(list)
        for state, reached in states.items():
            options = []
            for choices, after in self._options(node, state):
                options.append(column := self.program.column(0, 1, whole=True))
                following[after].append(column)
                for choice in choices:
                    taken[choice].append(column)
            self.program.require(0, total(options) - reached, 0)
        choices = [choice.times(total(columns)) for choice, columns in taken.items()]
        return choices, {state: total(columns) for state, columns in following.items()}

    def _ordered(self, node, sites):
        for book, appraiser in zip(self.books, self.appraisers, strict=True):
            if isinstance(book, OrderBook) and book.order.period <= node.period:
                module = book.order.technology.module_mw
                new = [] if book in sites else [self.program.column(whole=bool(module)) * (module or 1)]
                (choice,) = book.choices(sites.get(book, book.today()), node.period, new)
                yield book, self._priced(node, appraiser, choice)
