"""Faults of a study, placed by table and key. A reader of files turns these places into its own files and rows."""

from ..errors import Fault

SETTINGS = "settings"
Finding = tuple[str, str, str]
"""Column, problem and remedy."""


def row_fault(table: str, index: int | None, column: str | None, problem: str, remedy: str = "") -> Fault:
    """A fault in the row at `index`, counted from 0, or in the whole table if that is None."""
    return Fault(problem, remedy, table, None if index is None else index + 1, column)


def key_fault(key: str, problem: str, remedy: str = "") -> Fault:
    """A fault at a dotted key of the settings, such as `tree.demand.up`."""
    return Fault(problem, remedy, SETTINGS, None, key)
