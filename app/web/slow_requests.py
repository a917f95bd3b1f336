"""What the helper processes do for requests. Only they import this module, and with it pandas and the solvers."""

import io
import tempfile
import zipfile
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...db.files.study import read_study, write_study
from ...db.jobs.store import JobStore
from ...db.store import open_store
from ...model.errors import Fault, InputError
from ...model.plan import PLAN_TABLES
from ...model.study import Study
from ...model.study.rules import Rule
from ...model.trades.trade import Trade
from ..bundled import EXAMPLES
from ..jobs.worker import Link
from ..planning.result import PlanResult
from ..planning.run import load_run
from ..questions.break_even import BreakEven
from ..questions.compare import compare_plans
from ..questions.effort import read_precision
from ..questions.question import Question
from ..questions.whatif import WhatIf, pose
from ..report.drawn import Drawn
from ..report.plans import changes, run
from . import limits
from .uploads import Upload, read_upload

# A stored run never changes, and its number is never given to another.
_run = lru_cache(maxsize=4)(load_run)


def uploaded_study(_: Link, uploads: Sequence[Upload], encoding: str | None, base: Study | None) -> Study:
    return read_upload(uploads, encoding, base)


def example_study(_: Link, example: str) -> Study:
    return read_study(EXAMPLES / example)


def study_workbook(_: Link, study: Study) -> bytes:
    with tempfile.TemporaryDirectory(prefix="gridfolio-") as scratch:
        return write_study(study, Path(scratch, "study.xlsx"))[0].read_bytes()


def question_label(_: Link, db: str | None, study: Study, asked: dict[str, Any]) -> str:
    """A what-if in words, or its faults."""
    if (precision := asked.pop("precision")) is not None:
        read_precision(precision)
    return pose(study, db, **asked).question.label


def run_result(_: Link, db: str | None, run_id: int) -> dict[str, Any]:
    return _run(run_id, db).to_dict()


def comparison_result(_: Link, db: str | None, before: int, after: int) -> dict[str, Any]:
    return compare_plans(_run(before, db), _run(after, db)).to_dict()


def run_page(_: Link, db: str | None, run_id: int) -> Drawn:
    result = _run(run_id, db)
    return Drawn.of(run.run_page(result), fits_workbook=_longest_table(result) <= limits.WORKBOOK_ROWS)


def comparison_page(_: Link, db: str | None, before: int, after: int) -> Drawn:
    return Drawn.of(changes.comparison_page(_run(before, db), _run(after, db)))


def what_if_page(_: Link, db: str | None, job_id: int) -> Drawn:
    answer = JobStore(open_store(db)).result(job_id)
    assert answer is not None
    return Drawn.of(changes.what_if_page(_what_if(answer, db)))


def run_tables(_: Link, db: str | None, run_id: int, as_workbook: bool, by_node: bool) -> bytes:
    """What `gridfolio show --export` writes, as one workbook or as zipped CSV files."""
    result = _run(run_id, db)
    if as_workbook and _longest_table(result, by_node=by_node) > limits.WORKBOOK_ROWS:
        problem = f"The run has more rows than the {limits.WORKBOOK_ROWS:,} that are served as a workbook"
        raise InputError(Fault(problem, "Download it as CSV."))
    with tempfile.TemporaryDirectory(prefix="gridfolio-") as scratch:
        files = result.export(Path(scratch, "run.xlsx" if as_workbook else "run"), by_node=by_node)
        return files[0].read_bytes() if as_workbook else _zipped(files)


def _longest_table(result: PlanResult, *, by_node: bool = False) -> int:
    rows = max(len(result.operation), len(result.cash_flows), len(result.prices))
    repeats = len(result.paths) * int(result.nodes["period"].max()) / max(len(result.nodes) - 1, 1) if rows else 1
    spans = (len(getattr(result, name)) for name, columns in PLAN_TABLES.items() if "first_year" in columns)
    return max(rows if by_node else round(rows * repeats), *spans)


def _zipped(files: list[Path]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for file in files:
            archive.write(file, file.name)
    return packed.getvalue()


def _what_if(answer: dict[str, Any], db: str | None) -> WhatIf:
    """A what-if again, from its `to_dict` and its two stored runs."""
    base, trade, asked = _run(answer["base"]["run"], db), _run(answer["trade"]["run"], db), answer["question"]
    trades = tuple(Trade(**each) for each in asked["trades"])
    question = Question(trades, tuple(map(Rule.model_validate, asked["rules"])), asked["changes"], asked["assumed"])
    evens = tuple(BreakEven(**each) for each in answer["break_evens"])
    return WhatIf(question, base, trade, compare_plans(base, trade), evens, tuple(answer["notes"]))
