"""Pages from templates. Everything is escaped unless a template says otherwise."""

import datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import jinja2
from starlette.responses import HTMLResponse

from ...model.formats import amount, percent
from ...model.version import VERSION
from . import limits


def render(template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    text = _ENVIRONMENT.get_template(template).render(values, status=status)
    return HTMLResponse(text.encode(errors="replace"), status)


def link(path: str, **query: Any) -> str:
    """An address on this server."""
    return f"{path}?{urlencode({key: value for key, value in query.items() if value not in (None, '')})}"


def _moment(when: datetime.datetime) -> str:
    return f"{when:%Y-%m-%d %H:%M} UTC"


_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    auto_reload=False,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.globals |= {"link": link, "limits": limits, "version": VERSION}
_ENVIRONMENT.filters |= {
    "amount": amount,
    "percent": percent,
    "moment": _moment,
    "words": lambda name: name.replace("_", " "),
    "study_route": lambda name: f"/api/studies/{quote(name, safe='')}",
}
