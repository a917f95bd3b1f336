"""What a solving process does with a job."""

from ...db.jobs.store import Ending, Job
from ...db.store import open_store
from ...db.store.address import Address
from ...model.solving import SolveOptions
from ..planning.run import run_plan
from ..questions.whatif import what_if
from ..studies import open_study
from .worker import Link


def run_job(link: Link, db: Address, job: Job) -> Ending:
    """Solve the revision that the job was asked of. A stopped search keeps its best plan."""
    study = open_study(open_store(db).load_revision(job.revision_id))
    if job.kind == "plan":
        plan = run_plan(study, SolveOptions(**job.request), db=db, progress=link.report, cancelled=link.stop_asked)
        return Ending("cancelled" if plan.status == "interrupted" else "done", plan.run_id, plan.to_dict())
    answer = what_if(study, **job.request, db=db, progress=link.report, cancelled=link.stop_asked)
    return Ending("cancelled" if link.stop_asked() else "done", answer.trade.run_id, answer.to_dict())
