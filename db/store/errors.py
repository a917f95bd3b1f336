"""What can go wrong with a store."""

from ...model.errors import InputError


class StoreError(InputError):
    """The store cannot be opened or used."""


class NotStoredError(InputError):
    """The store holds nothing under that name or number."""


class ConflictError(InputError):
    """Someone else changed the study since it was read."""
