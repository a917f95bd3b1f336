"""Query parameters that the lists share."""

from typing import Annotated

from fastapi import Query

_NAME = r"^[^\x00]*$"
StudyName = Annotated[str, Query(pattern=_NAME, description="The study's name.")]
StudyFilter = Annotated[str | None, Query(pattern=_NAME, description="Only those of the study with this name.")]
Limit = Annotated[int, Query(ge=1, le=10_000, description="Most entries to list.")]
