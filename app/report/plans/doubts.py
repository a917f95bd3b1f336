"""A plan's warnings, for the top of any document that rests on it."""

from collections.abc import Iterable

from ....model.plan import PlanWarning
from ..blocks import Block, Text
from ..units import money

_MOST_IN_FULL = 5


def doubts(warnings: Iterable[PlanWarning], currency: str) -> list[Block]:
    """Each with the money at stake and its remedy. Inputs with no effect, beyond the first few, share one."""
    own = list(dict.fromkeys(warnings))
    idle = [warning for warning in own[_MOST_IN_FULL:] if warning.kind == "no_effect"]
    texts = [_text(warning, currency) for warning in own if warning not in idle]
    texts += [" ".join(warning.text for warning in idle)] * bool(idle)
    return [Text(f"Warning: {text}", "warning") for text in texts]


def one_of_each_kind(*plans: Iterable[PlanWarning]) -> list[PlanWarning]:
    """Those of the first plan, and of later ones where they add a kind."""
    found: list[PlanWarning] = []
    for warnings in plans:
        known = {warning.kind for warning in found}
        found += [warning for warning in warnings if warning.kind not in known]
    return found


def _text(warning: PlanWarning, currency: str) -> str:
    stake = f" At stake: about {money(warning.at_stake, currency)}." if warning.at_stake else ""
    return f"{warning.text}{stake} {warning.remedy}"
