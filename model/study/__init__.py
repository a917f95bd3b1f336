"""The inputs of a study. Each column is described once, here."""

from .study import TABLES, Study, TableSpec

__all__ = ["TABLES", "Study", "TableSpec"]
