"""A report as it passes from a worker process to the server."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .page import Page


@dataclass(frozen=True)
class Drawn:
    title: str
    fragment: str
    """HTML to stand in a page."""
    document: str
    """A whole HTML file."""
    fits_workbook: bool
    """Whether a run's tables are short enough to be offered as one."""

    @classmethod
    def of(cls, page: "Page", *, fits_workbook: bool = False) -> "Drawn":
        """Draw a document, with libraries that the server itself never loads."""
        from . import html

        return cls(page.title, str(html.fragment(page)), html.document(page), fits_workbook)
