"""Writing reports to files."""

from collections.abc import Callable
from pathlib import Path

from ...db.files.write import write_bytes
from ...model.errors import Fault, InputError
from ..planning.result import PlanResult
from ..planning.run import load_run
from ..questions.whatif import WhatIf
from ..questions.worth import check_seconds, todays_worth
from ..studies import PathLike
from ..sweeps.batch import Tally
from .pages import comparison_page, run_page
from .target import WORTH_SECONDS, check_target


def write_report(
    run: PlanResult | int,
    path: PathLike,
    *,
    what_if: WhatIf | None = None,
    against: PlanResult | int | None = None,
    worth_seconds: float = WORTH_SECONDS,
    overwrite: bool = False,
    db: PathLike | None = None,
    progress: Callable[[Tally], None] | None = None,
) -> Path:
    """Write a plan or a stored run as one HTML file, with a section for `what_if`; or its changes `against` another.

    Today's decisions are valued by planning again, for about `worth_seconds` at most. 0 leaves that out.
    """
    check_seconds(worth_seconds)
    target = check_target(path, overwrite=overwrite)
    if against is not None and what_if is not None:
        raise InputError(Fault("A comparison of two runs has no place for a what-if", "Give one of the two."))
    plan = _loaded(run, db)
    if against is not None:
        page = comparison_page(_loaded(against, db), plan)
    else:
        worth = todays_worth(plan, worth_seconds, progress=progress) if worth_seconds and plan.found else None
        page = run_page(plan, worth, what_if)
    write_bytes(target, page.document().encode())
    return target


def _loaded(run: PlanResult | int, db: PathLike | None) -> PlanResult:
    return run if isinstance(run, PlanResult) else load_run(run, db)
