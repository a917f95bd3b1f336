"""Finding a unit and its factor in a header or a comment. Which units there are is the caller's matter."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from .cells import Grid

Meaning = TypeVar("Meaning")

BRACKETED = re.compile(r"[(\[{<【〔]([^(\[{<【〔)\]}>】〕]*)[)\]}>】〕]")

_WORDS = {
    **{"hundredth": 0.01, "tenth": 0.1, "ten": 10, "hundred": 100, "thousand": 1e3, "million": 1e6, "billion": 1e9},
    **{"zehntel": 0.1, "tsd": 1e3, "tausend": 1e3, "mio": 1e6, "mln": 1e6, "mn": 1e6, "bn": 1e9, "mrd": 1e9},
    **{
        "lakh": 1e5,
        "crore": 1e7,
        "十": 10,
        "百": 100,
        "千": 1e3,
        "万": 1e4,
        "億": 1e8,
        "亿": 1e8,
        "천": 1e3,
        "만": 1e4,
    },
}
_WORD = "|".join(word if not word.isascii() else rf"(?<![a-z]){word}" for word in _WORDS)
_NUMERAL = r"10 ?(?:\^|\*\*|e) ?[+-]?\d\d?|1e[+-]?\d\d?|1/10+|['’]?\d+(?:[,.']\d+| \d{3})*|\.\d+"
_FACTOR = re.compile(
    rf"(?:(?P<times>(?<![a-z])x|[×*])? ?(?<![\d.])(?P<numeral>{_NUMERAL})(?:'?s)?)?[ ,]*"
    rf"(?P<words>(?:(?:{_WORD})s?\.? ?)*)(?:of(?: an?)? |[x×*·-] ?)?$"
)
_LOOSE_FACTOR = re.compile(
    r"(?:(?<![a-z])x|[×*÷]) ?(?:10|1[,.]0|0[.,])|[)\]] ?/ ?10"
    r"|['’]000|\b000s\b|10 ?\^|\b(?:scaled?|multipl\w+|divided)\b"
    rf"|\b(?:{_WORD})s\b|(?:\bin |[(\[])(?:{_WORD}|1[,.]?0+|0[.,]0*1)s?\.?(?:[)\]]|$)"
)
_FACTOR_AFTER = re.compile(rf" ?[x×*/÷] ?[\d.,]+(?![\d.,]| ?(?:min|分|h))|[ ,]+(?:000|(?:10+|{_WORD})$)")
_LETTER_BEFORE = re.compile(r"(?:^|in )(?:k|m|mm) $")
_STATEMENT = r"(?:\bunits?(?: of \w+)?|\buom|\beinheit|\bunidad|\bunité|単位|单位)"
_LEADS_IN = re.compile(rf"(?:^|\b(?:in|en|units of)|{_STATEMENT}|/|\bper)[\W_]*$")
_STATES = re.compile(rf"{_STATEMENT}\b|単位|\b(?:in|en) ")
_NAMES_UNIT = re.compile(rf"\W*{_STATEMENT} ?(?:[:=(\[]|is |are )")
_RATING = re.compile(r"capacity|nominal|\brat(?:ed|ing)|installed|nameplate|容量|定格|[)\]]:[ ,]*\d")
_AMOUNT = re.compile(r"(?<![\d(\[.,])\d[\d.,]* ?[kmg]?w")
_CLAUSE_END = re.compile(r"(?<![\d:]), |[;、。]|(?<=[a-z]{2})\. ")
_LONGEST_TEXT = 300


class UnitError(ValueError):
    """Something is stated, but is not understood."""


class OtherQuantityError(UnitError):
    """The unit measures something else."""


@dataclass(frozen=True)
class Found:
    """A unit in a text."""

    match: re.Match[str]
    factor: float = 1.0
    may_be_size: bool = False
    """The factor is a plain figure, as a plant's size in `Hill farm (100 MW)` would be."""


def plain(text: str) -> str:
    """In lower case and ASCII's widths, with 10³ as 10^3 and an underscore as a space."""
    raised = re.sub(r"(?<=10)(?=[⁻²³⁴⁵⁶⁹¹])", "^", text[:_LONGEST_TEXT])
    return " ".join(unicodedata.normalize("NFKC", raised).casefold().replace("−", "-").replace("_", " ").split())


def find_unit(text: str, spelling: re.Pattern[str]) -> Found | None:
    """The one unit in `plain` text. One in brackets comes first; a factor that is not beyond doubt is a UnitError."""
    pieces = [piece for piece in BRACKETED.findall(text) if spelling.search(piece)]
    found, rest = [], text
    for piece in pieces or [text]:
        for match in spelling.finditer(piece):
            unit, start = _with_factor(match, is_bracketed=bool(pieces))
            found.append(unit)
            rest = rest.replace(piece[start : match.end()], " ", 1)
    if len({(unit.match.groups(), unit.factor) for unit in found}) > 1 or _LOOSE_FACTOR.search(rest):
        raise UnitError(text)
    return found[0] if found else None


def trailing_factor(text: str) -> float:
    """That with which `plain` text ends, such as the thousand before a currency."""
    match = re.compile("$").search(text)
    return _with_factor(match, is_bracketed=True)[0].factor if match else 1.0


def _with_factor(match: re.Match[str], *, is_bracketed: bool) -> tuple[Found, int]:
    """The unit, and where its factor starts."""
    text = match.string
    factor = _FACTOR.search(text[: match.start()])
    # MW × 10 is used both for tens and for tenths, and M kWh both for thousands and for millions.
    if not factor or _FACTOR_AFTER.match(text, match.end()) or _LETTER_BEFORE.search(text[: match.start()]):
        raise UnitError(text)
    size = math.prod(_WORDS[word] for word in re.findall(_WORD, factor["words"]))
    if not factor["numeral"]:
        return Found(match, size), factor.start()
    figure = _figure(factor["numeral"])
    is_decimal = figure > 0 and math.isclose(math.log10(figure), round(math.log10(figure)), abs_tol=1e-9)
    is_plain = figure > 1 and not factor["times"] and not re.search(r"[\^*e]|^['’0]", factor["numeral"])
    if not (is_bracketed or _LEADS_IN.search(text[: factor.start()])) and (is_plain or not is_decimal):
        if is_decimal:
            raise UnitError(text)
        return Found(match, size), factor.start("words")  # Part of a name: Zone 2 MW.
    if not is_decimal:
        raise UnitError(text)
    return Found(match, size * figure, is_plain), factor.start()


def _figure(numeral: str) -> float:
    if power := re.fullmatch(r"(?:10 ?(?:\^|\*\*)|1e) ?([+-]?\d+)", numeral):
        return float(f"1e{power[1]}")
    if numeral.startswith("1/"):
        return 1 / float(numeral[2:])
    digits = re.sub("^['’]?000$", "1000", numeral)
    if re.fullmatch(r"[1-9]\d*(?:[,.' ]\d{3})+", digits):
        digits = re.sub(r"\D", "", digits)
    return float(digits.replace(",", ".")) if re.fullmatch(r"\d{0,20}[.,]?\d{1,20}", digits) else 0.0


def comment_lines(grid: Grid, rows: Iterable[list[str]]) -> tuple[str, ...]:
    """Rows around a table as the lines that they were."""
    return tuple((", " if grid.separator in (",", ";") else " ").join(filter(None, row)) for row in rows)


def unit_in_comments(
    comments: Sequence[str], column: str, others: Collection[str], read: Callable[[str], Meaning | None]
) -> Meaning | None:
    """What `read` makes of the clause that names the column, or else of those that name none of the `others`."""
    own: dict[Meaning, str] = {}
    general: dict[Meaning, str] = {}
    doubtful, amounts = [], []
    for clause in _clauses(comments):
        if _AMOUNT.search(clause) and not _STATES.search(clause) and not re.fullmatch(r"\W*[\d.,]+ ?\w+\W*", clause):
            amounts.append(clause)
            continue
        is_own = _names(clause, column)
        is_general = not is_own and not any(_names(clause, other) for other in others)
        is_statement = is_general and _NAMES_UNIT.match(clause) and " in " not in clause
        try:
            meaning = read(clause)
        except UnitError as error:
            if is_own and (_STATES.search(clause) or not isinstance(error, OtherQuantityError)):
                raise
            if is_statement or (is_general and not isinstance(error, OtherQuantityError)):
                doubtful.append(clause)
            continue
        if meaning is not None and (is_own or is_general):
            (own if is_own else general)[meaning] = clause
        elif is_statement:
            doubtful.append(clause)
    if len(found := own or general) > 1 or (doubtful and not own):
        raise UnitError("; ".join([*found.values(), *doubtful]))
    # "A 500 kW array" suggests a unit without stating one.
    if not found and (hint := next((clause for clause in amounts if _may_state(clause, read)), None)):
        raise UnitError(hint)
    return next(iter(found), None)


def _may_state(clause: str, read: Callable[[str], object]) -> bool:
    try:
        return read(clause) is not None
    except UnitError as error:
        return not isinstance(error, OtherQuantityError)


def factor_in_comments(comments: Sequence[str]) -> str | None:
    """A line such as `(in thousands)`, which would scale the unit of a header."""
    scale = re.compile(rf"(?:\bin |{_STATEMENT}\W+|^\W*)(?:(?:{_WORD})s?|[x×] ?1[,.]?0+|['’]000s?)\W*$")
    return next((clause for clause in _clauses(comments) if scale.search(clause)), None)


def _clauses(comments: Sequence[str]) -> Iterator[str]:
    """Those that may state a unit. A plant's size is none."""
    for line in comments:
        for clause in map(plain, _CLAUSE_END.split(re.sub(r"(?<=\d), (?=\d)", ",", line))):
            if not _RATING.search(clause) or (_STATES.search(clause) and not re.search(r":[ ,]*[\d.,]+$", clause)):
                yield clause


def _names(clause: str, column: str) -> bool:
    name = plain(column).strip()
    found = name and not name.isdecimal() and re.search(rf"(?<![a-z\d/]){re.escape(name)}(?![a-z\d])", clause)
    return bool(found)
