"""A draft as a TOML file that explains itself."""

import json
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ..mapping import UNDECIDED
from ..mapping_file import built_in
from ..targets import TECHNOLOGY, WORK_KINDS
from .guess import Guessed
from .section import Section

_INTRODUCTION = f"""\
# A draft: check each line, put an answer in place of any "{UNDECIDED}", then run `gridfolio sync` on this file.
# Whatever the source lacks is filled from defaults, and marked as assumed.
"""
_HOW_TO_USE = (
    'To use a column: fuel = "COLUMN", built_year = "COLUMN" or closing_year = "COLUMN" among the columns below; '
    "{COLUMN} in the template of technology; or a [[equipment.leave_out]] with column, one_of and why."
)
_STUDY = """
# Settings of the study that the first sync creates: any key of study.toml. Those left out are assumed.
# [study]
# start_year = 2030
# period_years = [5, 5, 10]
# discount_rate = 0.05
# demand = { annual_mwh = 5_000_000, tariff_per_mwh = 90, shortage_price_per_mwh = 300 }"""

PathOf = Callable[[str], str]
"""A file's path as the mapping holds it."""


def draft_text(top: Mapping[str, Any], source: Mapping[str, Any], guessed: Guessed, path_of: PathOf) -> str:
    """The whole file."""
    register, layout = guessed.register, guessed.register.layout
    lines = [*(line for each in layout.about.splitlines() for line in _comment(each)), _INTRODUCTION, *_pairs(top)]
    if layout.notes:
        lines += ["notes = [", *(f"    {_value(note)}," for note in layout.notes), "]"]
    lines += ["", "[source]", *_pairs(source), *_pairs({"missing": register.missing} if register.missing else {})]
    for name, section in guessed.sections.items():
        lines += _section(name, section, guessed.unused if name == "equipment" else [], path_of)
    if register.fuels:
        lines += [
            "",
            *_comment(f"What each fuel is like, for figures that the source lacks: {_listed('fuel_defaults')}."),
        ]
        lines += ["[fuel_defaults]", *_pairs({fuel: {"like": like} for fuel, like in register.fuels.items()})]
    technologies = guessed.sections["equipment"].columns[TECHNOLOGY].get("codes", {}).values()
    lines += [_STUDY, *_defaults(sorted(set(technologies) - {UNDECIDED}))]
    return "\n".join(lines) + "\n"


def _section(name: str, section: Section, unused: list[str], path_of: PathOf) -> Iterator[str]:
    def placed(keys: Mapping[str, Any]) -> dict[str, Any]:
        return {key: path_of(value) if key == "file" else value for key, value in keys.items() if value}

    yield from ("", f"[{name}]", *_pairs(placed(section.candidate.place.model_dump())))
    yield from (f"lookups.{line}" for line in _pairs({alias: placed(each) for alias, each in section.lookups.items()}))
    if section.keep:
        yield "# The values of rows that are taken. One that is neither here nor left out below stops the sync."
    yield from (f"keep.{line}" for line in _pairs(section.keep))
    if any(why.startswith(UNDECIDED) for why in section.unused.values()):
        yield from _comment(_HOW_TO_USE)
    yield from (f"unused.{line}" for line in _pairs(section.unused))
    if unused:
        yield from _comment(f"Columns not used: {', '.join(unused)}.")
    yield from ("", f"[{name}.columns]")
    for column, rule in section.columns.items():
        if "codes" not in rule:
            yield from _comment(section.hints.get(column, ""))
            yield from _pairs({column: rule["column"] if list(rule) == ["column"] else rule})
    for column, rule in section.columns.items():
        if "codes" in rule:
            yield from ("", f"[{name}.columns.{column}]", *_pairs({k: v for k, v in rule.items() if k != "codes"}))
            meanings = {TECHNOLOGY: _listed("defaults"), "fuel": _listed("fuel_defaults")}
            yield from _comment(f"Meanings: {meanings.get(column, ', '.join(WORK_KINDS))}.")
            yield from (f"codes.{line}" for line in _pairs(rule["codes"]))
    for test in section.leave_out:
        yield from ("", f"[[{name}.leave_out]]", *_pairs(test))


def _defaults(technologies: list[str]) -> Iterator[str]:
    if technologies:
        yield ""
        yield from _comment(
            "The built-in defaults: invented placeholders, shown in US dollars. To use a better figure, uncomment "
            "its section and line, and give it in the currency of this file."
        )
    for technology in technologies:
        figures = built_in().defaults[technology].model_dump(exclude_defaults=True, exclude={"kind"})
        yield from ("#", f"# [defaults.{technology}]", *(f"# {line}" for line in _pairs(figures)))


def _listed(section: str) -> str:
    return ", ".join(getattr(built_in(), section))


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return [f"# {line}" for line in textwrap.wrap(printable, 116)]


def _pairs(values: Mapping[str, Any]) -> list[str]:
    return [
        f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _value(key)} = {_value(each)}"
        for key, each in values.items()
    ]


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_pairs(value)) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f").removesuffix(".0")
