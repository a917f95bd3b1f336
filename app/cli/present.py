"""Giving a result to the user: as JSON or as its document, and as a report if one is asked for."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ...model.results import Result


def present(
    result: "Result",
    as_json: bool,
    report: Path | None = None,
    *,
    more_json: Mapping[str, object] | None = None,
    everything: bool | None = None,
    **options: Any,
) -> None:
    """`report` is a checked target. `options` go to the function that makes the result's document."""
    from ..report.catalogue import page_of
    from ..report.target import write_page
    from .output import announce, print_json
    from .terminal import print_page

    if as_json:
        print_json({**result.to_dict(), **(more_json or {})})
    else:
        print_page(page_of(result, **options), everything=everything)
    if report:
        announce(f"Wrote {write_page(page_of(result, **options), report)}")
