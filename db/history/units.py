"""Units of power, energy and price, as factors to MW and to money per MWh."""

import re
from dataclasses import dataclass

from ..files.units import BRACKETED, OtherQuantityError, UnitError, find_unit, plain, trailing_factor

_MW = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
# W and TW alone are more often the west and Taiwan, so `_watts` looks at what is around them.
_WATTS = re.compile(
    r"(?<![a-z])(?:(?:a(?=mw))?(?P<prefix>[kmg]|t(?= ?wh)|) ?w|(?P<long>kilo|mega|giga|tera|)[ -]?watts?)"
    r"(?:(?P<hours>[ ·-]?(?:hours?|hrs?|h|stunden?))|el?|ac|dc|p|med|avg)?(?![a-z])"
)
_IN_OTHER_SCRIPTS = {
    "キロワット|千瓦|квт": "kw",
    "メガワット|兆瓦|мвт": "mw",
    "ギガワット|吉瓦|гвт": "gw",
    "(?<=w)(?:時|时|アワー|[·*. ]?ч)": "h",
}
_PER = re.compile(r" ?(?:/|per\b) ?")
_DURATION = re.compile(r"(\d+)?[ -]?(?:(min(?:utes?)?|分)|(half[ -]?hour|hh)|(hours?|hr?|時間?)|(day|d|日))(?![a-z])")
_ROW = re.compile(r"interval|period|step|row|コマ")
_OTHER_UNIT = re.compile(
    r"(?<![a-z])(?:[kmg]var?h?|[kmgtp]j|(?:mm|k)?btu|therms?|dth|hp|[kmg]?cal|[km]?toe|tonnes?|bbl|barrels?|p\.u\.?"
    r"|per unit|percent|m/s|°[cf]|m3|[mb]cf|[mb]us?(?=[)\]]))(?![a-z])|%"
)
_SUBUNIT = re.compile(
    r"(?<![a-z])(?:(?:us|eur|euro)?(?:¢|c|cts?|cents?)|p|gbp?x|pence|[öø]re|paise|rp|sen)(?![a-z])|銭"
)
_CURRENCY = r"[$€£¥₹₩円元원]|(?<![a-z])(?:us\$|euros?|dollars?|rs\.?|[a-z]{3})(?![a-z])"
_SCALED_CURRENCY = re.compile(r"(?<![a-z])(?:k|m|mm|t) ?(?:[$€£¥]|(?:eur|usd|gbp|jpy|chf|[sdn][eko]k)(?![a-z]))")
_NO_UNITS = re.compile(r"(?:actual|total|net|gross|sum|mean|average|avg|est\w*|old|new|local|forecast|real|nominal)\b")


@dataclass(frozen=True)
class Power:
    """A figure times `factor` is MW or, for the energy of a row, MWh."""

    factor: float = 1.0
    is_energy: bool = False
    may_be_size: bool = False


def read_power(text: str) -> Power | None:
    """None if the text states no unit. UnitError if it states what is not understood."""
    text = _spelt_out(text)
    if not (found := find_unit(text, _WATTS)):
        _refuse_other_quantity(text)
        return None
    match = found.match
    before, after = match.string[: match.start()], match.string[match.end() :]
    if re.search(r"(?:/|\bper)[\d .,千万]*$", before) and not match.string[:1].isdecimal():
        raise OtherQuantityError(text)
    factor, is_energy = found.factor * _watts(match, text), bool(match["hours"])
    if not (per := _PER.match(after)) or _ROW.match(after, per.end()):
        return Power(factor, is_energy, found.may_be_size)
    if not (duration := _DURATION.match(after, per.end())) or not int(duration[1] or 1):
        raise OtherQuantityError(text)
    hours = int(duration[1] or 1) * (1 / 60 if duration[2] else 0.5 if duration[3] else 1 if duration[4] else 24)
    return Power(factor / hours if is_energy else factor, may_be_size=found.may_be_size)


def read_price(text: str, *, needs_per: bool = False) -> float | None:
    """The factor to money per MWh, as `read_power`. With `needs_per`, a bare MWh is taken as some other column's."""
    text = _spelt_out(text)
    piece = next((each for each in BRACKETED.findall(text) if _WATTS.search(each)), text)
    money, *below = _PER.split(piece)
    unit = below[-1] if below else piece
    if not (found := find_unit(unit, _WATTS)):
        if below and re.search(_CURRENCY, money) and (piece != text or re.search(r"[$€£¥円]", money)):
            raise OtherQuantityError(text)
        if _SUBUNIT.search(text) and len(text) > 1 and not needs_per:
            raise UnitError(text)
        _refuse_other_quantity(text)
        return None
    if (
        (needs_per and not below)
        or len(below) > 1
        or re.match(r"[ -]*(?:day|month|year|yr)", unit[found.match.end() :])
    ):
        raise OtherQuantityError(text)
    money = money if below else piece[: found.match.start()]
    return _money(f"{text.replace(piece, '')} {money}", money) / (found.factor * _watts(found.match, text))


def refuse_unknown_unit(header: str) -> None:
    """What stands in brackets in small letters is taken for a unit; a name or a code has capitals."""
    for piece in BRACKETED.findall(header):
        if re.match(r"\W*[a-z°]|[AV]$|k[AV]$", piece) and len(piece) < 15 and not _NO_UNITS.match(piece):
            raise UnitError(header)


def _spelt_out(text: str) -> str:
    """With units in Latin letters and set apart from names, and without a W that is an initial."""
    text = plain(text)
    for spelling, latin in _IN_OTHER_SCRIPTS.items():
        text = re.sub(spelling, latin, text)
    return re.sub(r"(?<![a-z])w(?=\.? [a-z]{3})(?! per)", "", re.sub(r"(?<=[a-z]{3})(?=[kmg]wh?(?![a-z]))", " ", text))


def _watts(match: re.Match[str], text: str) -> float:
    prefix = (match["prefix"] or match["long"] or "")[:1]
    is_bare = match[0].strip() == "w" and match.string == text
    if is_bare and not re.search(
        r"(?:^|\b(?:in|units?|power|load|demand|output)\b|単位)[\W\d]*$", text[: match.start()]
    ):
        raise UnitError(text)
    return _MW[prefix]


def _refuse_other_quantity(text: str) -> None:
    if _OTHER_UNIT.search(text):
        raise OtherQuantityError(text)


def _money(context: str, money: str) -> float:
    """The whole units of currency in one figure."""
    if _SCALED_CURRENCY.search(money):  # M is a thousand to some, and a million to others.
        raise UnitError(context)
    rest = re.sub(rf"(?:{_CURRENCY}|{_SUBUNIT.pattern}|mills?|[ (\[])+$", "", re.sub(r"\bten\b", "10", money))
    factor = trailing_factor(rest) if not re.search(r"\b(?:19|20)\d\d$", rest) else 1.0  # 2020 USD are real prices.
    if factor == 1:
        find_unit(context, _WATTS)
    return factor * (0.01 if _SUBUNIT.search(context) else 0.001 if re.search(r"\bmills?\b", context) else 1)
