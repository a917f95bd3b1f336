"""Routes that store, read and correct studies."""

import dataclasses
import re
from typing import Annotated, Any, Literal

from fastapi import APIRouter, File, Form, Response, UploadFile

from ....db.store import ConflictError, StoredStudy
from ....model.errors import Fault, InputError
from ....model.names import quoted
from ....model.study import Study
from ...edits import RowEdit, edit_study, study_at
from .. import limits
from ..downloads import described, download
from ..schemas import EditRequest, Studies, StudyDetail, StudyEntry
from ..service import Served
from ..uploads import TooLargeError, Upload

router = APIRouter(tags=["Studies"])

_FILES = "One .xlsx workbook, one .zip of a study's folder, or study.toml with its tables."
_DOWNLOADED = re.compile(r"-revision-(\d{1,9})\b")
EncodingField = Annotated[
    str | None, Form(pattern=r"^[\w -]{0,30}$", description="Of text files that are not Unicode, such as cp1250.")
]


@router.get("/studies", response_model=Studies)
def list_studies(service: Served) -> Any:
    """The stored studies, by name."""
    return {"studies": service.store.studies()}


@router.post("/studies", response_model=StudyEntry, status_code=201)
def add_study(
    service: Served,
    files: Annotated[list[UploadFile], File(description=_FILES)] = [],  # noqa: B006
    encoding: EncodingField = None,
    example: Annotated[Literal["demo", "starter"] | None, Form(description="A bundled study, instead.")] = None,
) -> StoredStudy:
    """Store a new study under the name that its settings give. If that name holds another, the answer is 409."""
    if example and files:
        raise InputError(Fault("Both files and an example are given", "Send one or the other."))
    call = ("example_study", example) if example else ("uploaded_study", _uploads(files), encoding, None)
    study: Study = service.helpers.do(*call)
    _check_name(study.name)
    with service.store.writing():
        old, new = service.store.find_study(study.name), service.store.save_study(study)
        if old and old != new:
            remedy = "Give this one another name, or update the stored one from its own page."
            raise ConflictError(Fault(f"The store already has another study {quoted(study.name)}", remedy))
    return new


@router.get("/studies/{name:path}", response_model=StudyDetail)
def read_study(service: Served, name: str) -> Any:
    """A study's settings and tables, and the revision to name when you change it."""
    stored = service.store.stored_study(name)
    return dataclasses.asdict(stored) | {"inputs": service.revision(stored.revision).model_dump(mode="json")}


@router.put("/studies/{name:path}", response_model=StudyEntry)
def update_study(
    service: Served,
    name: str,
    revision: Annotated[int, Form(description="The revision that you read. If it is stale, the answer is 409.")],
    files: Annotated[list[UploadFile], File(description=f"{_FILES} Or just some tables, such as equipment.csv.")],
    encoding: EncodingField = None,
) -> StoredStudy:
    """Replace a study, or some of its tables, from files."""
    base, uploads = study_at(service.store, name, revision), _uploads(files)
    _refuse_stale_download(uploads, revision)
    study: Study = service.helpers.do("uploaded_study", uploads, encoding, base)
    if study.name != name:
        problem = f"The files hold the study {quoted(study.name)}, not {quoted(name)}"
        raise InputError(Fault(problem, "Upload them as a new study, or correct the name in them."))
    return service.store.save_study(study, expected_revision=revision)


@router.patch("/studies/{name:path}", response_model=StudyEntry)
def correct_study(service: Served, name: str, edit: EditRequest) -> StoredStudy:
    """Change settings, and change, add or delete rows. The whole study is checked before anything is saved."""
    rows = [RowEdit(**dict(row)) for row in edit.rows]
    return edit_study(service.store, name, edit.revision, edit.settings, rows)


@router.get("/revisions/{revision}/workbook", **described("xlsx"))
def download_workbook(service: Served, revision: int) -> Response:
    """A revision of a study as a workbook, which can be changed and uploaded again."""
    study = service.revision(revision)
    return download(service.helpers.do("study_workbook", study), f"{study.name}-revision-{revision}", "xlsx")


def _uploads(files: list[UploadFile]) -> list[Upload]:
    if len(files) > limits.UPLOAD_FILES:
        raise TooLargeError(Fault(f"The upload has over {limits.UPLOAD_FILES} files", "Send only the study's own."))
    return [Upload(file.filename or "", file.file.read()) for file in files]


def _check_name(name: str) -> None:
    if name in (".", "..") or re.search(r"[\x00-\x1f]", name):
        raise InputError(Fault("The study's name cannot stand in a web address", "Give it a plain name on one line."))


def _refuse_stale_download(uploads: list[Upload], revision: int) -> None:
    """A workbook can be away for days, during which others go on editing."""
    for upload in uploads:
        if (match := _DOWNLOADED.search(upload.name)) and int(match[1]) != revision:
            problem = f"The file was downloaded at revision {match[1]}, and the study has changed since"
            remedy = "Repeat your changes in a new download, or rename the file to replace the study all the same."
            raise ConflictError(Fault(problem, remedy))
