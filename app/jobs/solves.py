"""What a solving process does with a job."""

from ...db.jobs.store import Ending, Job
from ...db.store import open_store
from ...db.store.address import Address
from ...model.results import Result
from ...model.solving import SolveOptions
from ..planning.keeper import NOT_STORED
from ..planning.result import PlanResult
from ..planning.run import run_plan
from ..questions.whatif import what_if
from ..report.drawn import Drawn
from ..studies import open_study
from .worker import Link


def run_job(link: Link, db: Address, job: Job) -> tuple[Ending, Drawn | None]:
    """Solve the revision that the job was asked of. A stopped search keeps its best plan.

    A report is drawn from the stored runs when it is asked for. If the store did not take them, it is drawn now.
    """
    study = open_study(open_store(db).load_revision(job.revision_id))
    if job.kind == "plan":
        plan = run_plan(study, SolveOptions(**job.request), db=db, progress=link.report, cancelled=link.stop_asked)
        ending = Ending("cancelled" if plan.status == "interrupted" else "done", plan.run_id, plan.to_dict())
        return ending, _report_if_lost(plan, plan)
    answer = what_if(study, **job.request, db=db, progress=link.report, cancelled=link.stop_asked)
    ending = Ending("cancelled" if link.stop_asked() else "done", answer.trade.run_id, answer.to_dict())
    return ending, _report_if_lost(answer, answer.base, answer.trade)


def _report_if_lost(answer: Result, *plans: PlanResult) -> Drawn | None:
    from ..report.catalogue import page_of

    return Drawn.of(page_of(answer)) if any(NOT_STORED in plan.warnings for plan in plans) else None
