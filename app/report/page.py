"""The one document of a result. The terminal, HTML and a workbook each render it."""

from collections.abc import Sequence
from dataclasses import dataclass

from .blocks import Block, Section


@dataclass(frozen=True)
class Page:
    """`opening` comes first, under the title: the answer in words, its main figures, and any warnings."""

    title: str
    subtitle: str
    opening: Sequence[Block]
    sections: Sequence[Section] = ()
