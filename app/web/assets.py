"""The page's scripts, styles and icon."""

from pathlib import Path
from typing import Any

from starlette.responses import Response
from starlette.staticfiles import StaticFiles

# Python asks the registry on Windows, which often calls .js plain text, and a browser then refuses to run it.
_TYPES = {".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml"}


class Assets(StaticFiles):
    """Each is served with its own type."""

    def __init__(self) -> None:
        super().__init__(directory=Path(__file__).with_name("static"))

    def file_response(self, full_path: Any, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(full_path, *arguments, **options)
        response.headers["content-type"] = _TYPES.get(Path(full_path).suffix, "application/octet-stream")
        return response
