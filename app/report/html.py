"""A document as a whole HTML file, or as a fragment of another page."""

import base64
import hashlib
from dataclasses import replace
from functools import cache
from importlib import resources
from typing import TYPE_CHECKING

import jinja2
from markupsafe import Markup

from ...model.version import VERSION
from .blocks import Table, contents
from .charts import Chart
from .page import Page

if TYPE_CHECKING:
    from .drawing import Drawing


_MOST_FOLDED_ROWS = 500


def fragment(page: Page) -> Markup:
    """One <article>, with no script and no inline style. It needs `stylesheet`."""
    sections = [section for section in page.sections if any(contents(section.blocks))]
    return Markup(_template("article.html").render(page=page, sections=sections))


def document(page: Page) -> str:
    """A file that needs nothing else, and may load nothing."""
    parts = {"article": fragment(page), "stylesheet": Markup(stylesheet()), "policy": document_policy()}
    return _template("document.html").render(title=page.title, version=VERSION, **parts)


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


def _parts(table: Table) -> tuple[Table, Table, int]:
    """The main rows, as many of the minor ones as are folded away, and how many of those there are in all."""
    main, minor = table.split()
    return replace(table, rows=main), replace(table, title="", rows=minor[:_MOST_FOLDED_ROWS], note=""), len(minor)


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
    environment.filters |= {"parts": _parts, "filled": lambda blocks: any(contents(blocks))}
    return environment.get_template(name)
