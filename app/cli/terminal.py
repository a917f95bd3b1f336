"""A document as the terminal shows it: every figure in full, and no pictures but a tornado's bars."""

from collections.abc import Sequence

from ..report.blocks import Bar, Block, Cell, Notes, Table, Text, Tiles, contents
from ..report.cells import spelt, worded_columns
from ..report.page import Page
from .output import print_table, say

_STYLES = {"lead": "bold", "aside": "dim", "warning": "yellow"}
_BAR_WIDTH = 24


def print_page(page: Page, *, everything: bool | None = None) -> None:
    """Minor rows and long lists are cut short unless `everything` is asked for. It is None if there is no --all."""
    say(page.title, style="bold underline")
    opening = _printed(page.opening)
    leads = sum(isinstance(block, Text) and block.tone == "lead" for block in opening[:1])
    _print_blocks([*opening[:leads], *_printed([Text(page.subtitle, "aside")]), *opening[leads:]], everything)
    for section in page.sections:
        if blocks := _printed(section.blocks):
            say(f"\n{section.title}", style="bold underline")
            _print_blocks(blocks, everything)


def _printed(blocks: Sequence[Block]) -> list[Block]:
    return [block for block in contents(blocks, in_depth=False) if isinstance(block, Text | Notes | Tiles | Table)]


def _print_blocks(blocks: Sequence[Block], everything: bool | None) -> None:
    for before, block in zip([None, *blocks], blocks, strict=False):
        if before and not (isinstance(before, Text | Notes) and isinstance(block, Text | Notes)):
            say()
        match block:
            case Text():
                say(block.text, style=_STYLES.get(block.tone), wrap=block.tone != "hint")
            case Notes():
                say("\n".join(f"- {item}" for item in block.items), wrap=True)
            case Tiles():
                print_table("", ("", "", ""), [(t.label, spelt(t.value), t.note) for t in block.tiles], text_columns=3)
            case Table():
                _print_table(block, everything)


def _print_table(table: Table, everything: bool | None) -> None:
    main, minor = (table.rows, []) if everything else table.split()
    columns = range(len(table.header)) if table.layout == "tornado" else worded_columns(table)
    header, *rows = ([_text(row[index], bool(everything)) for index in columns] for row in (table.header, *main))
    print_table(spelt(table.title), header, rows, text_columns=sum(index < table.text_columns for index in columns))
    if minor:
        say(f"{len(minor):,} more left out: {'--json has' if everything is None else '--all lists'} them.")
    if table.note:
        say(table.note, style="dim", wrap=True)


def _text(cell: Cell, whole: bool) -> str:
    if not isinstance(cell, Bar) or cell.axis is None:
        return spelt(cell, whole=whole)
    blocks, left = (
        {span.tone: "█" * round(_BAR_WIDTH * span.width) for span in cell.spans},
        round(_BAR_WIDTH * cell.axis),
    )
    return f"{blocks.get('down', '').rjust(left, '·')}|{blocks.get('up', '').ljust(_BAR_WIDTH - left, '·')}"
