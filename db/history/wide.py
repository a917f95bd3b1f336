"""Tables with a row for each day and a column for each of its hours, as meters are often exported."""

import re
from dataclasses import replace

from ..files.cells import narrow
from ..files.table import Table

VALUE = "value"

_INTERVAL = re.compile(
    r"(?:(?:he|h|hr|hour)[ _]?)?(?P<number>\d\d?)時?台?|(?P<time>\d\d?:\d\d(?::00)?(?: ?[-~〜–] ?\d\d?:\d\d)?)",
    re.IGNORECASE,
)
_COLUMNS_IN_A_DAY = (24, 25, 48, 50, 96, 100)


def one_row_per_interval(table: Table) -> Table | None:
    """The same figures with a column of times and one of values. None for a table of any other shape."""
    labels = {name: match[match.lastgroup or 0] for name in table.cells if (match := _INTERVAL.fullmatch(narrow(name)))}
    if len(labels) not in _COLUMNS_IN_A_DAY or len(set(labels.values())) < len(labels):
        return None
    spare = list(labels)[len(labels) - len(labels) // 25 :] if len(labels) % 25 == 0 else []
    # The spare columns are for the day on which the clocks go back.
    cells = [(row, name) for row in range(len(table)) for name in labels if table.cells[name][row] or name not in spare]
    columns = {name: [own[row] for row, _ in cells] for name, own in table.cells.items() if name not in labels}
    columns |= {"time": [labels[name] for _, name in cells], VALUE: [table.cells[name][row] for row, name in cells]}
    return replace(table, cells=columns, row_numbers=[table.row_numbers[row] for row, _ in cells])
