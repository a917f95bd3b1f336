"""A study with new inputs, not yet written anywhere."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from ...db.files.study_checks import validate_study
from ...model.errors import Fault, InputError
from ...model.study import Study
from ...scenarios.trees.drivers import (
    COMMON_DRIVERS,
    fuel_of,
    independent_drivers,
    is_reduced,
    level_columns,
    settings_key,
    spoken,
)
from ...scenarios.trees.size import spoken_count, tree_size


@dataclass(frozen=True)
class RevisedStudy:
    """A valid study, and in words how it differs from the one that it was made from."""

    study: Study
    changes: tuple[str, ...]


def revised(study: Study, changes: Collection[str], **fields: Any) -> RevisedStudy:
    """The study with some fields replaced. Its tree may be too large, since reducing it is a later step."""
    new = validate_study(study.model_copy(update=fields), any_tree_size=True)
    size = tree_size(new)
    large = f"The tree has {spoken_count(size.nodes)} nodes, too many to plan on: see `gridfolio tree reduce`."
    return RevisedStudy(new, (*changes, *([] if size.fits else [large])))


def with_tree_keys(study: Study, **keys: Any) -> Study:
    return study.model_copy(update={"tree": study.tree.model_copy(update=keys)})


def without_sources(study: Study, levels: Collection[str]) -> tuple[Study, list[str]]:
    """The study with nothing that moves these levels, to make room for new moves, and what was removed."""
    removed = []
    if is_reduced(study):
        removed.append("The reduced nodes table is removed, as it stood for the old drivers.")
        study = study.model_copy(update={"nodes": ()})
    removed += [f"{settings_key(name)} is replaced." for name in independent_drivers(study) if name in levels]
    fuels = {fuel: driver for fuel, driver in study.tree.fuels.items() if fuel not in map(fuel_of, levels)}
    common = dict.fromkeys(name for name in COMMON_DRIVERS if name in levels)
    study = with_tree_keys(study, fuels=fuels, reduced_from=None, **common)
    for table in ("moves", "nodes"):
        if set(level_columns(getattr(study, table))) & set(levels):
            study = without_table(study, table, levels)
            removed.append(f"The {table} table is replaced.")
    return study, removed


def without_table(study: Study, table: str, levels: Collection[str]) -> Study:
    """The study without its moves or nodes, unless they hold levels that nothing would replace."""
    if others := [spoken(name) for name in level_columns(getattr(study, table)) if name not in levels]:
        problem = f"The study's {table} table moves {', '.join(others)}, which would be lost"
        raise InputError(Fault(problem, "Give those series too, or remove the table first."))
    return study.model_copy(update={table: ()})
