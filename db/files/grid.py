"""From a CSV file or an Excel sheet to a grid of text."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from ...model.errors import Fault, InputError
from ...model.names import normal_name
from .cells import NO_OPTIONS, Grid, OptionNames, check_size, trim
from .sheets import Workbook, is_workbook
from .text import decode, read_bytes

# In a tie the rarer character wins: commas also turn up as decimal marks.
_SEPARATORS = ("\t", ";", "|", ",")
_SAMPLE_ROWS = 200
_LONGEST_PADDING = 2000
_NO_TABLES = {
    "JSON": re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[{\]]|"[^"]*"\s*,))'),
    "a web page or XML": re.compile(r"\s*<(?:\?xml|!doctype|html|table|meta|head|body|div|style)\b", re.IGNORECASE),
    "a PDF document": re.compile("%PDF-"),
}


def read_grid(
    path: str | Path,
    *,
    name: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    columns: Collection[str] = (),
    options: OptionNames = NO_OPTIONS,
) -> Grid:
    """Read delimited text or one sheet. Expected `columns` help to find the separator, or the sheet."""
    name = name or str(path)
    data = read_bytes(path, name)
    return grid_of(data, name, sheet=sheet, encoding=encoding, separator=separator, columns=columns, options=options)


def grid_of(
    data: bytes,
    name: str,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    columns: Collection[str] = (),
    options: OptionNames = NO_OPTIONS,
) -> Grid:
    """As `read_grid`, for a file's content."""
    if is_workbook(data):
        with Workbook(data, name) as book:
            grid = book.grid(sheet) if sheet is not None else _only_sheet(book, columns, options.sheet)
    else:
        grid = text_grid(decode(data, name, encoding, options.encoding), name, separator=separator, columns=columns)
    return replace(grid, options=options)


def text_grid(text: str, name: str, *, separator: str | None = None, columns: Collection[str] = ()) -> Grid:
    """Split delimited text into cells."""
    for kind, start in _NO_TABLES.items():
        if start.match(text):
            remedy = "Download or export the table as CSV or as an Excel workbook."
            raise InputError(Fault(f"This is {kind}, which is not read", remedy, name))
    if declared := re.match(r'"?sep=([^"\r\n])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() :]
    if text.startswith("```"):  # Pasted with its code fence.
        text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)
    text = _without_padding(text)
    separator = separator or max(_SEPARATORS, key=lambda each: _separator_score(text, each, columns))
    check_size(text.count("\n"), text.count(separator), name)
    rows, numbers = _split(text, separator, name, strict=True)
    return Grid(name, rows, numbers, separator, ends_mid_line=not text.endswith(("\n", "\r")))


def header_matches(rows: list[list[str]], columns: Collection[str]) -> list[int]:
    """How many of `columns` each of the first rows names."""
    wanted = set(map(normal_name, columns))
    return [len(wanted.intersection(map(normal_name, row))) if wanted else 0 for row in rows[:_SAMPLE_ROWS]]


def _without_padding(text: str) -> str:
    """One stray cell far to the right makes a spreadsheet pad every row that it exports."""
    for separator in _SEPARATORS:
        if (padding := separator * _LONGEST_PADDING) in text:
            text = re.sub(f"{re.escape(padding)}{re.escape(separator)}*", separator * 2, text)
    return text


def _only_sheet(book: Workbook, columns: Collection[str], option: str | None) -> Grid:
    if len(book.sheet_names) == 1:
        return book.grid(book.sheet_names[0])
    tops = {sheet: rows for sheet in book.sheet_names if (rows := book.first_rows(sheet, _SAMPLE_ROWS))}
    scores = {sheet: max(header_matches(rows, columns)) for sheet, rows in tops.items()}
    best = [sheet for sheet, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        problem = f"The table could be on any of the sheets {', '.join(best)}"
        remedy = f"Name the sheet with {option}." if option else "Save its sheet as a file of its own."
        raise InputError(Fault(problem, remedy, book.name))
    return book.grid(best[0]) if best else Grid(book.name, [], [])


def _separator_score(text: str, separator: str, columns: Collection[str]) -> tuple[int, int, bool, bool]:
    """Columns recognised, then rows that split into equally many cells; a comma if nothing splits."""
    reader = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=separator, skipinitialspace=True)
    rows = list(itertools.islice(filter(any, reader), _SAMPLE_ROWS))
    matches, widths = header_matches(rows[:60], columns), Counter(map(len, rows))
    if any(matches):
        width = len(rows[matches.index(max(matches))])
    else:
        width = max((each for each in widths if each > 1), key=widths.__getitem__, default=0)
    return max(matches, default=0), widths[width], width > 1, width <= 1 and separator == ","


def _split(text: str, separator: str, name: str, *, strict: bool) -> tuple[list[list[str]], list[int]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    rows, numbers, line = [], [], 1
    try:
        for raw in reader:
            if not strict and reader.line_num > line:
                raise csv.Error("a stray quote swallowed the next line")
            if any(cells := [trim(cell) for cell in raw]):
                rows.append(cells)
                numbers.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        if strict and "expected after" in str(error):  # Such as a space after a closing quote.
            return _split(text, separator, name, strict=False)
        problem = 'A quotation mark (") is not closed, or a cell is too long'
        raise InputError(Fault(problem, 'Close it, and write "" for one inside a cell.', name, line)) from None
    return rows, numbers
