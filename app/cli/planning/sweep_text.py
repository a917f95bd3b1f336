"""A sweep as the terminal shows it."""

from collections import Counter

from ....db.sweeps.outcome import Outcome
from ...formats import amount
from ...planning.words import status_text
from ...questions.words import signed
from ...sweeps.result import Sweep, TornadoBar
from ..output import print_table, say
from .whatif_text import gain_range

_MOST_ROWS = 60
_BAR_WIDTH = 24


def print_sweep(result: Sweep) -> None:
    """The cases, the tornado, and what is left to do."""
    study = result.base.study
    measure = "objective" if study.risk.cvar_weight else "NPV"
    say(f"Sweep {result.id or '(not stored)'} of {study.name} ({study.currency})", style="bold")
    say(f"Base: expected NPV {amount(result.base.expected_npv)}. {status_text(result.base)}")
    if result.trade:
        say(f"Each case values one trade under that case's inputs: {result.trade}.")
    _print_cases(result, measure)
    _print_tornado(result, measure)
    if problems := [(case.label, case.outcome.message) for case in result.cases if case.outcome.message]:
        print_table("Cases with no figures", ("Case", "Why"), problems[:_MOST_ROWS], text_columns=2)
    counts = Counter(case.outcome.status.replace("_", " ") for case in result.cases)
    reused = f" {result.reused} came from the store." if result.reused else ""
    say(f"\n{len(result.cases)} cases: {', '.join(f'{count} {status}' for status, count in counts.items())}.{reused}")
    if not result.complete:
        say("Mend any bad input named above. Run the same command again to solve the failed and pending ones.")


def _print_cases(result: Sweep, measure: str) -> None:
    solved = [case for case in result.cases if case.outcome.expected_npv is not None]
    priced = any(case.outcome.break_even_price is not None for case in solved)
    rows = [
        (case.label, *_figures(case.outcome), *[amount(case.outcome.break_even_price)] * priced)
        for case in solved[:_MOST_ROWS]
    ]
    if rows:
        header = ("Case", "Today", "Expected NPV", f"Δ {measure}", "Proven", *["Break-even"] * priced)
        print_table("Cases", header, rows, text_columns=2)
    if len(solved) > _MOST_ROWS:
        say(f"{len(solved) - _MOST_ROWS:,} more are left out: --export and --json have them all.")


def _figures(outcome: Outcome) -> tuple[str, ...]:
    if outcome.delta_objective is None:
        return "", amount(outcome.expected_npv), "n/a", ""
    changes = outcome.changes_today.count("; ") + 1
    today = f"{changes} changes" if changes > 2 else outcome.changes_today or "as the base"
    unsure = " (unsure)" if outcome.verdict == "unsure" else ""
    return today, amount(outcome.expected_npv), signed(outcome.delta_objective) + unsure, gain_range(outcome)


def _print_tornado(result: Sweep, measure: str) -> None:
    bars = result.tornado
    rows = [
        (
            bar.input + (f" ({bar.without_plan} with no figures)" if bar.without_plan else ""),
            _drawn(bar, bars, result.centre),
            *(bar.low_value, signed(bar.low), bar.high_value, signed(bar.high)),
        )
        for bar in bars
    ]
    if rows:
        header = ("Input", "", "Worst value", f"Δ {measure}", "Best value", f"Δ {measure}")
        print_table("What matters most", header, rows, text_columns=2)


def _drawn(bar: TornadoBar, bars: tuple[TornadoBar, ...], centre: float | None) -> str:
    if centre is None:
        return ""
    reach, half = max(max(centre - each.low, each.high - centre) for each in bars) or 1.0, _BAR_WIDTH // 2
    left, right = (round(half * max(side, 0.0) / reach) for side in (centre - bar.low, bar.high - centre))
    return f"{'█' * left:·>{half}}|{'█' * right:·<{half}}"
