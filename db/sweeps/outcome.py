"""What is kept of one case of a sweep or a screen."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CaseResult:
    """A what-if's headline figures. Those that do not apply are None."""

    status: str
    """That of the case's plan; or `failed`, with a `message`; or `pending` if it is not solved yet."""
    message: str = ""
    expected_npv: float | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    cvar: float | None = None
    loss_var_ratio: float | None = None
    co2_t: float | None = None
    delta_npv: float | None = None
    delta_objective: float | None = None
    delta_objective_low: float | None = None
    delta_objective_high: float | None = None
    verdict: str | None = None
    delta_cvar: float | None = None
    delta_loss_var_ratio: float | None = None
    delta_co2_t: float | None = None
    break_even_price: float | None = None
    break_even_low: float | None = None
    break_even_high: float | None = None
    changes_today: str = ""
    """Today's actions that the case adds to those of the base or drops ("no …")."""
    solve_seconds: float | None = None


PENDING = CaseResult("pending")
UNFINISHED = ("pending", "failed")
"""Cases with these statuses are solved when their sweep is run again."""
