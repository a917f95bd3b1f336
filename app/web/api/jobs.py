"""Routes that start, watch and cancel solves."""

import asyncio
import time
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool

from ....db.jobs.store import Job
from ....db.store import NotStoredError
from ....model.errors import Fault, InputError
from ....model.study.checks import check_plannable
from .. import limits
from ..downloads import described, download
from ..schemas import JobDetail, Jobs, PlanRequest, WhatIfRequest
from ..service import Served, Service
from .filters import Limit, StudyFilter

router = APIRouter(tags=["Jobs"])

_POLL_SECONDS = 0.2
_TARGET = {"study", "revision"}


@router.post("/plans", response_model=JobDetail, status_code=202)
def start_plan(service: Served, request: PlanRequest, response: Response) -> Any:
    """Queue a plan. The answer is its job; if the queue is full, it is 429."""
    study, revision = service.study(request.study, request.revision)
    if faults := list(check_plannable(study)):
        raise InputError(faults)
    return _accepted(service, service.runner.submit("plan", revision, "", _arguments(request)), response)


@router.post("/whatifs", response_model=JobDetail, status_code=202)
def start_what_if(service: Served, request: WhatIfRequest, response: Response) -> Any:
    """Queue a what-if: the best plan with what is asked against the best without. A bad question is refused at once."""
    study, revision = service.study(request.study, request.revision)
    if not any(
        (request.sell, request.buy, request.build, request.sign, request.force, request.forbid, request.changes)
    ):
        raise InputError(Fault("Nothing is asked", "Choose a trade, an action, or an input to change."))
    label = service.helpers.do(
        "question_label", service.db, study, request.model_dump(exclude={*PlanRequest.model_fields})
    )
    return _accepted(service, service.runner.submit("whatif", revision, label, _arguments(request)), response)


@router.get("/jobs", response_model=Jobs)
def list_jobs(service: Served, study: StudyFilter = None, limit: Limit = 100) -> Any:
    """Jobs, newest first."""
    return {"jobs": [_entry(service, job) for job in service.jobs.jobs(study, limit=limit)]}


@router.get("/jobs/{job}", response_model=JobDetail)
async def read_job(
    service: Served,
    job: int,
    wait: Annotated[float, Query(ge=0, le=limits.WAIT_SECONDS, description="Most seconds to wait for its end.")] = 0,
) -> Any:
    """A job's status, its progress while it runs, and then its result."""
    deadline = time.monotonic() + wait
    while True:
        detail = await run_in_threadpool(lambda: _detail(service, service.job(job)))
        if detail["finished_at"] or time.monotonic() >= deadline or service.runner.closing:
            return detail
        await asyncio.sleep(_POLL_SECONDS)


@router.post("/jobs/{job}/cancel", response_model=JobDetail)
def cancel_job(service: Served, job: int) -> Any:
    """Drop a queued job, or stop a running one, which keeps its best plan so far."""
    return _detail(service, service.runner.cancel(job))


@router.get("/jobs/{job}/report", **described("html"))
def download_job_report(service: Served, job: int) -> Response:
    """The answer as one HTML file that works offline."""
    found = service.job(job)
    if (report := service.report(found)) is None:
        raise NotStoredError(Fault(f"Job {job} has no result", f"Its status is {found.status}."))
    return download(report.document, f"{found.study}-{found.kind}-{job}", "html")


def _arguments(request: PlanRequest) -> dict[str, Any]:
    return request.model_dump(exclude=_TARGET, exclude_defaults=True)


def _accepted(service: Service, job: Job, response: Response) -> dict[str, Any]:
    response.headers["Location"] = f"/api/jobs/{job.id}"
    return _detail(service, job)


def _entry(service: Service, job: Job) -> dict[str, Any]:
    job = held.job if (held := service.runner.held.get(job.id)) else job
    return vars(job) | {"revision": job.revision_id, "run": job.run_id, "progress": service.runner.progress(job.id)}


def _detail(service: Service, job: Job) -> dict[str, Any]:
    request = {"study": job.study, "revision": job.revision_id} | job.request
    return _entry(service, job) | {"request": request, "result": service.result(job)}
