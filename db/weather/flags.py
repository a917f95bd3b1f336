"""Columns that judge a value rather than give one."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..files.cells import narrow
from ..files.numbers import whole_text
from ..files.table import Table

QUALITY, HOMOGENEITY, NO_PHENOMENON = "品質情報", "均質番号", "現象なし情報"
# Of JMA: 8 is normal and 5 nearly so. 4 rests on too few hours, 2 is doubtful, 1 is missing and 0 is not observed.
_USABLE_CODES, _UNUSABLE_CODES = {"8", "5"}, {"4", "2", "1", "0"}
FLAG_WORDS = re.compile(
    rf"flag|qualit|kwaliteit|\bq[cnf]?\b|\bstatus|\bcode|\bvalid|homogen|phenomen|品質|{HOMOGENEITY}|{NO_PHENOMENON}"
)
_BAD_WORDS = re.compile(r"bad|suspect|invalid|missing|doubtful|fail(?:ed)?|error|erroneous|rejected|wrong", re.I)
_GOOD_WORDS = re.compile(r"good|ok|valid|pass(?:ed)?|y|measured|checked|", re.I)


def codes_of(cells: Sequence[str]) -> list[str]:
    """Without the decimals that a data frame gives whole numbers."""
    return [whole_text(narrow(cell)) for cell in cells]


def is_flag_like(cells: Sequence[str]) -> bool:
    """Whether the column holds no more than a few single digits or letters."""
    codes = set(codes_of(list(set(cells)))) - {""}
    return len(codes) <= len(_USABLE_CODES | _UNUSABLE_CODES) and all(len(code) == 1 for code in codes)


def is_jma_quality(cells: Sequence[str]) -> bool:
    """Whether all are JMA's quality codes, and most of them its usable ones."""
    codes = list(filter(None, codes_of(cells)))
    return set(codes) <= _USABLE_CODES | _UNUSABLE_CODES and 2 * sum(map(_USABLE_CODES.__contains__, codes)) > len(
        codes
    )


def unusable_by_jma(table: Table, column: str) -> NDArray[np.bool_]:
    """The rows that a column of JMA's quality codes rules out."""
    codes = codes_of(table.cells[column])
    for index, code in enumerate(codes):
        if code and code not in _USABLE_CODES | _UNUSABLE_CODES:
            table.add_fault(index, column, f"{code[:20]} is not a JMA quality code", "Check for shifted cells.")
    return np.isin(codes, list(_UNUSABLE_CODES))


def unusable_by(table: Table, column: str) -> NDArray[np.bool_]:
    """The rows that a column of flags rules out. Codes that differ but have no known meaning give a note."""
    cells = table.cells[column]
    if QUALITY in column or is_jma_quality(cells):
        return unusable_by_jma(table, column)
    codes = set(codes_of(cells))
    unknown = sorted(code for code in codes if not (_BAD_WORDS.fullmatch(code) or _GOOD_WORDS.fullmatch(code)))
    if unknown and len(codes) > 1:
        table.notes.append(
            f"{table.file}: the flags of column {column} ({', '.join(unknown[:8])}) have no known meaning, so their "
            "values are kept. Empty the cells of any that should not count."
        )
    return np.array([_BAD_WORDS.fullmatch(cell) is not None for cell in cells], dtype=bool)
