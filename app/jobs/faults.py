"""Errors as the server's clients may see them: without the store's address."""

from ...db.store import NotStoredError, StoreError
from ...model.errors import Fault, GridfolioError, InputError


def public_faults(error: GridfolioError) -> list[Fault]:
    """Every fault of an error."""
    if isinstance(error, StoreError):
        return [Fault("The store cannot be used at the moment", "Try again, or tell whoever runs the server.")]
    if isinstance(error, NotStoredError):
        # A remedy that is only a command is of no use from a browser.
        return [Fault(each.problem, "" if each.remedy.startswith("`") else each.remedy) for each in error.faults]
    return list(error.faults) if isinstance(error, InputError) else [Fault(str(error))]


def public_text(error: GridfolioError) -> str:
    """The faults, one to a line."""
    return "\n".join(map(str, public_faults(error)))
