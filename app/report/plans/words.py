"""Words that several sections about plans share."""

from collections.abc import Iterable, Sequence

from ....model.actions import ACTIONS, EQUIPMENT_ACTIONS
from ....model.limit_units import ON_TECHNOLOGY
from ....model.phrases import years_text
from ....model.study import Study
from ...planning.result import PlanResult
from ..blocks import Act
from ..units import counted, listed

_LIMIT_NAMES = {
    "capital_budget": "capital budget",
    "max_overhauls": "number of overhauls",
    "co2_cap_t": "CO2 cap",
    "lole_hours": "limit on hours of lost load",
    "lole_days": "limit on days of lost load",
    "eens_mwh": "limit on unserved energy",
    "loss_var_ratio": "limit on loss VaR",
}
_ON_TECHNOLOGY_NAMES = {"max_mw_per_year": "limit on orders of", "max_total_mw": "limit on all"}


def limit_name(limit: str) -> str:
    """A limit of a plan inside a sentence."""
    if own := ON_TECHNOLOGY.fullmatch(limit):
        return limit if own["limit"] == "rule" else f"{_ON_TECHNOLOGY_NAMES[own['limit']]} {own['technology']}"
    return _LIMIT_NAMES.get(limit, limit.replace("_", " "))


def capital(text: str) -> str:
    """With its first letter raised and the rest, which may be a name, untouched."""
    return text[:1].upper() + text[1:]


def horizon(study: Study) -> str:
    """The first and last year."""
    return years_text(study.start_year, study.start_year + sum(study.period_years) - 1)


def run_name(plan: PlanResult, otherwise: str = "Not stored") -> str:
    """What the store calls a plan."""
    return f"Run {plan.run_id}" if plan.run_id else otherwise


def subtitle(study: Study, *more: str) -> str:
    """What every figure of a page rests on."""
    return " · ".join([*more, f"Money in {study.currency} at constant prices, discounted to {study.start_year}"])


def measure_name(*studies: Study) -> str:
    """What plans are ranked by."""
    return "risk-weighted objective" if any(study.risk.cvar_weight for study in studies) else "expected NPV"


def act(action: str, subjects: Sequence[str], most: int = 12) -> Act:
    """One action on many subjects."""
    return Act(action, listed(subjects, most), listed(subjects, len(subjects)))


def acts(actions: Iterable[tuple[str, str]], most: int = 24) -> list[Act]:
    """Pairs of action and subject, gathered by action."""
    pairs = list(actions)
    subjects = {action: [subject for own, subject in pairs if own == action] for action in ACTIONS}
    return [act(action, names, most) for action, names in subjects.items() if names]


def changes_text(labels: Sequence[str], most: int) -> str:
    """Changed decisions, labelled "ACTION SUBJECT" or "no ACTION SUBJECT". A machine's new action implies the rest."""
    taken = [label for label in labels if not label.startswith("no ")]
    on_machines = {label.partition(" ")[2] for label in taken if label.partition(" ")[0] in EQUIPMENT_ACTIONS}
    dropped = [label.split(" ", 2)[1:] for label in labels if label.startswith("no ")]
    parts = taken + [
        f"do not {action} {subject}"
        for action, subject in dropped
        if not (action in EQUIPMENT_ACTIONS and subject in on_machines)
    ]
    return "; ".join(parts[:most] + [counted(len(parts) - most, "more change")] * (len(parts) > most))
