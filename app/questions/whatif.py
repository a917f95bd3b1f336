"""What a trade, a forced action or a changed input is worth, with everything else planned anew."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...model.errors import Fault, InputError
from ...model.results import in_json
from ...model.solving import Method, Progress
from ...model.study import Study
from ...model.study.rules import rule_text
from ...model.trades.sides import Side, with_question
from ...model.views.differences import Verdict
from ..changes import change_study
from ..planning.result import PlanResult
from ..planning.run import prepare
from ..studies import PathLike, StudySource, open_study
from .answer import Answer
from .break_even import BreakEven, break_evens
from .compare import Comparison, compare_plans
from .effort import read_effort
from .notes import effort_notes, question_notes
from .planner import Attempt, Planner
from .question import Actions, Changes, Question, Trades, read_changes, read_rules, read_trades
from .sides import solve_sides


@dataclass(frozen=True, eq=False)
class WhatIf(Answer):
    """The best plan with what was asked (`trade`) against the best without it (`base`)."""

    key_order = ("study", "currency", "question", ..., "break_evens", "comparison", "notes", "base", "trade")

    question: Question
    base: PlanResult
    trade: PlanResult
    comparison: Comparison
    break_evens: tuple[BreakEven, ...]
    """One for the sales, one for the purchases and one for each contract, where there is one."""
    notes: tuple[str, ...]

    @property
    def found(self) -> bool:
        """Whether both sides have a plan."""
        return self.base.found and self.trade.found

    @property
    @in_json
    def measure(self) -> str:
        """The figure that the verdict, the proven range and the break-even price refer to."""
        weighted = self.base.study.risk.cvar_weight or self.trade.study.risk.cvar_weight
        return "objective" if weighted else "expected_npv"

    @property
    @in_json
    def verdict(self) -> Verdict | None:
        """Whether the what-if is proven better, worse or the same, or the gaps leave it unsure."""
        return self.comparison.objective.verdict if self.comparison.objective else None

    @property
    @in_json
    def delta_npv(self) -> float | None:
        """The change in expected NPV."""
        return self.comparison.change.expected_npv

    @property
    @in_json
    def delta_npv_low(self) -> float | None:
        """`delta_npv` less what the base's gap could still gain. Proven only if `measure` is the expected NPV."""
        return self._beside_npv("low")

    @property
    @in_json
    def delta_npv_high(self) -> float | None:
        """`delta_npv` plus what the what-if's gap could still gain."""
        return self._beside_npv("high")

    @property
    def break_even(self) -> BreakEven | None:
        """The break-even, if there is just one."""
        return self.break_evens[0] if len(self.break_evens) == 1 else None

    @property
    @in_json
    def break_even_price(self) -> float | None:
        """The least that the sale must bring, the most that the purchase may cost, or the contract's price."""
        return self.break_even.price if self.break_even else None

    @property
    @in_json
    def delta_objective(self) -> float | None:
        """The change in the objective."""
        return self._change("value")

    @property
    @in_json
    def delta_objective_low(self) -> float | None:
        """The least that the gaps leave possible."""
        return self._change("low")

    @property
    @in_json
    def delta_objective_high(self) -> float | None:
        """The most that the gaps leave possible."""
        return self._change("high")

    def _change(self, name: str) -> float | None:
        return getattr(self.comparison.objective, name, None)

    def _beside_npv(self, name: str) -> float | None:
        objective, delta = self.comparison.objective, self.delta_npv
        if objective is None or delta is None or (end := getattr(objective, name)) is None:
            return None
        return float(delta + (end - objective.value))


@dataclass(frozen=True)
class Posed:
    """A checked question with self-contained studies: all that is needed to answer it, on any machine."""

    question: Question
    plain: Study
    """The study under what is assumed, before anything is asked."""
    side: Side
    plain_notes: Sequence[str] = ()
    side_notes: Sequence[str] = ()
    """On what was filled in."""


def what_if(
    study: StudySource,
    *,
    sell: Trades | None = None,
    buy: Trades | None = None,
    force: Actions | None = None,
    forbid: Actions | None = None,
    changes: Changes | None = None,
    assume: Changes | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    method: Method = "auto",
    db: PathLike | None = None,
    store: bool = True,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    build: Trades | None = None,
    sign: Trades | None = None,
    precision: float | str | None = None,
) -> WhatIf:
    """Value trades, forced actions or changed inputs, against a base that makes no such trade today.

    Args:
        study: A `Study`, its folder or workbook, or its stored name. It is never changed.
        sell, buy: Plants to trade today: "PLANT", "PLANT=PRICE", a list of those, or plant → price. Prices are in the
            study's currency; without one the study's own is used, or else 0.
        build: Plants and links to start building today, in the same form; or technologies, as "Solar=500MW".
        sign: Contracts to sign today, or held ones to value. A price is per MWh, or per kW a year for capacity.
        force, forbid: Actions, as "U1=replace" for today, "U1=replace@2031", a list of those, or subject → action.
            "U1=replace:DESIGN" names a design, and "Solar=build:500MW" a size.
        changes: Inputs that differ in the what-if: "KEY=VALUE", a list of those, or a mapping as for `change_study`.
        assume: Inputs to change on both sides, in the same form.
        gap, time_limit, method, db: As in `plan`. The time is for the whole call, and a gap is for each side.
        store: Reuse stored runs of the same inputs, and store new ones.
        progress: Called with each solve's `Progress`.
        cancelled: Polled while solving; True stops early, with what has been found.
        precision: Stop once the proven range is no wider than this: a sum of money, or a share of the trade's value
            such as "2%" or 0.02. Default: 2%, unless a gap is given.

    Returns:
        Both plans, their comparison, and any break-even prices.
    """
    planner = Planner(read_effort(gap, time_limit, method, precision), db, store, progress, cancelled)
    inputs = open_study(study, db)
    trades: dict[str, Any] = {"sell": sell, "buy": buy, "build": build, "sign": sign}
    posed = pose(inputs, db, **trades, force=force, forbid=forbid, changes=changes, assume=assume)
    with planner.solving():
        return answer(posed, planner.shown(posed.plain, posed.plain_notes), planner)


def pose(
    study: Study,
    db: PathLike | None = None,
    *,
    sell: Trades | None = None,
    buy: Trades | None = None,
    force: Actions | None = None,
    forbid: Actions | None = None,
    changes: Changes | None = None,
    assume: Changes | None = None,
    build: Trades | None = None,
    sign: Trades | None = None,
) -> Posed:
    """Check a question and make its studies, before anything is solved."""
    assumed, altered = read_changes(study, assume), read_changes(study, changes)
    plain = change_study(study, assumed) if assumed else study
    prepared = prepare(change_study(plain, altered), db) if altered else None
    plain, notes = prepare(plain, db)
    changed, side_notes = prepared or (plain, notes)
    trades = read_trades(changed, sell, buy, build, sign)
    question = Question(trades, read_rules(changed, force, forbid), altered, assumed)
    if not (question.trades or question.rules or altered):
        remedy = "Give at least one of --sell, --buy, --build, --sign, --force, --forbid and --set."
        raise InputError(Fault("Nothing is asked", remedy))
    if changed.currency != plain.currency:
        raise InputError(Fault("A what-if cannot change the currency", "No amount would be converted."))
    return Posed(question, plain, with_question(changed, question.trades, question.rules), notes, side_notes)


def answer(posed: Posed, plain: Attempt, planner: Planner, *, is_base_fixed: bool = False) -> WhatIf:
    """Answer a question. Its plans are explained and stored if that of its `plain` study is."""
    question, study = posed.question, posed.side.study
    if plain.request:
        asked = planner.shown(study, posed.side_notes, "whatif", question.label, question.trades)
    else:
        asked = planner.trial(study, question.label, question.trades)
    sides = solve_sides(question, plain, asked, planner, is_base_fixed)
    base, trade = planner.result(sides.base), planner.result(sides.trade)
    evens = break_evens(base, trade, question.trades, partial(sides.at_other_prices, planner))
    notes = [*_rule_notes(sides.barred, "base"), *_rule_notes(posed.side, "what-if")]
    notes += question_notes(question, posed.plain, sides.plain_plan, trade)
    notes += effort_notes(sides, base, planner)
    return WhatIf(question, base, trade, compare_plans(base, trade), evens, tuple(notes))


def _rule_notes(side: Side | None, name: str) -> Iterator[str]:
    for rule in side.overruled if side else ():
        extent = "is set aside" if rule.rule == "force" else "is lifted where it stands in the way"
        yield f"In the {name}, the study's rule to {rule_text(rule)} {extent}."
