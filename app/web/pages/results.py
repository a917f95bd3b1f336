"""Pages for jobs, runs and comparisons."""

from functools import cache
from typing import Any

from fastapi import APIRouter, Response

from ....model.solving import DEFAULT_GAP
from ..api.filters import Limit, StudyFilter
from ..rendering import render
from ..service import Served

router = APIRouter()


@router.get("/runs")
def runs_page(service: Served, study: StudyFilter = None, limit: Limit = 50) -> Response:
    with service.store.reading():
        runs = service.store.runs(study, limit=limit + 1)
        stored = service.store.find_study(study) if study else None
    currencies = {revision: service.currency(revision) for revision in {run.revision_id for run in runs}}
    values = {"study": study, "stored": stored, "currencies": currencies, "more": len(runs) > limit, "limit": limit}
    return render("runs.html", runs=runs[:limit], **values)


@router.get("/runs/{run_id}")
def run_page(service: Served, run_id: int) -> Response:
    report = service.about_runs("run_page", run_id)
    run = service.store.run(run_id)
    return render("run.html", run=run, report=report, stored=service.store.find_study(run.study_name))


@router.get("/compare")
def comparison_page(service: Served, before: int, after: int) -> Response:
    report = service.about_runs("comparison_page", before, after)
    runs = [service.store.run(number) for number in (before, after)]
    return render("compare.html", before=before, after=after, runs=runs, report=report)


@router.get("/jobs/{job_id}")
def job_page(service: Served, job_id: int) -> Response:
    job, is_held = service.job(job_id), bool(service.runner.held.get(job_id))
    values: dict[str, Any] = {"is_held": is_held, "result": service.result(job), "stored": None, "currency": ""}
    if not is_held:  # Or else the store may be out of reach.
        values |= {"stored": service.store.find_study(job.study), "currency": service.currency(job.revision_id)}
    return render("job.html", job=job, report=service.report(job), default_gap=DEFAULT_GAP, **values)


@router.get("/report.css")
def report_styles() -> Response:
    return Response(_report_styles(), media_type="text/css")


@cache
def _report_styles() -> str:
    from ...report.html import stylesheet

    return stylesheet()
