"""Giving a result to the user: as JSON or as its document, and in any files that are asked for."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .output import announce, print_json, say, writing_files

if TYPE_CHECKING:
    from ...model.results import Result


def present(
    result: "Result",
    as_json: bool,
    report: Path | None = None,
    *,
    table: Path | None = None,
    more_json: Mapping[str, object] | None = None,
    everything: bool | None = None,
    **options: Any,
) -> None:
    """`report` and `table` are checked targets for the result's document and for its own `table`.

    `options` go to the function that makes the document.
    """
    from ...db.files.write import write_frame
    from ..report.catalogue import page_of
    from ..report.target import write_page
    from .terminal import print_page

    if not as_json:
        print_page(page_of(result, **options), everything=everything)
    if table:
        with writing_files(result.to_dict if as_json else None):
            write_frame(table, result.table)  # type: ignore[attr-defined]
    if as_json:
        print_json({**result.to_dict(), **(more_json or {})})
    elif table:
        say(f"\nWrote {table}")
    if report:
        with writing_files():
            announce(f"Wrote {write_page(page_of(result, **options), report)}")
