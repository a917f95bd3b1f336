"""The store: studies and runs in SQLite or PostgreSQL."""

from .errors import ConflictError, NotStoredError, StoreError
from .runs import Run, RunRequest
from .store import Store, open_store
from .studies import StoredStudy

__all__ = ["ConflictError", "NotStoredError", "Run", "RunRequest", "Store", "StoreError", "StoredStudy", "open_store"]
