"""The most that one request may send or ask for."""

UPLOAD_BYTES = 20_000_000
UNPACKED_BYTES = 100_000_000
UPLOAD_FILES = 100
ARCHIVE_ENTRIES = 1000
JSON_BYTES = 1_000_000
SOLVE_SECONDS = 3600
WAIT_SECONDS = 60
WORKBOOK_ROWS = 100_000
"""Of a run's largest table. Longer ones take minutes to write as a workbook, and come as CSV instead."""
