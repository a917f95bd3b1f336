"""Units of irradiation and sunshine, as factors to MJ/m² and to hours."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ...scenarios.weather.records import IRRADIATION, SUNSHINE
from ..files.units import OtherQuantityError, UnitError, factor_in_comments, find_unit, plain, unit_in_comments

_M2 = r"(?:[ /*·.]|per)*(?:m ?\^?\(?-?2|sq\.? ?m|square met(?:er|re)s?|qm|m\*m)"
_CM2 = r"(?:[ /*·.]|per)*cm ?\^?\(?-?2"
_MJ_PER_WH = 0.0036
# Unit → its spellings, and its factor. That of a unit in watts is for one hour.
UNITS = {
    IRRADIATION: {
        "MJ/m2": (rf"mj{_M2}|mj(?=/hr)", 1.0),  # NASA POWER's hourly files leave the area out.
        "kJ/m2": (rf"kj{_M2}", 1e-3),
        "J/m2": (rf"j{_M2}", 1e-6),
        "J/cm2": (rf"j{_CM2}", 0.01),
        "kWh/m2": (rf"kw[ ·-]?hr?{_M2}", 1000 * _MJ_PER_WH),
        "Wh/m2": (rf"w[ ·-]?hr?{_M2}", _MJ_PER_WH),
        "W/m2": (rf"w(?:atts?)?{_M2}", _MJ_PER_WH),
        "kW/m2": (rf"kw{_M2}", 1000 * _MJ_PER_WH),
        "cal/cm2": (rf"cal{_CM2}|langleys?", 0.04184),
    },
    SUNSHINE: {
        "h": (r"h|hrs?|hours?|std|stunden?|uur|(?<!日照)(?<!可照)時間", 1.0),
        "min": (r"min|mins|minutes?|minuten|分", 1 / 60),
        "s": (r"s|sec|seconds?|秒", 1 / 3600),
    },
}
_POWERS = ("W/m2", "kW/m2")
_SPELLINGS = {
    variable: re.compile(rf"(?<![a-z'’])(?:{'|'.join(f'({spelling})' for spelling, _ in units.values())})(?![a-z])")
    for variable, units in UNITS.items()
}
_PER_LONGER = re.compile(r" ?(?:/|per) ?(?:week|month|mo|year|yr|a)\b")
_PER_SHORTER = re.compile(r" ?(?:/|per) ?(?:s|sec|min)\b")


@dataclass(frozen=True)
class Unit:
    """A figure times `factor` is the row's total or, for a mean power, that of each of its hours."""

    factor: float
    is_power: bool = False

    def total(self, row_hours: float) -> float:
        """The factor to a row's total."""
        return self.factor * (row_hours if self.is_power else 1)


def read_unit(text: str, variable: int) -> Unit | None:
    """None if the text states no unit of the variable. UnitError if it is not understood."""
    text = plain(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text))
    if not (found := find_unit(text, _SPELLINGS[variable])):
        return None
    match = found.match
    if _PER_LONGER.match(match.string, match.end()) or _PER_SHORTER.match(match.string, match.end()):
        raise OtherQuantityError(text)
    name = list(UNITS[variable])[(match.lastindex or 1) - 1]
    return Unit(found.factor * UNITS[variable][name][1], name in _POWERS)


def stated_unit(header: str, variable: int, comments: Sequence[str], others: Collection[str]) -> Unit | None:
    """That of a column's header, or else of the lines around the table."""
    if scale := factor_in_comments(comments):
        raise UnitError(scale)

    def in_comment(clause: str) -> Unit | None:
        # Titles speak of hours and minutes without meaning a unit.
        is_statement = variable == IRRADIATION or re.search(r"\bin |unit|単位|[(\[]", clause)
        return read_unit(clause, variable) if is_statement else None

    in_header = read_unit(header, variable)
    if in_header and (variable == IRRADIATION or not re.fullmatch(r"[a-z ]*hours", plain(header))):
        return in_header
    # "Sunshine hours" names the quantity as much as its unit, which a comment may give as tenths.
    named = [line for line in comments if plain(header) in plain(line)] if in_header else comments
    return unit_in_comments(named, header, others, in_comment) or in_header
