"""What a document is made of. Every string is plain text, which no renderer reads as markup or as a formula."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from .charts import Chart


@dataclass(frozen=True)
class Figure:
    """A number or a label. The terminal prints `text`, a page prefers `brief`, and a workbook prefers `value`."""

    text: str
    brief: str = ""
    value: float | None = None

    def __str__(self) -> str:
        return self.brief or self.text


Words = str | Figure


@dataclass(frozen=True)
class Text:
    """A paragraph. A hint is about the command that was typed, so only the terminal prints it."""

    text: str
    tone: Literal["plain", "lead", "aside", "warning", "hint"] = "plain"


@dataclass(frozen=True)
class Notes:
    """A list of sentences."""

    items: Sequence[str]


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    label: str
    value: Words
    note: str = ""


@dataclass(frozen=True)
class Tiles:
    """Headline figures in a row."""

    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Span:
    """A stretch of a bar, in shares of the cell's width."""

    start: float
    width: float
    tone: str


@dataclass(frozen=True)
class Bar:
    """A cell that holds a bar, with a line at `axis` and any words beneath."""

    spans: Sequence[Span]
    axis: float | None = None
    words: Sequence[str] = ()


@dataclass(frozen=True)
class Act:
    """An action, in its colour, and what it applies to."""

    action: str
    subjects: str = ""
    every_subject: str = ""
    """Where `subjects` may be cut short."""


@dataclass(frozen=True)
class Assumed:
    """A cell whose value is assumed, not known."""

    text: str
    why: str


@dataclass(frozen=True)
class Noted:
    """A cell with small print beneath."""

    text: Words
    note: str


Cell = Words | int | Bar | Act | Assumed | Noted
Rows = list[Sequence[Cell]]


class Minor(tuple[Cell, ...]):
    """A row that the terminal leaves out unless asked for all, and that a page folds away."""


@dataclass(frozen=True)
class Table:
    """The first `text_columns` are aligned left, and the rest, figures, right.

    `layout` names rules of the stylesheet: a phone shows each row of cards and decisions as a card, and scrolls wide
    sideways. With `total`, the last row is one.
    """

    title: Words
    header: Sequence[Words]
    rows: Sequence[Sequence[Cell]]
    text_columns: int = 1
    layout: Literal["plain", "cards", "decisions", "settings", "wide", "bars", "tornado", "timeline"] = "plain"
    total: bool = False
    note: str = ""

    def split(self) -> tuple[Rows, Rows]:
        """The main rows, and the minor ones."""
        minor: Rows = [row for row in self.rows if isinstance(row, Minor)]
        return [row for row in self.rows if not isinstance(row, Minor)], minor


@dataclass(frozen=True)
class Key:
    """The colours of actions."""

    actions: Sequence[str]


@dataclass(frozen=True)
class Limb:
    """One box of a tree, and the boxes that follow from it."""

    when: Sequence[str]
    chance: str
    year: int
    acts: Sequence[Act]
    fork: "Fork | None"


@dataclass(frozen=True)
class Fork:
    """The ways on from a box. All take the `shared` actions. A `folded` one opens on a click."""

    year: int
    shared: Sequence[Act]
    limbs: Sequence[Limb]
    folded: bool = False


@dataclass(frozen=True)
class Row:
    """Blocks side by side where there is room."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Fold:
    """Detail that on a page opens on a click."""

    summary: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class InDepth:
    """Blocks for pages and workbooks only. The terminal does not wait for them to be worked out."""

    make: Callable[[], Sequence["Block"]]

    @classmethod
    def of(cls, *blocks: "Block") -> "InDepth":
        """Of blocks that are at hand."""
        return cls(lambda: blocks)

    @cached_property
    def blocks(self) -> Sequence["Block"]:
        return self.make()


Block = Text | Notes | Tiles | Table | Key | Fork | Chart | Row | Fold | InDepth


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. A section with nothing to show is left out."""

    title: str
    blocks: Sequence[Block]


def contents(blocks: Sequence[Block], *, in_depth: bool = True) -> Iterator[Block]:
    """The blocks in reading order, out of their rows and folds, and without the empty ones."""
    for block in blocks:
        match block:
            case InDepth() if not in_depth:
                continue
            case Row() | Fold() | InDepth():
                yield from contents(block.blocks, in_depth=in_depth)
            case Table(rows=[]) | Notes(items=[]) | Tiles(tiles=[]) | Text(text=""):
                continue
            case _:
                yield block
