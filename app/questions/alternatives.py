"""For each of today's decisions, the best plan that decides otherwise."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

from ...model.actions import COVER_ACTIONS, EQUIPMENT_ACTIONS, PLANT_ACTIONS
from ...model.lifecycle import Graph, build_graphs
from ...model.plan import PLAN_TABLES, Plan
from ...model.study.rules import Rule
from ...model.study.stand_ins import role_of
from ...model.trades.sides import rule_in
from ...model.views.builds import megawatts
from ...model.views.choices import actions_now
from ...model.views.differences import Verdict, decision_changes, difference, noise
from ...solvers.problem.modules import Modules
from ...solvers.transfer import Decisions
from ..planning.result import PlanResult
from ..planning.words import status_text
from .effort import SearchEffort
from .planner import Planner


@dataclass(frozen=True)
class Alternative:
    """One of today's decisions, and what it would cost to take the next best, with all else planned anew."""

    subject: str
    chosen: str
    """An action, or "no ACTION" where the plan leaves it alone."""
    status: str
    """That of the plan that decides otherwise; or `failed`, or `pending` if it was not solved."""
    next_best: str | None = None
    cost: float | None = None
    """The loss of objective."""
    cost_low: float | None = None
    cost_high: float | None = None
    verdict: Verdict | None = None
    """Of the next best choice against the plan's."""
    knock_on: tuple[str, ...] = ()
    """Today's other decisions that change with it."""
    message: str = ""


def reversals(plan: PlanResult) -> list[Rule]:
    """For each decision of today that could go another way, the rule that makes it."""
    taken, graphs, year = actions_now(plan), build_graphs(plan.study), plan.study.start_year
    rules, designs = [], plan.first_period_designs
    for graph in graphs:
        is_owned = graph.ownership.plant.status == "owned"
        acquired = is_owned or any((graph.plant, act) in taken for act in ("buy", "build"))
        held = acquired and (graph.plant, "sell") not in taken
        choices = [*_plant_choices(graph, graphs, held)] if graph.lead else []
        for subject, action in choices + [*_machine_choice(graph, taken)] * held:
            design = designs.get(subject) if action == "replace" and len(_designs(graph)) > 1 else None
            kind: Literal["forbid", "force"] = "forbid" if (subject, action) in taken else "force"
            rules.append(rule_in(year, kind, subject, action, design=design))
    for name, mw in _first_modules(graphs).items():
        built = (name, "build") in taken
        rules.append(rule_in(year, "forbid" if built else "force", name, "build", capacity_mw=None if built else mw))
    return rules


def unsolved(rule: Rule, status: str, message: str = "") -> Alternative:
    """A decision whose alternative has no figures."""
    return Alternative(rule.subject, _chosen(rule), status, message=message)


@dataclass(frozen=True)
class Reversal:
    """What came of planning under one reversing rule."""

    rule: Rule
    plan: PlanResult
    """With only today's decisions, and the limits that it misses."""
    best: Decisions | None
    best_objective: float
    """Those of the best plan that was seen on the way; None unless it beats the base."""
    base_bound: float

    def against(self, base: Plan) -> Alternative:
        """The row that it makes."""
        rule, other = self.rule, self.plan
        if (change := difference(base, other, narrower="after")) is None:
            limits = ", ".join(dict.fromkeys(other.shortfalls["limit"]))
            is_proven = limits and other.status == "infeasible"
            return unsolved(
                rule, other.status, f"Any other choice breaks {limits}." if is_proven else status_text(other)
            )
        cost, low, high = (None if gain is None else 0.0 - gain for gain in (change.value, change.high, change.low))
        instead, knock_on = _instead(rule, other), _knock_on(rule, _today(base), other)
        return Alternative(
            rule.subject, _chosen(rule), other.status, instead, cost, low, high, change.verdict, knock_on
        )


def solve_reversal(
    base: PlanResult, rule: Rule, effort: SearchEffort, cancelled: Callable[[], bool] | None = None
) -> Reversal | None:
    """Plan again under a reversing rule. None if interrupted."""
    planner = Planner(effort, cancelled=cancelled)
    with planner.solving():
        other = planner.trial(base.study.model_copy(update={"rules": (*base.study.rules, rule)}))
        pair = planner.solve_beside(base, other)
        plan = PlanResult.of(_today(planner.result(other)), other.study)
    if planner.interrupted:
        return None
    best = max(pair.base, pair.other, key=lambda side: side.objective)
    is_better = base.objective is not None and best.objective > base.objective + noise(base)
    return Reversal(rule, plan, best.decisions if is_better else None, best.objective, pair.base.bound)


def _today(plan: Plan) -> Plan:
    """Without what it does later: a large study's many reversals would not fit in memory."""
    tables: dict[str, Any] = {name: getattr(plan, name) for name in PLAN_TABLES}
    for name, rows in tables.items():
        is_kept = rows["short_by"] > 0 if name == "limits" else rows["node"] == 0
        tables[name] = rows[is_kept]
    return replace(plan, **tables)


def _plant_choices(lead: Graph, graphs: list[Graph], held: bool) -> Iterator[tuple[str, str]]:
    """A trade must be able to go both ways for every machine of the plant. Cover is a choice only if it is held."""
    for action in PLANT_ACTIONS:
        is_cover = action in COVER_ACTIONS
        bound = [lead] if is_cover else [graph for graph in graphs if graph.plant == lead.plant]
        ways = [{action in (arc.trade, *arc.plant_actions) for arc in graph.arcs[0]} for graph in bound]
        if all(len(way) == 2 for way in ways) and (held or not is_cover):
            yield lead.plant, action
    for offer in lead.ownership.contracts.offered if held else ():
        if len({offer.contract in arc.signs for arc in lead.arcs[0]}) == 2:
            yield offer.contract, "sign"


def _first_modules(graphs: list[Graph]) -> dict[str, float]:
    """The MW of one module of each technology on offer today. One of any size is tried at the largest machine's."""
    if not graphs:
        return {}
    modules = Modules.of(graphs[0].ownership.time, graphs, 0.0)
    each = zip(
        modules.rows, modules.period, modules.module_mw * (modules.most - modules.is_limited).clip(max=1), strict=True
    )
    return {row.technology: float(mw) for row, period, mw in each if period == 0 and mw}


def _designs(graph: Graph) -> set[str]:
    return {arc.unit.machine.name for arc in graph.arcs[0] if arc.action == "replace" and arc.unit}


def _machine_choice(graph: Graph, taken: set[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """A machine whose life is over takes no action, unless it is replaced."""
    actions = {arc.action for arc in graph.arcs[0] if arc.tenure.holding == "held"}
    if graph.equipment and not role_of(graph.ownership.plant) and (len(actions) > 1 or len(_designs(graph)) > 1):
        yield graph.equipment, next((act for act in EQUIPMENT_ACTIONS if (graph.equipment, act) in taken), "replace")


def _chosen(rule: Rule) -> str:
    return rule.action + f" with {rule.design}" * bool(rule.design) if rule.rule == "forbid" else f"no {rule.action}"


def _instead(rule: Rule, other: PlanResult) -> str:
    if rule.rule == "force":
        return rule.action + (f" {megawatts(rule.capacity_mw)}" if rule.capacity_mw else "")
    if rule.design and (design := other.first_period_designs.get(rule.subject)):
        return f"replace with {design}"
    taken = actions_now(other)
    actions = EQUIPMENT_ACTIONS if rule.action in EQUIPMENT_ACTIONS else ()
    return next((action for action in actions if (rule.subject, action) in taken), f"no {rule.action}")


def _knock_on(rule: Rule, base: Plan, other: Plan) -> tuple[str, ...]:
    own = EQUIPMENT_ACTIONS if rule.action in EQUIPMENT_ACTIONS else (rule.action,)
    today = (row for row in decision_changes(base, other) if row.year == rule.from_year)
    return tuple(row.label for row in today if not (row.subject == rule.subject and row.action in own))
