"""Query parameters that the lists share."""

from typing import Annotated

from fastapi import Query

StudyFilter = Annotated[str | None, Query(pattern=r"^[^\x00]*$", description="Only those of the study with this name.")]
Limit = Annotated[int, Query(ge=1, le=10_000, description="Most entries to list.")]
