"""Reading the sheets of an Excel workbook."""

from .workbook import Workbook, is_workbook

__all__ = ["Workbook", "is_workbook"]
