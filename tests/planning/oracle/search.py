"""Every policy on the tree, by recursion over the joint actions of all plants."""

import itertools
from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from gridfolio.model.losses import LossModel

from . import candidates, limits, money
from .candidates import OrderBook
from .dispatch import Outcome
from .last_bills import after_horizon
from .plants import PlantBook
from .program import holds, total
from .tree import grow
from .worth import Appraiser


class State(NamedTuple):
    sites: tuple
    forced_done: frozenset = frozenset()
    group_members_taken: frozenset = frozenset()


class BruteForce:
    """A policy is seen as its NPV on each path. With `decisions` and `builds`, only that plan is followed."""

    def __init__(self, study, decisions=None, builds=None):
        self.study, self.losses, self.builds = candidates.with_candidates(study), LossModel(study), builds
        self.root, self.books = grow(self.study), list(candidates.books(self.study))
        self.given = None if decisions is None else defaultdict(set)
        for row in () if decisions is None else decisions.itertuples():
            self.given[row.node].add((row.subject, row.action, row.design or None))
        cached = "policies _chances _choices _joint_actions _outcome _priced _running_cash _last_bill"
        for name in cached.split():
            setattr(self, name, cache(getattr(self, name)))
        self.appraisers = [
            Appraiser(book, self.books, self.root, self._outcome) if isinstance(book, PlantBook) else None
            for book in self.books
        ]

    def best(self):
        """The path NPVs of the best policy; None if there is none that meets every rule and limit."""
        policies = self.policies(self.root, self.start())
        return max(policies, key=self.objective) + self._sunk() if policies else None

    def start(self):
        return State(tuple(book.today() for book in self.books))

    def expected(self, npvs):
        return float(self._chances(self.root) @ npvs)

    def objective(self, npvs):
        risk = self.study.risk
        left, tail = 1 - risk.cvar_level, 0.0
        for npv, chance in sorted(zip(npvs, self._chances(self.root), strict=True)):
            tail += npv * min(chance, left)
            left -= min(chance, left)
        return (1 - risk.cvar_weight) * self.expected(npvs) + risk.cvar_weight * tail / (1 - risk.cvar_level)

    def policies(self, node, state):
        """The policies from one decision node on that could be part of the best."""
        if not node.children:
            held = zip(self.books, state.sites, strict=True)
            ordered = [(b.order, s.size) for b, s in held if isinstance(b, OrderBook) and s.status == "held"]
            is_allowed = all(holds(*row) for row in candidates.order_limits(self.study, ordered))
            return [np.array([self._last_bills(node, state)])] if is_allowed and self._has_obeyed(state) else []
        found = []
        for choices, after in self._options(node, state):
            if all(holds(*row) for row in limits.at_decision(self.study, node.period, choices)):
                onward = [self._through(child, choices, after) for child in node.children]
                found += [np.concatenate(parts) for parts in itertools.product(*onward)]
        return self._worth_keeping(found, node)

    def _has_obeyed(self, state):
        technologies = {row.technology for row in self.study.technologies}
        return state.forced_done == {r for r in self.study.rules if r.rule == "force" and r.subject not in technologies}

    def _options(self, node, state):
        """The joint actions that the rules and the loss VaR allow, with their prices, and the state after each."""
        wanted, sizes = None if self.given is None else frozenset(self.given[node.number]), self._sizes(node)
        for unpriced, after in self._joint_actions(node.period, state, wanted, tuple((sizes or {}).items())):
            choices = [self._priced(node, *pair) for pair in zip(self.appraisers, unpriced, strict=True)]
            if limits.losses_are_within(self.study, self.losses, node.period, choices):
                yield choices, after

    def _sizes(self, node):
        """The MW of each order at this node; None if they are free."""
        if self.builds is None or not self.study.technologies:
            return None
        orders = [book.order for book in self.books if isinstance(book, OrderBook)]
        sizes = dict.fromkeys(orders, 0)
        for row in self.builds[self.builds["node"] == node.number].itertuples():
            (order,) = (
                own
                for own in orders
                if (own.technology.technology, own.period) == (row.technology, node.period)
                and own.zone in (None, row.zone)
            )
            modules = row.capacity_mw / (order.technology.module_mw or row.capacity_mw)
            assert abs(modules - round(modules)) < 1e-6, "a part of a module is ordered"
            sizes[order] += row.capacity_mw
        return sizes

    def _priced(self, node, appraiser, choice):
        if choice.trade is None:
            return choice
        cash, spent = appraiser.trade(node, *choice.trade)
        return replace(choice, cash=choice.cash + cash, spent=choice.spent + spent)

    def _through(self, child, choices, after):
        if (cash := self._running_cash(child, self._fleet(choices))) is None:
            return []
        cash += self._cash(child, choices)
        return [cash + npvs for npvs in self.policies(child, after)]

    def _fleet(self, choices):
        return sum((choice.running for choice in choices), ())

    def _cash(self, child, choices):
        """All but the dispatch."""
        parts = [choice.cash * choice.size for choice in choices]
        for choice, hedge in itertools.product(choices, self.study.hedges):
            if (hedge.plant, "hedge") in choice.actions:
                payoff = child.levels.get(f"hedge_payoff:{hedge.plant}", hedge.expected_payoff_per_year)
                parts.append(payoff * money.present(self.study, choice.years) * choice.size)
        return total(parts)

    def _worth_keeping(self, found, node):
        """By the mean alone, the best. With CVaR, all that no other policy matches or beats on every path."""
        if len(found) < 2:
            return found
        if node is self.root:
            return [max(found, key=self.objective)]
        chances = self._chances(node)
        ranked = sorted(found, key=lambda npvs: -chances @ npvs)
        kept = ranked[:1]
        for npvs in ranked[1:] if self.study.risk.cvar_weight else ():
            if not (np.array(kept) >= npvs).all(axis=1).any():
                kept.append(npvs)
        return kept

    def _chances(self, node):
        return np.array([leaf.reach for leaf in node.at(len(self.study.period_years))])

    def _sunk(self):
        if self.study.accounting != "depreciation":
            return 0.0
        book_value = sum(own.unit.book_value for b in self.books if b.plant.status == "owned" for own in b.slots)
        charges = money.write_offs(self.study, range(money.NEVER)).items()
        return -book_value * sum(charge * money.year_end(self.study, year) for year, charge in charges)

    def _last_bills(self, leaf, state):
        held = [(book, site) for book, site in zip(self.books, state.sites, strict=True) if site.status == "held"]
        return sum(
            self._last_bill(leaf, *pair) for book, site in held for pair in zip(book.slots, site.slots, strict=True)
        )

    def _last_bill(self, leaf, book, slot):
        return after_horizon(book, slot, self._outcome(leaf), self.books)

    def _outcome(self, node):
        return Outcome(self.study, node.period - 1, node.levels)

    def _running_cash(self, node, running):
        return self._outcome(node).cash(running)

    def _choices(self, book, site, period, sizes):
        given = [[dict(sizes)[book.order]]] if sizes and isinstance(book, OrderBook) else []
        return list(book.choices(site, period, *given))

    def _joint_actions(self, period, state, wanted, sizes):
        each = [self._choices(book, site, period, sizes) for book, site in zip(self.books, state.sites, strict=True)]
        if wanted is not None:
            owns = [wanted.intersection(action for choice in own for action in choice.taken) for own in each]
            each = [[c for c in choices if c.taken == own] for choices, own in zip(each, owns, strict=True)]
        allowed = []
        for choices in itertools.product(*each):
            actions = {action for choice in choices for action in choice.taken}
            if wanted in (None, actions) and (after := self._after(period, state, choices, actions)):
                allowed.append((choices, after))
        return allowed

    def _after(self, period, state, choices, actions):
        """The next state; None if a rule or a group is broken."""
        study, year = self.study, money.period_years(self.study, period).start
        met = {
            rule
            for rule in study.rules
            for subject, action, design in actions
            if (rule.subject, rule.action) == (subject, action)
            and rule.design in (None, design)
            and money.in_window(study, year, rule.from_year, rule.until_year)
        }
        pairs = {action[:2] for action in actions}
        taken = state.group_members_taken | {row for row in study.groups if (row.subject, row.action) in pairs}
        if any(rule.rule == "forbid" for rule in met) or len({row.group for row in taken}) < len(taken):
            return None
        return State(tuple(choice.site for choice in choices), state.forced_done | met, taken)
