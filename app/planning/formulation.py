"""The formulation in a planner's own hands: as a file, and with limits of their own."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...db.files.study_checks import study_from_data
from ...db.files.write import refuse_existing, write_bytes
from ...model.errors import Fault, InputError
from ...model.study import Study
from ...scenarios.branching import build_tree
from ...solvers.effort import refuse_formulation
from ...solvers.problem import Assembly
from ...solvers.problem.masks import all_open, formulation_size
from ..studies import PathLike, StudySource, open_study
from .run import prepare

Bound = float | Sequence[float | None] | None


def write_lp(study: StudySource, file: PathLike, *, overwrite: bool = False, db: PathLike | None = None) -> Path:
    """Write a study's whole formulation, with readable names, for any solver.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        file: Where to write it, in the CPLEX LP format.
        overwrite: Replace a file that is there.
        db: The store, as in `plan`.

    Returns:
        The file. Its optimum is the plan's objective, in the study's currency; a loss VaR limit is not in it.
    """
    from ...solvers.formulation.lp_file import lp_text

    path, prepared = Path(file), prepare(open_study(study, db), db)[0]
    if not overwrite:
        refuse_existing([path])
    problem = Assembly(prepared, build_tree(prepared)).problem
    refuse_formulation(formulation_size(problem, all_open(problem)))
    write_bytes(path, lp_text(problem).encode())
    return path


def with_limit(
    study: StudySource,
    name: str,
    terms: Mapping[str | tuple[str, str], float],
    *,
    at_most: Bound = None,
    at_least: Bound = None,
    db: PathLike | None = None,
) -> Study:
    """Add a linear limit that holds in every year and branch, under every method.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        name: What plans call the limit. One of the same name is replaced.
        terms: Quantity, or (quantity, subject), → its coefficient. A quantity is "generation_mwh" (a year),
            "capacity_mw" (in service) or an action (how often it is taken at a decision). A subject is a plant,
            equipment, design, fuel or kind of plant.
        at_most, at_least: The range of the weighted sum: one value, or one for each period with None for no limit.
        db: The store, as in `plan`.

    Returns:
        A checked copy of the study, with rows in `linear_limits` and `limit_terms`.
    """
    data = open_study(study, db).model_dump()
    keys = ((key, None) if isinstance(key, str) else key for key in terms)
    new = {
        "linear_limits": _ranges(len(data["period_years"]), {"at_least": at_least, "at_most": at_most}),
        "limit_terms": [
            {"quantity": quantity, "subject": subject, "coefficient": coefficient}
            for (quantity, subject), coefficient in zip(keys, terms.values(), strict=True)
        ],
    }
    for table, rows in new.items():
        data[table] = [row for row in data[table] if row["limit"] != name] + [{"limit": name} | row for row in rows]
    return study_from_data(data)


def _ranges(periods: int, sides: dict[str, Any]) -> list[dict[str, Any]]:
    listed = {side: list(values) for side, values in sides.items() if hasattr(values, "__len__")}
    if not listed:
        return [sides]
    for side, values in listed.items():
        if len(values) != periods:
            raise InputError(
                Fault(f"{side} has {len(values)} values for {periods} periods", "Give one, or one for each.")
            )
    rows = (sides | {side: values[period] for side, values in listed.items()} for period in range(periods))
    return [row | {"period": period} for period, row in enumerate(rows, 1) if set(row.values()) != {None}]
