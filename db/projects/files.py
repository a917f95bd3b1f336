"""Appraisal cases and option projects as TOML files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import tomlkit

from ...model.appraisal.case import AppraisalCase
from ...model.appraisal.checks import check_case
from ...model.errors import Fault, InputError
from ...model.options.checks import check_project
from ...model.options.grid import build_grid
from ...model.options.project import OptionProject
from ..files.toml import Document, read_document
from ..files.write import write_bytes
from .prices import PriceSource, read_prices


class _ProjectFile(OptionProject):
    price_history: PriceSource | None = None
    """A file from which to read `prices`. Its path is relative to this file."""


def read_case(path: str | Path) -> AppraisalCase:
    """Read and check an appraisal case."""
    document = read_document(path)
    case = document.record(AppraisalCase)
    with _placed_in(document):
        check_case(case)
    return case


def read_project(path: str | Path) -> OptionProject:
    """Read and check an option project, with the price history that it names."""
    document = read_document(path)
    fields = dict(document.record(_ProjectFile))
    with _placed_in(document):
        if source := fields.pop("price_history"):
            if fields["prices"]:
                raise InputError(Fault("There are two price histories", "Keep one.", column="price_history"))
            if not (prices := read_prices(source, Path(path).parent)):
                raise InputError(Fault("The history has no prices", "Check its years.", column="price_history"))
            fields["prices"] = prices
        project = OptionProject(**fields)
        check_project(project)
        build_grid(project)
    return project


def write_toml(record: AppraisalCase | OptionProject, path: str | Path) -> None:
    """Write a case or a project as one file that reads back the same."""
    write_bytes(path, tomlkit.dumps(record.model_dump(exclude_defaults=True)).encode())


@contextmanager
def _placed_in(document: Document) -> Iterator[None]:
    """Give the file and row to faults that know only their dotted key."""
    try:
        yield
    except InputError as error:
        raise InputError(fault if fault.file else _placed(fault, document) for fault in error.faults) from None


def _placed(fault: Fault, document: Document) -> Fault:
    steps = fault.column.split(".") if fault.column else []
    return document.fault(tuple(int(s) - 1 if s.isdigit() else s for s in steps), fault.problem, fault.remedy)
