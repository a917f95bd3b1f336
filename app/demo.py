"""The bundled demonstration: import a study, plan it, and ask one what-if."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..model.solving import DEFAULT_TIME_LIMIT_SECONDS, Progress
from ..solvers.clock import allowed_seconds
from .bundled import EXAMPLES
from .planning.keeper import Keeper
from .planning.result import PlanResult
from .questions.whatif import WhatIf, what_if
from .questions.worth import todays_worth
from .report.plans.run import run_page
from .report.target import write_page
from .studies import PathLike, import_study, open_study

PLANT_TO_SELL = "Ridge Wind"
_GAP, _PRECISION = 0.003, "±5%"
_WORTH_SECONDS = 6.0


@dataclass(frozen=True)
class Demo:
    """`question` is None if the plan was cut short."""

    plan: PlanResult
    question: WhatIf | None


def run_demo(db: PathLike | None = None, progress: Callable[[Progress], None] | None = None) -> Demo:
    """Store the demo study, and ask at what price one plant should be sold. The plan is the base of that what-if."""
    study = open_study(EXAMPLES / "demo")
    with Keeper(db).forgiving():
        import_study(study, db)
    seconds = allowed_seconds(DEFAULT_TIME_LIMIT_SECONDS)
    seconds -= min(_WORTH_SECONDS, seconds / 2)
    question = what_if(
        study, sell=PLANT_TO_SELL, gap=_GAP, time_limit=seconds, db=db, progress=progress, precision=_PRECISION
    )
    return Demo(question.base, question if question.found and question.base.status != "interrupted" else None)


def write_demo_report(demo: Demo, path: Path) -> Path:
    """Today's decisions are valued only all together, which takes one more solve."""
    worth = todays_worth(demo.plan, _WORTH_SECONDS, each=False, workers=0) if demo.question else None
    return write_page(run_page(demo.plan, worth, demo.question), path).resolve()
