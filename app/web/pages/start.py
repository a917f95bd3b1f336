"""The list of studies, and a study's page for plans and questions."""

from functools import lru_cache
from typing import Any

from fastapi import APIRouter, Response

from ....db.store.history import revisions_of
from ....model.study.checks import check_plannable
from ...assumptions import assumption_summary
from ..rendering import render
from ..service import Served, Service
from .offers import offer_groups

router = APIRouter()

_JOBS_LISTED = 10


@router.get("/")
def home(service: Served) -> Response:
    with service.store.reading():
        studies, jobs = service.store.studies(), service.jobs.jobs(limit=_JOBS_LISTED)
    return render("home.html", studies=studies, jobs=jobs)


@router.get("/study")
def study_page(service: Served, name: str) -> Response:
    with service.store.reading():
        stored, jobs = service.store.stored_study(name), service.jobs.jobs(name, limit=_JOBS_LISTED)
    return render("study.html", stored=stored, jobs=jobs, **_overview(service, stored.revision))


@router.get("/study/history")
def history_page(service: Served, name: str) -> Response:
    with service.store.reading():
        stored, revisions = service.store.stored_study(name), revisions_of(service.store, name)
    return render("history.html", stored=stored, revisions=revisions)


@lru_cache(maxsize=16)
def _overview(service: Service, revision: int) -> dict[str, Any]:
    study = service.revision(revision)
    return {
        "study": study,
        "offers": offer_groups(study),
        "lacks": list(check_plannable(study)),
        "assumed": assumption_summary(study),
    }
