"""A tree's size and levels. The tree is never built, so one past the limit can be looked at too."""

import itertools
from dataclasses import dataclass

from ...model.errors import Fault, InputError
from ...model.results import Result
from ...model.study import Study
from ...scenarios.trees.checks import check_tree
from ...scenarios.trees.levels import LevelSummary, level_summaries
from ...scenarios.trees.notes import tree_notes
from ...scenarios.trees.size import tree_size
from ..studies import PathLike, StudySource, open_study


@dataclass(frozen=True)
class PeriodSummary:
    """One period, counted from 1."""

    period: int
    first_year: int
    years: int
    outcomes: int


@dataclass(frozen=True)
class TreeSummary(Result):
    """How large a study's tree is, and where its levels go."""

    nodes: int
    decision_nodes: int
    paths: int
    node_limit: int
    periods: tuple[PeriodSummary, ...]
    levels: tuple[LevelSummary, ...]
    notes: tuple[str, ...]
    problems: tuple[str, ...]
    """Why the tree cannot be planned on as it stands; empty if it can."""


def describe_tree(study: StudySource, db: PathLike | None = None) -> TreeSummary:
    """Look at a study's scenario tree, even one past the size limit.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        db: The store, as in `plan`.

    Returns:
        Its size, and each level's mean, spread and range in each period. Today's levels are 1.
    """
    study = open_for_tree(study, db)
    size = tree_size(study)
    starts = itertools.accumulate(study.period_years, initial=study.start_year)
    return TreeSummary(
        nodes=size.nodes,
        decision_nodes=size.decision_nodes,
        paths=size.paths,
        node_limit=size.node_limit,
        periods=tuple(map(PeriodSummary, itertools.count(1), starts, study.period_years, size.outcomes)),
        levels=level_summaries(study),
        notes=tree_notes(study),
        problems=tuple(f"{fault.problem}. {fault.remedy}" for fault in check_tree(study)),
    )


def open_for_tree(source: StudySource, db: PathLike | None) -> Study:
    """A valid study with periods, whose tree may be past the limit or in need of a new reduction."""
    study = open_study(source, db, any_tree_size=True)
    if not study.period_years:
        raise InputError(Fault("A tree needs periods", "Add their lengths, such as period_years = [5, 5, 10]."))
    return study
