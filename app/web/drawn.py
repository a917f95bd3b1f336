"""A report as it passes from a helper process to the server."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Drawn:
    title: str
    fragment: str
    """HTML to stand in a page."""
    document: str
    """A whole HTML file."""
    fits_workbook: bool
    """Whether a run's tables are short enough to be offered as one."""
