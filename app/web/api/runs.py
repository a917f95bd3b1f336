"""Routes that read, compare and download stored plans."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response

from ....model.results import plain
from ..downloads import described, download
from ..schemas import ComparisonAnswer, PlanAnswer, Runs
from ..service import Served
from .filters import Limit, StudyFilter

router = APIRouter(tags=["Runs"])


@router.get("/runs", response_model=Runs)
def list_runs(service: Served, study: StudyFilter = None, limit: Limit = 100) -> Any:
    """Stored plans, newest first, those made on the command line included."""
    return {"runs": plain(service.store.runs(study, limit=limit))}


@router.get("/runs/{run}", response_model=PlanAnswer)
def read_run(service: Served, run: int) -> Any:
    """A plan's figures and decisions."""
    return service.about_runs("run_result", run)


@router.get("/runs/{run}/report", **described("html"))
def download_run_report(service: Served, run: int) -> Response:
    """A plan as one HTML file that works offline."""
    return download(service.about_runs("run_page", run).document, f"run-{run}", "html")


@router.get("/runs/{run}/tables", **described("zip", "xlsx"))
def download_tables(
    service: Served,
    run: int,
    format: Annotated[Literal["csv", "xlsx"], Query(description="Zipped CSV files, or one workbook.")] = "csv",
    by_node: Annotated[bool, Query(description="Give each tree node once, not every path: far smaller.")] = False,
) -> Response:
    """Decisions, cash flows, operation and prices for every path and period."""
    content = service.helpers.do("run_tables", service.db, service.store.run(run).id, format == "xlsx", by_node)
    return download(content, f"run-{run}", "xlsx" if format == "xlsx" else "zip")


@router.get("/runs/{run}/compare/{other}", response_model=ComparisonAnswer)
def compare_runs(service: Served, run: int, other: int) -> Any:
    """How the other run differs from the first, as `gridfolio compare --json` prints it."""
    return service.about_runs("comparison_result", run, other)


@router.get("/runs/{run}/compare/{other}/report", **described("html"))
def download_comparison(service: Served, run: int, other: int) -> Response:
    """The comparison as one HTML file that works offline."""
    return download(service.about_runs("comparison_page", run, other).document, f"runs-{run}-and-{other}", "html")
