"""A page of sections, as a whole HTML document or as a fragment of another page."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

import jinja2
from markupsafe import Markup

from ...db.files.write import write_bytes
from ...model.version import VERSION
from .blocks import Block, Section
from .charts import Chart

if TYPE_CHECKING:
    from .drawing import Drawing


@dataclass(frozen=True)
class Page:
    """`opening` comes first, under the title; the contents list follows the first section."""

    title: str
    subtitle: str
    opening: Sequence[Block]
    sections: Sequence[Section]

    def fragment(self, *, heading: bool = True) -> Markup:
        """One <article>, with no script and no inline style. It needs `stylesheet`."""
        sections = [section for section in self.sections if section.blocks]
        return Markup(_template("article.html").render(page=self, sections=sections, heading=heading))

    def document(self) -> str:
        """A file that needs nothing else, and may load nothing."""
        parts = {"article": self.fragment(), "stylesheet": Markup(stylesheet()), "policy": document_policy()}
        return _template("document.html").render(title=self.title, version=VERSION, **parts)

    def write(self, path: Path) -> Path:
        """Write the document whole or not at all, over any file that is there."""
        write_bytes(path, self.document().encode())
        return path


@cache
def stylesheet() -> str:
    """Every rule applies inside `.gf-report` only, or to a report's own document."""
    return _source("report.css")


def document_policy() -> str:
    """The content security policy that lets a document use its own stylesheet and nothing else."""
    digest = base64.b64encode(hashlib.sha256(stylesheet().encode()).digest()).decode()
    return f"default-src 'none'; style-src 'sha256-{digest}'; img-src data:; base-uri 'none'; form-action 'none'"


def _source(name: str) -> str:
    return (resources.files(__package__) / "templates" / name).read_text(encoding="utf-8")


def _draw(chart: Chart) -> "Drawing":
    from .drawing import draw  # Matplotlib is slow to import, and some pages have no chart.

    return draw(chart)


@cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"kind": lambda block: type(block).__name__, "share": "{:.2%}".format, "drawn": _draw}
    return environment.get_template(name)
