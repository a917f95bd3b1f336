"""What a column of a register holds, going by its values, whatever it is called."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from enum import StrEnum

from ....model.names import quoted
from ..columns import BLANKS
from ..mapping import UNDECIDED
from . import meanings
from .vocabulary import words

NOT_KNOWN = re.compile(
    r"unknown|not (?:found|known|available|applicable)|none|tb[acd]|[nk]\.? ?a\.?|\[.\]|\?+|\.\.+", re.I
)
"""Spellings of an empty year or figure."""

_MOST_VALUES = 400
_LONGEST_VALUE = 120
_FILLERS = re.compile(
    r"and|or|of|the|in|on|for|to|with|mit|ohne|nach|under|not|out|power|plant|station|unit|energy|fuel|fossil|fired"
    r"|natural|hard|black|brown|heavy|light|solid|liquids?|conventional|thermal|turbines?|cycle|sub|super|ultra|river"
    r"|storage|permanently|temporarily|endgueltig|anlage|\d{4}"
)
_SECOND_CHOICE = re.compile(
    r"second|\b2nd\b|other|alt\b|altern|back ?up|start ?up|cofire|aux|planned|previous|former|[a-z] ?[2-9]$"
    r"|zusatz|ersatz|switch|transport|副"
)
_NAMES = re.compile(r"name|owner|operator|company|manufactur|address|street|county|city|town|country|region|url|名")
_CLOSING = re.compile(r"retir|decom|clos|shut|ceas|\bout\b|\bend\b|\bexit|phase ?out|expir|withdraw|stillleg|廃止")
_OTHER_DATES = re.compile(
    r"data|updat|report|chang|creat|edit|modif|source|survey|status|inspect|test|warrant|contract|purchas|acqui|next"
    r"|last|[ud]e?p?rate|repower|retrofit|refurb|overhaul|outage|\b(?:id|no|code|mw|kw|mwh|cost|price)\b|eeg|更新"
)
_YEAR = re.compile(r"(?:\D{0,10}|\d\d?\W+(?:\w+\W+)?)((?:18|19|20|21)\d\d)(?:\D.*|[01]\d[0-3]\d)?")
_NO_YEAR = re.compile(r"[0.,-]+|9999.*")


class Content(StrEnum):
    """The kinds of column that a plan cannot do without, in words for the user."""

    FUELS = "fuels"
    TECHNOLOGIES = "technologies"
    STATUSES = "statuses"
    CLOSING = "closing dates"
    YEARS = "years, perhaps of building or closing"


_HINTS = {
    Content.STATUSES: r"status|statut|estado|situac|^(?:[eé]tat|zustand|stato|condition)$"
    r"|^(?:is )?(?:active|retired|closed|operational|mothballed|in use)$",
    Content.TECHNOLOGIES: r"te[ck]h?nolog|prime mover",
    Content.FUELS: r"(?:fuel|combust[ií][bv][el]+|brennstoff|brandstof|燃料)(?: ?type)?$",
}


def content_of(header: str, cells: Sequence[str], built: Sequence[str] = ()) -> Content | None:
    """What most of a column's values are. `built` has each row's year of building, if that is known."""
    counts, name = _counted(cells), words(header)
    if not counts:
        return None
    if _share(counts, [cell for cell in counts if _YEAR.fullmatch(cell)]) >= 0.8:
        return _kind_of_years(name, cells, built)
    if _SECOND_CHOICE.search(name):
        return None
    # In Connecticut, CT is no combustion turbine.
    telling = [cell for cell in counts if len(cell) > 2 or not cell.isascii()]
    if _share(counts, [cell for cell in telling if _is_only(cell, meanings.STATUSES)]) >= 0.5:
        return Content.STATUSES
    known = [cell for cell in telling if _is_only(cell, meanings.MACHINES | meanings.FUELS)]
    if _share(counts, known) < 0.5:
        return None
    says_more = any(meanings.meaning(cell, meanings.MAKES) for cell in known)
    return Content.FUELS if not says_more and any(map(_burns, known)) else Content.TECHNOLOGIES


def doubt(header: str, cells: Sequence[str], built: Sequence[str] = ()) -> str | None:
    """The question that a column raises if nothing reads it, as a mapping holds it."""
    counts, name = _counted(cells), words(header)
    content, examples = content_of(header, cells, built), list(counts)
    if content is None and counts and not _SECOND_CHOICE.search(name):
        content = next((each for each, hint in _HINTS.items() if re.search(hint, name)), None)
    if content is None and not _NAMES.search(name):  # A remark beside one machine is enough.
        for each, test in ((Content.STATUSES, _is_stopped), (Content.TECHNOLOGIES, _is_store)):
            if found := [cell for cell in counts if len(cell) > 3 and test(cell)]:
                content, examples = each, found
    if content is None:
        return None
    return f"{UNDECIDED} is not used, and seems to hold {content}: {', '.join(map(quoted, examples[:3]))}"


def _counted(cells: Sequence[str]) -> dict[str, int]:
    counts = Counter(cells).most_common(_MOST_VALUES)
    return {
        cell[:_LONGEST_VALUE]: count
        for cell, count in counts
        if cell and cell not in BLANKS and not NOT_KNOWN.fullmatch(cell) and not _NO_YEAR.fullmatch(cell)
    }


def _share(counts: Mapping[str, int], cells: Sequence[str]) -> float:
    return sum(map(counts.__getitem__, cells)) / sum(counts.values())


def _kind_of_years(name: str, cells: Sequence[str], built: Sequence[str]) -> Content | None:
    if _CLOSING.search(name) and not re.search(r"warrant|contract|ppa|outage", name):
        return Content.CLOSING
    if _OTHER_DATES.search(name):
        return None
    pairs = [(_YEAR.fullmatch(cell), _YEAR.fullmatch(year)) for cell, year in set(zip(cells, built, strict=False))]
    gaps = [int(own[1]) - int(first[1]) for own, first in pairs if own and first]
    return Content.YEARS if not gaps or (min(gaps) >= 0 and max(gaps) > 1) else None


def _is_only(cell: str, patterns: Mapping[str, str]) -> bool:
    """Whether the cell has nothing but such words, unlike the name Maple Wind."""
    text = words(cell)
    if not any(map(str.isalpha, text)) or meanings.meaning(cell, patterns) is None:
        return False
    spans = [match.span() for each in patterns.values() for match in re.finditer(each, text)]
    return bool(spans) and all(
        _FILLERS.fullmatch(word[0]) or any(start < word.end() and word.start() < end for start, end in spans)
        for word in re.finditer(r"\S+", text)
    )


def _burns(cell: str) -> bool:
    return meanings.fuel_like(cell) not in (None, meanings.NO_FUEL)


def _is_stopped(cell: str) -> bool:
    return meanings.meaning(cell, meanings.STATUSES) in ("retired", "mothballed")


def _is_store(cell: str) -> bool:
    return re.search(r"pump(?:ed)? ?(?:storage|hydro|speicher)|揚水", words(cell)) is not None
