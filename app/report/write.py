"""Writing any result's report to a file."""

from collections.abc import Callable
from numbers import Integral
from pathlib import Path

from ...model.errors import Fault, InputError
from ..planning.result import PlanResult
from ..planning.run import load_run
from ..questions.whatif import WhatIf
from ..questions.worth import todays_worth
from ..studies import PathLike
from ..sweeps.batch import Tally
from .catalogue import page_of
from .plans.changes import comparison_page
from .plans.run import run_page
from .target import WORTH_SECONDS, check_seconds, check_target, write_page


def write_report(
    result: object,
    path: PathLike,
    *,
    what_if: WhatIf | None = None,
    against: PlanResult | int | None = None,
    worth_seconds: float = WORTH_SECONDS,
    overwrite: bool = False,
    db: PathLike | None = None,
    progress: Callable[[Tally], None] | None = None,
) -> Path:
    """Write a result as one HTML file, or as a workbook.

    Args:
        result: A plan, a stored run's number, or the result of another command.
        path: A name that ends in .html or .xlsx.
        what_if: A what-if to add to a plan's report.
        against: Another plan or run's number; the report then shows how `result` differs from it.
        worth_seconds: About how long a plan's decisions of today may be valued by planning again; 0 leaves that out.
        overwrite: Replace a file that is there.
        db: The store, as in `plan`.
        progress: Called with a `Tally` as each solve ends.

    Returns:
        The file.
    """
    check_seconds(worth_seconds)
    target, result = check_target(path, overwrite=overwrite), _loaded(result, db)
    if (what_if, against).count(None) < (1 if isinstance(result, PlanResult) else 2):
        raise InputError(Fault("Only a plan takes `what_if` or `against`", "Give a plan, and at most one of the two."))
    if not isinstance(result, PlanResult):
        return write_page(page_of(result), target)
    if against is not None:
        first = against if isinstance(against, PlanResult) else load_run(against, db)
        return write_page(comparison_page(first, result), target)
    worth = todays_worth(result, worth_seconds, progress=progress) if worth_seconds and result.found else None
    return write_page(run_page(result, worth, what_if), target)


def _loaded(result: object, db: PathLike | None) -> object:
    return load_run(int(result), db) if isinstance(result, Integral) else result
