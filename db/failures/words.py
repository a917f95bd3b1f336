"""What logs call failures and other work."""

from collections.abc import Mapping

from ...model.errors import Fault, InputError
from ...model.failures.repairs import Kind
from ...model.names import normal_name, quoted

EVENTS = dict.fromkeys(("true", "yes", "y", "failed", "failure"), "1") | dict.fromkeys(
    ("false", "no", "n", "censored", "suspended", "working"), "0"
)
_WORK: dict[Kind, str] = {
    "failure": "failure repair breakdown fault corrective correctivemaintenance emergency forcedoutage unplanned cm em",
    "renewal": "renewal overhaul replacement replace installation installed",
    "retirement": "retirement retired retire",
    "other": "other inspection preventive preventative preventivemaintenance preventativemaintenance planned pm",
}
KINDS: dict[str, Kind] = {word: kind for kind, words in _WORK.items() for word in words.split()}
LIFE_EVENTS = {word for word, kind in KINDS.items() if kind in ("renewal", "retirement")}
KIND_NAMES = "failure, overhaul, replacement, installation, retirement or other"
OTHERS = "*"


def has_failed(event: str) -> bool:
    """Whether a cell of the column `event` says so."""
    return EVENTS.get(normal_name(event), event).strip("0.,") != ""


def translated(cells: list[str], work: Mapping[str, str]) -> list[str]:
    """A column of kinds of work, with the user's meanings in place of the log's words."""
    if wrong := [kind for kind in work.values() if normal_name(kind) not in KINDS]:
        raise InputError(Fault(f"There is no kind of work {quoted(wrong[0])}", f"Use {KIND_NAMES}."))
    meanings = {normal_name(word): kind for word, kind in work.items() if word != OTHERS}
    words = {cell: normal_name(cell) for cell in set(cells)}
    rest = {cell: work.get(OTHERS, cell) if cell and word not in KINDS else cell for cell, word in words.items()}
    return [meanings.get(words[cell], rest[cell]) for cell in cells]
