"""Files for the browser to save."""

import re
from typing import Any
from urllib.parse import quote

from starlette.responses import Response

MEDIA_TYPES = {
    "html": "text/html; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}


def download(content: str | bytes, stem: str, suffix: str) -> Response:
    """The stem may hold a user's text, of which only letters and digits reach the header."""
    name = re.sub(r"\W+", "-", stem).strip("-")[-100:] + f".{suffix}"
    plain = re.sub(r"[^ -~]", "_", name)
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}"
    return Response(content, media_type=MEDIA_TYPES[suffix], headers={"Content-Disposition": disposition})


def described(*suffixes: str) -> dict[str, Any]:
    """A route's arguments that say in OpenAPI that it answers with a file."""
    content: dict[str, object] = {MEDIA_TYPES[suffix]: {} for suffix in suffixes}
    return {"response_class": Response, "responses": {200: {"description": "The file", "content": content}}}
