"""Names that must differ between tables, since rules, limits and results name a subject without its table."""

import re
from collections.abc import Iterator

from ...errors import Fault
from ...names import quoted
from ..faults import row_fault
from ..study import Study

# A plant and its only machine may share a name.
_MAY_SHARE = {"plants": "plant", "equipment": "equipment", "designs": "design"}
_MUST_DIFFER = {"links": "link", "technologies": "technology"}
_VINTAGE = re.compile(r"\(.*\d{4}\)")


def check_names(study: Study) -> Iterator[Fault]:
    """Links and technologies have names of their own, and nothing has that of a stand-in."""
    owners: dict[str, str] = {}
    for table, column in (_MAY_SHARE | _MUST_DIFFER).items():
        for index, row in enumerate(getattr(study, table)):
            name = getattr(row, column)
            if owners.setdefault(name, table) != table and table in _MUST_DIFFER:
                yield row_fault(table, index, column, f"{quoted(name)} is in {owners[name]} too", "Rename one of them.")
            elif other := _stands_in_for(study, name):
                yield row_fault(table, index, column, f"A plan uses the name {quoted(name)} for {other}", "Rename it.")


def _stands_in_for(study: Study, name: str) -> str | None:
    if name in ("(market import)", "(market export)") and study.trades_with_market:
        return "trade with the market"
    for row in study.technologies if name.endswith(")") else ():
        if name.startswith(f"{row.technology} ") and _VINTAGE.fullmatch(name, len(row.technology) + 1):
            return f"what it builds of {quoted(row.technology)}"
    return None
