"""A draft as a TOML file that explains itself."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from ..mapping import UNDECIDED
from ..mapping_file import built_in
from ..targets import TECHNOLOGY, WORK_KINDS
from .guess import Guessed, Section

_INTRODUCTION = f"""\
# A draft: check each line, put an answer in place of any "{UNDECIDED}", then run `gridfolio sync` on this file.
# Whatever the source lacks is filled from defaults, and marked as assumed.
"""
_STUDY = """
# Settings of the study that the first sync creates: any key of study.toml. Those left out are assumed.
# [study]
# start_year = 2030
# period_years = [5, 5, 10]
# discount_rate = 0.05
# demand = { annual_mwh = 5_000_000, tariff_per_mwh = 90, shortage_price_per_mwh = 300 }"""


def draft_text(top: Mapping[str, Any], source: Mapping[str, Any], guessed: Guessed) -> str:
    """The whole file."""
    lines = [_INTRODUCTION, *_pairs(top), "", "[source]", *_pairs(source)]
    for name, section in guessed.sections.items():
        lines += _section(name, section, guessed.unused if name == "equipment" else [])
    if guessed.fuels:
        lines += [
            "",
            *_comment(f"What each fuel is like, for figures that the source lacks: {_listed('fuel_defaults')}."),
        ]
        lines += ["[fuel_defaults]", *_pairs({fuel: {"like": like} for fuel, like in guessed.fuels.items()})]
    technologies = guessed.sections["equipment"].columns[TECHNOLOGY].get("codes", {}).values()
    lines += [_STUDY, *_defaults(sorted(set(technologies) - {UNDECIDED}))]
    return "\n".join(lines) + "\n"


def _section(name: str, section: Section, unused: list[str]) -> Iterator[str]:
    yield from ("", f"[{name}]", *_pairs(section.candidate.place.model_dump(exclude_none=True)))
    yield from (f"lookups.{line}" for line in _pairs(section.lookups))
    yield from _comment(section.hints.get("", ""))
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
            yield from _comment(f"Meanings: {_listed('defaults') if column == TECHNOLOGY else ', '.join(WORK_KINDS)}.")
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
