"""Cutting a study's tree down to a chosen shape."""

import math
import operator
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from ...db.history.paths import read_paths
from ...model.errors import Fault, InputError
from ...model.results import Result
from ...model.study import Study
from ...scenarios.trees.drivers import fingerprint, is_reduced
from ...scenarios.trees.moments import MomentMatch
from ...scenarios.trees.paths import Paths, most_samples, sample_paths
from ...scenarios.trees.reduction import node_rows, reduce_paths
from ...scenarios.trees.size import TreeSize, spoken_count, tree_size
from ..studies import PathLike, StudySource
from .revision import revised, with_tree_keys, without_sources, without_table
from .summary import open_for_tree

_LEAST_DEFAULT_SAMPLES = 20_000
_DEFAULT_SAMPLES_PER_LEAF = 100
_FEW_PATHS_PER_LEAF = 10


@dataclass(frozen=True)
class ReducedTree(Result):
    """A study whose `nodes` table is a reduced tree, and what the reduction lost."""

    study: Study = field(repr=False)
    shape: tuple[int, ...]
    source_paths: int
    """Paths sampled or read."""
    seed: int | None
    """None if the paths were read."""
    nodes: int
    paths: int
    """These two count the whole tree, weather included."""
    moments: tuple[MomentMatch, ...]
    transport_distance: float
    """In standard deviations: 0 is no loss, 1 is as bad as a single mean path."""
    changes: tuple[str, ...]
    notes: tuple[str, ...]


def reduce_tree(
    study: StudySource,
    shape: Sequence[int],
    *,
    paths: PathLike | None = None,
    samples: int | None = None,
    seed: int | None = None,
    db: PathLike | None = None,
) -> ReducedTree:
    """Cut a study's tree down to a chosen shape. Nothing is written.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        shape: Branches per node in each period. Periods past its end do not branch.
        paths: A table of your own paths. Default: sample the study's drivers.
        samples: Paths to sample. Default: 100 a leaf, and 20,000 at least.
        seed: Of the sample. Default: the study's.
        db: The store, as in `plan`.

    Returns:
        The study with the reduced tree as its `nodes`, and what the reduction lost.
    """
    study = open_for_tree(study, db)
    shape = _full_shape(study, shape)
    if paths is None:
        seed = study.seed if seed is None else seed
        source, study, changes = _sampled(study, shape, samples, seed)
    elif samples is not None or seed is not None:
        raise InputError(Fault("Nothing is sampled when --paths is given", "Leave out --samples and --seed."))
    else:
        source, study, changes = _read(study, shape, paths)
    reduction = reduce_paths(source, shape)
    nodes = tuple(node_rows(reduction.tree))
    result = revised(study, [*changes, f"The nodes table gets {len(nodes):,} rows."], nodes=nodes)
    size = tree_size(result.study)
    return ReducedTree(
        study=result.study,
        shape=shape,
        source_paths=len(source.probability),
        seed=seed,
        nodes=size.nodes,
        paths=size.paths,
        moments=reduction.moments,
        transport_distance=reduction.transport_distance,
        changes=result.changes,
        notes=_notes(len(source.probability), len(reduction.tree.stages[-1]), math.prod(shape)),
    )


def _full_shape(study: Study, shape: Sequence[int]) -> tuple[int, ...]:
    periods = len(study.period_years)
    if not 1 <= len(shape) <= periods or min(shape) < 1:
        problem = f"The shape must give 1 or more branches for each of up to {periods} periods"
        raise InputError(Fault(problem, "Give the branches per node, period by period, such as 4,3,2."))
    return (*shape, *[1] * (periods - len(shape)))


def _refuse_large(rest: Study, shape: Sequence[int], most_paths: float = math.inf) -> None:
    """`rest` holds all that will stand beside the reduced tree."""
    beside = tree_size(rest)
    own = (int(min(count, most_paths)) for count in accumulate(shape, operator.mul))
    size = TreeSize(tuple(map(operator.mul, own, beside.outcomes)), beside.machines)
    if not size.fits:
        others = " with the study's other branches" if beside.paths > 1 else ""
        problem = f"This shape gives {spoken_count(size.nodes)} nodes{others}; the limit is {size.node_limit:,}"
        remedy = "Use fewer branches, or 1 in some periods. tree.branch_periods thins the weather's."
        raise InputError(Fault(problem, remedy))


def _sampled(study: Study, shape: Sequence[int], samples: int | None, seed: int) -> tuple[Paths, Study, list[str]]:
    if study.nodes and not is_reduced(study):
        problem = "The study has a nodes table of its own, which would be lost"
        raise InputError(Fault(problem, "Remove it to reduce the drivers, or give its paths with --paths."))
    if seed < 0:
        raise InputError(Fault(f"The seed {seed} is negative", "Use 0 or more."))
    bare = with_tree_keys(study, demand=None, fuel_price=None, market_price=None, fuels={})
    _refuse_large(bare.model_copy(update={"moves": (), "nodes": ()}), shape)
    if samples is None:
        samples = min(max(_LEAST_DEFAULT_SAMPLES, _DEFAULT_SAMPLES_PER_LEAF * math.prod(shape)), most_samples(study))
    kept = "The drivers stay, and tree.reduced_from records that the nodes stand in for them."
    return sample_paths(study, samples, seed), with_tree_keys(study, reduced_from=fingerprint(study)), [kept]


def _read(study: Study, shape: Sequence[int], file: PathLike) -> tuple[Paths, Study, list[str]]:
    paths = read_paths(os.fspath(file), study)
    study, changes = without_sources(study, paths.drivers)
    study = without_table(study, "nodes", paths.drivers)
    _refuse_large(study, shape, len(paths.probability))
    return paths, study, changes


def _notes(source_paths: int, leaves: int, leaves_asked: int) -> tuple[str, ...]:
    notes = []
    if leaves < leaves_asked:
        notes.append("Some nodes have fewer branches than asked for, because their paths differ in fewer ways.")
    if source_paths < _FEW_PATHS_PER_LEAF * leaves:
        notes.append(
            f"There are only {source_paths / leaves:.3g} paths to a leaf. If they are a sample, the loss is "
            "understated and late decisions see too much of the future: use more paths or fewer branches."
        )
    return tuple(notes)
