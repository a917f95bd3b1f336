"""The bundled demonstration: import a study, plan it, and ask one what-if."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..model.solving import Progress, SolveOptions
from .bundled import EXAMPLES
from .planning.result import PlanResult
from .planning.run import run_plan
from .questions.whatif import WhatIf, what_if
from .questions.worth import todays_worth
from .report.plans.run import run_page
from .report.target import write_page
from .studies import PathLike, import_study, open_study

_WORTH_SECONDS = 30
PLANT_TO_SELL = "Ridge Wind"
_OPTIONS = SolveOptions(gap=0.003, time_limit=60)


@dataclass(frozen=True)
class Demo:
    """`question` is None if the plan was cut short."""

    plan: PlanResult
    question: WhatIf | None


def run_demo(db: PathLike | None = None, progress: Callable[[Progress], None] | None = None) -> Demo:
    """Store the demo study, plan it, and ask at what price one plant should be sold."""
    study = open_study(EXAMPLES / "demo")
    import_study(study, db)
    plan = run_plan(study, _OPTIONS, db=db, progress=progress)
    if plan.status == "interrupted" or not plan.found:
        return Demo(plan, None)
    question = what_if(
        study,
        sell=PLANT_TO_SELL,
        gap=max(_OPTIONS.target_gap, plan.gap or 0.0),
        time_limit=_OPTIONS.time_limit,
        db=db,
        progress=progress,
    )
    return Demo(plan, question)


def write_demo_report(demo: Demo, path: Path) -> Path:
    """Today's decisions are valued only all together, which takes one more solve."""
    worth = todays_worth(demo.plan, _WORTH_SECONDS, each=False, workers=0) if demo.question else None
    return write_page(run_page(demo.plan, worth, demo.question), path).resolve()
