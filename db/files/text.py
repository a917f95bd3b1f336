"""From a file to text, whatever encoding it was saved in."""

import codecs
import re
from pathlib import Path

from ...model.errors import Fault, InputError

MAX_FILE_BYTES = 200_000_000

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_CHARACTERS = 5000
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}|[ƒ†‡ˆ‰‹›˜¤¦¨¬¯¸]|[^\W\d_][£¥§©±¹³¼½¾¿][^\W\d_]|[£¥][^\W\d_]|[a-z][À-ÖØ-ÞŠŒŽŸ]|[‚„…][a-z]"
)


def read_bytes(path: str | Path, name: str | None = None, *, limit: int = MAX_FILE_BYTES) -> bytes:
    """A file's content. `name` is what faults call it."""
    name = name or str(path)
    try:
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(Fault(f"The file cannot be read: {reason}", "Check the path.", name)) from None
    if len(data) > limit:
        raise InputError(Fault(f"The file is over the limit of {limit / 1e6:g} MB", "Split or shorten it.", name))
    return data


def decode(data: bytes, name: str, encoding: str | None = None, option: str | None = None) -> str:
    """Text from bytes. A byte-order mark or valid UTF-8 settles the encoding; `encoding` settles a code page."""
    other_way = f", or name its encoding (such as cp932, cp1252 or cp1250) with {option}" if option else ""
    remedy = f"Save it as UTF-8{other_way}."
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if marked:
        text = _decode_as(data, marked, name, remedy)
    elif (utf8 := _attempt(data, "utf-8")) is not None and "\x1b$B" not in utf8:
        text = utf8
    else:
        text = _decode_as(data, encoding or _code_page(data, name, remedy), name, remedy)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(Fault("This is not a text file", "Save it as CSV UTF-8 or as an .xlsx workbook.", name))
    return text


def _attempt(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec)
    except UnicodeDecodeError:
        return None


def _decode_as(data: bytes, codec: str, name: str, remedy: str) -> str:
    try:
        # What Windows calls Shift_JIS has extra characters, such as ① and ㈱.
        return data.decode("cp932" if codecs.lookup(codec).name == "shift_jis" else codec)
    except LookupError:
        raise InputError(Fault(f"'{codec}' is not a known encoding", remedy, name)) from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(Fault(f"The text is not valid {codec}", remedy, name, row)) from None


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) < max(2, len(data[:4000]) / 20) or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(data: bytes, name: str, remedy: str) -> str:
    """Shift_JIS or Windows Western, where only one of them gives sensible text."""
    if data.isascii():
        return "iso2022_jp"
    if b"\x00" in data.rstrip(b"\x00"):
        return "latin-1"  # Not text at all, which `decode` reports.
    japanese, western = _attempt(data, "cp932"), _attempt(data, "cp1252")
    if japanese is not None and _reads_as_japanese(japanese):
        return "cp932"
    lone_kanji = japanese is not None and any(map(_is_common_japanese, re.findall(r"(?<![A-Za-z])[^ -~]", japanese)))
    partly_utf8 = re.search(rb"[\xc2\xc3][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}", data)
    if western is not None and not (lone_kanji or partly_utf8 or _NOT_WESTERN.search(western)):
        return "cp1252"
    row = data.count(b"\n", 0, len(data) - len(data.lstrip(bytes(range(128))))) + 1
    raise InputError(Fault("The file is not UTF-8, and its encoding cannot be told", remedy, name, row))


def _reads_as_japanese(text: str) -> bool:
    """Other code pages decode to lone or rare characters; Japanese has runs of common ones."""
    runs = re.findall(r"[^\x00-\x7f]+", text)[:_SAMPLE_CHARACTERS]
    common = [[_is_common_japanese(character) for character in run] for run in runs]
    has_word = any(sum(run) >= 2 for run in common) or re.search(r"\d[年月日号円]", text) is not None
    return has_word and sum(map(sum, common)) >= 0.3 * sum(map(len, common))


def _is_common_japanese(character: str) -> bool:
    """Kana, full-width signs and first-level kanji have lead bytes up to 0x98."""
    code = character.encode("cp932", "ignore")
    return len(code) == 2 and code[0] <= 0x98
