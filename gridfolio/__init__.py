"""Gridfolio: planning for people who own power plants.

These names are the public API. Each is imported on first use, so that `import gridfolio` is instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .app.bundled import copy_example as copy_example
    from .app.bundled import init_study as init_study
    from .app.studies import export_study as export_study
    from .app.studies import import_study as import_study
    from .app.studies import list_studies as list_studies
    from .app.studies import open_study as open_study
    from .db.files.changes import change_study as change_study
    from .model.errors import Fault as Fault
    from .model.errors import GridfolioError as GridfolioError
    from .model.errors import InputError as InputError
    from .model.study import Study as Study

# Module → its public names. Type checkers and editors read the imports above; a test keeps the two alike.
_PUBLIC = {
    ".app.bundled": ("copy_example", "init_study"),
    ".app.studies": ("export_study", "import_study", "list_studies", "open_study"),
    ".db.files.changes": ("change_study",),
    ".model.errors": ("Fault", "GridfolioError", "InputError"),
    ".model.study": ("Study",),
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}

if not TYPE_CHECKING:  # Or a type checker would accept any misspelt name.
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'gridfolio' has no attribute {name!r}")
        return getattr(importlib.import_module(_MODULE_OF[name], __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_MODULE_OF})
