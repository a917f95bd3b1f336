"""Matching the names that people type to the names that exist."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from .addresses import shown

_MOST_LISTED = 12
_UNITS = {"mw": "MW", "mwh": "MWh", "t": "tonnes", "days": "days", "years": "years"}
_OTHER_UNITS = {"w", "kw", "gw", "kwh", "gwh", "twh", "gj", "mj", "mmbtu", "kg", "kt", "mt", "hours", "weeks", "months"}
_MOST_COMPARED = 2000
_MOST_JUDGED = 1000


def normal_name(name: str) -> str:
    """A name without case, width, spacing or punctuation. `%` stays, since it changes what a column means."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKC", name).casefold())


def composed(text: str) -> str:
    """Text that looks the same made the same: macOS stores accents apart, and web pages have no-break spaces."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\u00a0", " ")


def closest(name: str, known: Iterable[str], *, or_longer: bool = True) -> str | None:
    """The known name that was probably meant: one spelt alike or, with `or_longer`, one that starts with it."""
    by_normal = {normal_name(each): each for each in known}
    typed = normal_name(name)
    if typed in by_normal:
        return by_normal[typed]
    close = difflib.get_close_matches(typed, by_normal, n=1, cutoff=0.72)
    longer = [each for each in by_normal if or_longer and len(typed) >= 4 and each.startswith(typed)]
    matches = close or longer
    return by_normal[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """A remedy for an unknown name: the closest one, else `otherwise`, else the choices."""
    known = list(known)
    if match := closest(name, known[:_MOST_COMPARED]):
        return f"Did you mean '{match}'?{_conversion(name, match)}"
    if otherwise or not known:
        return otherwise
    return f"Use one of: {', '.join(known[:_MOST_LISTED])}{', …' if len(known) > _MOST_LISTED else ''}."


def _conversion(name: str, match: str) -> str:
    """A warning where the names differ in a unit: renaming alone would leave the figures wrong by a factor."""
    given, wanted = (set(re.findall("[a-z]+", text.lower())) for text in (name, match))
    ours = [unit for word, unit in _UNITS.items() if word in wanted - given]
    return f" Then convert the figures too: it uses {ours[0]}." if ours and (given - wanted) & _OTHER_UNITS else ""


def quoted(value: object) -> str:
    """A user's value for a message, cut short if long, and left out if it may hold a password."""
    text = shown(str(value)[:_MOST_JUDGED])
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}…'"
