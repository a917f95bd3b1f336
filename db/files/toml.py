"""From a TOML file to a record, with every fault at its line."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ...model.errors import Fault, InputError
from ...model.names import normal_name
from ...model.validation import Location, explain, is_record, item_type, kind_of
from .numbers import Percent
from .text import decode, read_bytes
from .values import coerce, percent_rule

MAX_TOML_BYTES = 5_000_000

RecordType = TypeVar("RecordType", bound=BaseModel)
Report = Callable[[Location, str, str], None]

_KEY = r"""(?:"[^"]*"|'[^']*'|[\w-]+)"""
_LINE = re.compile(rf"\s*(\[\[?)?\s*({_KEY}(?:\s*\.\s*{_KEY})*)\s*(?(1)\]|=)")
_SYNTAX_REMEDY = 'Write key = value, each key once, with text in "straight quotes" and numbers as 1234.5 or 0.04.'


@dataclass(frozen=True)
class Document:
    """Nested keys and values, and the row in which each key stands."""

    file: str
    data: dict[str, Any]
    rows: Mapping[Location, int]

    def fault(self, location: Location, problem: str, remedy: str = "") -> Fault:
        """A fault at a key, or at the nearest section around it that the file has."""
        normal = normal_location(location)
        row = next((self.rows[normal[:end]] for end in range(len(normal), 0, -1) if normal[:end] in self.rows), None)
        key = ".".join(str(step + 1 if isinstance(step, int) else step) for step in location)
        return Fault(problem, remedy, self.file, row, key or None)

    def record(self, record: type[RecordType]) -> RecordType:
        """The data as a record. Keys may be in any case, "4%" is 0.04, and one value stands for a list of one."""
        faults: dict[Location, Fault] = {}

        def report(location: Location, problem: str, remedy: str) -> None:
            if not any(location[:end] in faults for end in range(1, len(location) + 1)):
                faults[location] = self.fault(location, problem, remedy)

        try:
            result = record.model_validate(conform(self.data, record, (), report))
        except ValidationError as error:
            for explained in explain(error, record):
                report(*explained)
        if faults:
            raise InputError(sorted(faults.values(), key=lambda fault: fault.row or 0))
        return result


def read_toml(path: str | Path, record: type[RecordType], *, encoding: str | None = None) -> RecordType:
    """Read a TOML file as a record, or raise InputError with all its faults."""
    return read_document(path, encoding=encoding).record(record)


def read_document(
    path: str | Path, *, name: str | None = None, encoding: str | None = None, option: str | None = None
) -> Document:
    """Read a TOML file without validating it. `option` is how the user can name its encoding."""
    name = name or str(path)
    return parse_document(decode(read_bytes(path, name, limit=MAX_TOML_BYTES), name, encoding, option), name)


def parse_document(text: str, name: str) -> Document:
    """Parse TOML text without validating it."""
    text = plain_toml(text)
    try:
        return Document(name, tomllib.loads(text), _key_rows(text))
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        reason = re.sub(r" \(at .*\)$", "", str(error))
        raise InputError(
            Fault(f"This is not valid TOML: {reason}", _SYNTAX_REMEDY, name, line and int(line[1]))
        ) from None


def plain_toml(text: str) -> str:
    """Text without the line ends, code fence and pasted spaces outside quotes that TOML refuses."""
    lines = re.sub(r"\r\n?", "\n", text)
    lines = re.sub(r"(?m)^```\w*$", "", lines) if lines.startswith("```") else lines
    return re.sub(r"""(?m)^[^"'\n]+""", lambda start: re.sub("[\u00a0\u3000]", " ", start[0]), lines)


def normal_location(location: Location) -> Location:
    """A location as `Document.rows` keys it."""
    return tuple(normal_name(step) if isinstance(step, str) else step for step in location)


def conform(value: Any, annotation: Any, location: Location, report: Report, percent: Percent = "fraction") -> Any:
    """Nested data with keys spelt as the record spells them and text turned into values."""
    kind = kind_of(annotation)
    if is_record(annotation) and isinstance(value, dict):
        return _conform_section(value, kind, location, report)
    if kind is dict and isinstance(value, dict):
        return {key: conform(each, item_type(annotation), (*location, key), report) for key, each in value.items()}
    if kind in (tuple, list) and is_record(item_type(annotation)) and isinstance(value, list):
        return [conform(each, item_type(annotation), (*location, index), report) for index, each in enumerate(value)]
    try:
        return coerce(value, annotation, percent)
    except ValueError as error:
        report(location, *error.args)
        return value


def _conform_section(data: dict[str, Any], record: type[BaseModel], location: Location, report: Report) -> Any:
    fields = {field.alias or name: field for name, field in record.model_fields.items()}
    names = {normal_name(name): name for name in fields}
    section: dict[str, Any] = {}
    for key, value in data.items():
        name = names.get(normal_name(key), key)
        if name in section:
            report((*location, name), "The key appears more than once", "Keep one of them.")
        if field := fields.get(name):
            value = conform(value, field.annotation, (*location, name), report, percent_rule(name, field))
        section[name] = value
    return section


def _key_rows(text: str) -> dict[Location, int]:
    """The line of each section and key; tomllib keeps no positions."""
    rows: dict[Location, int] = {}
    section: Location = ()
    counts: dict[Location, int] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        if not (match := _LINE.match(line)):
            continue
        path = normal_location(tuple(re.findall(_KEY, match[2])))
        if match[1] == "[[":
            counts[path] = counts.get(path, -1) + 1
            path = (*path, counts[path])
        section, path = (path, path) if match[1] else (section, section + path)
        for end in range(1, len(path) + 1):
            rows.setdefault(path[:end], number)
    return rows
