"""What a page is made of. Every string is plain text: the template escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from .charts import Chart


@dataclass(frozen=True)
class Text:
    """A paragraph. `tone` is plain, lead, aside or warning."""

    text: str
    tone: str = "plain"


@dataclass(frozen=True)
class Notes:
    """A list of sentences."""

    items: Sequence[str]


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    label: str
    value: str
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


@dataclass(frozen=True)
class Assumed:
    """A cell whose value is assumed, not known."""

    text: str
    why: str


@dataclass(frozen=True)
class Noted:
    """A cell with small print beneath."""

    text: str
    note: str


Cell = str | Bar | Act | Assumed | Noted


@dataclass(frozen=True)
class Table:
    """The first `text_columns` are aligned left, and the rest, figures, right.

    `layout` names rules of the stylesheet: a phone shows each row of cards and decisions as a card, and scrolls wide
    sideways. With `total`, the last row is one.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    text_columns: int = 1
    layout: Literal["plain", "cards", "decisions", "settings", "wide", "bars", "tornado", "timeline"] = "plain"
    total: bool = False
    note: str = ""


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
    """Detail that opens on a click, and is printed only if open."""

    summary: str
    blocks: Sequence["Block"]


Block = Text | Notes | Tiles | Table | Key | Fork | Chart | Row | Fold


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. A section with none is left out."""

    title: str
    blocks: Sequence[Block]
