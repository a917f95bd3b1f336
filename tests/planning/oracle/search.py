"""Every policy on the tree, by recursion over the joint actions of all plants."""

import itertools
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from gridfolio.model.losses import Holding, LossModel
from gridfolio.scenarios.branching import build_tree

from . import money
from .dispatch import Outcome
from .plants import PlantBook


class State(NamedTuple):
    sites: tuple
    forced_done: frozenset = frozenset()
    group_members_taken: frozenset = frozenset()


class BruteForce:
    """A policy is seen as its NPV on each path. With `decisions`, only the plan in that table is followed."""

    def __init__(self, study, decisions=None):
        self.study, self.tree, self.losses = study, build_tree(study), LossModel(study)
        self.books = [PlantBook(study, plant) for plant in study.plants]
        self.given = None if decisions is None else defaultdict(set)
        for row in () if decisions is None else decisions.itertuples():
            self.given[row.node].add((row.subject, row.action))
        for name in ("policies", "_choices", "_joint_actions", "_outcome", "_running_cash"):
            setattr(self, name, cache(getattr(self, name)))

    def best(self):
        """The path NPVs of the best policy; None if there is none that meets every rule and limit."""
        policies = self.policies(0, 0, State(tuple(book.today() for book in self.books)))
        return max(policies, key=self.objective) if policies else None

    def expected(self, npvs):
        return float(self.tree.reach[-1] @ npvs)

    def objective(self, npvs):
        risk = self.study.risk
        left, tail = 1 - risk.cvar_level, 0.0
        for npv, chance in sorted(zip(npvs, self.tree.reach[-1], strict=True)):
            tail += npv * min(chance, left)
            left -= min(chance, left)
        return (1 - risk.cvar_weight) * self.expected(npvs) + risk.cvar_weight * tail / (1 - risk.cvar_level)

    def policies(self, period, node, state):
        """The policies from one decision node on that could be part of the best."""
        if period == len(self.tree.stages):
            forced = {rule for rule in self.study.rules if rule.rule == "force"}
            return [np.array([self._sunk()])] if forced == state.forced_done else []
        children = np.flatnonzero(self.tree.stages[period].parent == node).tolist()
        found = []
        wanted = None if self.given is None else frozenset(self.given[self.tree.first_node(period) + node])
        for choices, after in self._joint_actions(period, state, wanted):
            onward = [self._through(period, child, choices, after) for child in children]
            found += [np.concatenate(parts) for parts in itertools.product(*onward)]
        return self._worth_keeping(found, period, node)

    def _through(self, period, child, choices, after):
        cash = self._running_cash(period, child, sum((choice.running for choice in choices), ()))
        if cash is None:
            return []
        for book, choice in zip(self.books, choices, strict=True):
            cash += choice.cash
            if (name := book.plant.plant, "hedge") in choice.actions:
                levels = self._outcome(period, child).levels
                payoff = levels.get(f"hedge_payoff:{name}", book.hedge.expected_payoff_per_year)
                cash += payoff * money.present(self.study, choice.years)
        return [cash + npvs for npvs in self.policies(period + 1, child, after)]

    def _worth_keeping(self, found, period, node):
        """By the mean alone, the best. With CVaR, all that no other policy matches or beats on every path."""
        if len(found) < 2:
            return found
        if period == 0:
            return [max(found, key=self.objective)]
        ancestors = np.arange(len(self.tree.stages[-1]))
        for stage in reversed(self.tree.stages[period:]):
            ancestors = stage.parent[ancestors]
        chances = self.tree.reach[-1][ancestors == node]
        ranked = sorted(found, key=lambda npvs: -chances @ npvs)
        kept = ranked[:1]
        for npvs in ranked[1:] if self.study.risk.cvar_weight else ():
            if not (np.array(kept) >= npvs).all(axis=1).any():
                kept.append(npvs)
        return kept

    def _sunk(self):
        if self.study.accounting != "depreciation":
            return 0.0
        owned = [unit for book in self.books if book.plant.status == "owned" for unit in book.units]
        return -money.written_off(self.study, sum(unit.book_value for unit in owned), 0)

    def _outcome(self, period, child):
        levels = self.tree.stages[period].levels
        return Outcome(self.study, period, {driver: float(level[child]) for driver, level in levels.items()})

    def _running_cash(self, period, child, running):
        return self._outcome(period, child).cash(running)

    def _choices(self, book, site, period):
        return list(book.choices(site, period))

    def _joint_actions(self, period, state, wanted):
        each = [self._choices(book, site, period) for book, site in zip(self.books, state.sites, strict=True)]
        if wanted is not None:
            owns = [wanted.intersection(action for choice in own for action in choice.actions) for own in each]
            each = [[c for c in choices if set(c.actions) == own] for choices, own in zip(each, owns, strict=True)]
        allowed = []
        for choices in itertools.product(*each):
            actions = {action for choice in choices for action in choice.actions}
            after = self._after(period, state, choices, actions)
            if after and wanted in (None, actions) and self._within_limits(period, choices, actions):
                allowed.append((choices, after))
        return allowed

    def _after(self, period, state, choices, actions):
        """The next state; None if a rule or a group is broken."""
        study, year = self.study, money.period_years(self.study, period).start
        met = {
            rule
            for rule in study.rules
            if (rule.subject, rule.action) in actions and money.in_window(study, year, rule.from_year, rule.until_year)
        }
        taken = state.group_members_taken | {row for row in study.groups if (row.subject, row.action) in actions}
        if any(rule.rule == "forbid" for rule in met) or len({row.group for row in taken}) < len(taken):
            return None
        return State(tuple(choice.site for choice in choices), state.forced_done | met, taken)

    def _within_limits(self, period, choices, actions):
        limits = self.study.limits
        budget, most = money.per_period(limits.capital_budget, period), money.per_period(limits.max_overhauls, period)
        if budget is not None and sum(choice.spent for choice in choices) > budget * (1 + 1e-9):
            return False
        if most is not None and sum(action == "overhaul" for _, action in actions) > most:
            return False
        return limits.loss_var_ratio is None or self._var_is_within(period, choices, actions)

    def _var_is_within(self, period, choices, actions):
        limits = self.study.limits
        held = {book.plant: choice for book, choice in zip(self.books, choices, strict=True) if choice.years}
        holding = Holding(
            plants=[plant.plant for plant in held],
            insured=[plant.plant for plant in held if (plant.plant, "insure") in actions],
            years=limits.loss_var_years,
            years_left={plant.plant: choice.site.closes - choice.years.start for plant, choice in held.items()},
        )
        var = self.losses.tail(holding, limits.loss_var_level).var
        return var <= limits.loss_var_ratio * sum(plant.asset_value for plant in held) * (1 + 1e-9)
