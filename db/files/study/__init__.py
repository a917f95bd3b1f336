"""A study as a folder of tables or as one workbook. All of it follows from the records in `model.study`."""

from .read import read_study
from .rewrite import rewrite_study
from .write import write_study

__all__ = ["read_study", "rewrite_study", "write_study"]
