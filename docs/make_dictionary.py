"""Writes columns.md from the study's records: python docs/make_dictionary.py"""

from collections.abc import Iterator
from pathlib import Path

from pydantic.fields import FieldInfo

from gridfolio.db.files.study.dictionary import allowed_values, default_in_words, meaning, unit
from gridfolio.db.files.study.rows import columns_of
from gridfolio.db.files.study.settings_sheet import flat_settings
from gridfolio.model.changes import FUEL_COLUMN
from gridfolio.model.study import TABLES, TableSpec
from gridfolio.model.study.hourly import COLUMN_MEANINGS, HOURLY, HourlyHistory
from gridfolio.model.study.settings import Settings
from gridfolio.model.validation import is_record, item_type, kind_of

INTRODUCTION = """<!-- Written by make_dictionary.py from the records in model/study. -->
# Keys and columns

Every input of a study. [inputs.md](inputs.md) has the rules for files. A key or column may be left out unless it is
required; the required keys of a section count only if the section is there. Money is in the study's `currency`.
"""


def page() -> str:
    sections = list(_sections(Settings, "", "Keys at the top of the file."))
    lines = [INTRODUCTION, "## study.toml\n"]
    for record in dict.fromkeys(record for _, record, _ in sections):
        places = [(key, text) for key, each, text in sections if each is record]
        title = ", ".join(f"`[{key}]`" for key, _ in places if key) or "Top level"
        fields = {key: field for key, field, _ in flat_settings(record) if "." not in key}
        lines += [f"### {title}\n", f"{places[0][1] if len(places) == 1 else record.__doc__}\n", _table("Key", fields)]
    return "\n".join(lines + [line for spec in TABLES for line in _table_section(spec)] + _hourly_section())


def _sections(record: type, key: str, text: str) -> Iterator[tuple[str, type, str]]:
    yield key, record, text
    for name, field in record.model_fields.items():
        path = f"{key}.{name}".lstrip(".")
        if is_record(field.annotation):
            yield from _sections(kind_of(field.annotation), path, meaning(field))
        elif kind_of(field.annotation) is dict:
            yield from _sections(item_type(field.annotation), f"{path}.NAME", meaning(field))


def _table_section(spec: TableSpec) -> list[str]:
    fields = columns_of(spec)
    if "fuels" in spec.record.model_fields:
        fields[f"{FUEL_COLUMN}FUEL"] = spec.record.model_fields["fuels"]
    facts = [" ".join(spec.record.__doc__.split())]
    facts += [f"One row for each {' and '.join(f'`{name}`' for name in spec.key)}."] if spec.key else []
    facts += [f"`{column}` names a row of `{target}`." for column, target in spec.references.items()]
    return [f"## {spec.name}\n", f"{' '.join(facts)}\n", _table("Column", fields)]


def _hourly_section() -> list[str]:
    rows = [("Column", "Meaning"), ("---", "---"), *((f"`{name}`", text) for name, text in COLUMN_MEANINGS.items())]
    return [f"## {HOURLY}\n", f"{HourlyHistory.__doc__}\n", "".join(f"| {' | '.join(row)} |\n" for row in rows)]


def _table(noun: str, fields: dict[str, FieldInfo]) -> str:
    rows = [(noun, "Meaning", "Unit", "Values", "Default"), ("---",) * 5]
    for name, field in fields.items():
        default = "**required**" if field.is_required() else default_in_words(field)
        rows.append((f"`{name}`", meaning(field), unit(name, field, "money"), allowed_values(field), default))
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    Path(__file__).with_name("columns.md").write_text(page(), "utf-8", newline="\n")
