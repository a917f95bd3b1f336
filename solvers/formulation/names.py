"""Names for the formulation's indices that every solver's file format accepts."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...model.lifecycle import Arc, Generator, Graph
from ..problem.arrays import Arcs
from ..problem.generators import Generators
from ..problem.row_arrays import RowInfo

_MOST_CHARACTERS = 28
"""Of one name: some solvers take at most 100 for a variable with all its indices."""


class StageNames(NamedTuple):
    """Those of one period."""

    asset: list[str]
    arc: list[str]
    generator: list[str]
    block: list[str]
    zone: list[tuple[str, ...]]
    """Each as part of an index, which is empty if there are no zones."""


def distinct(names: Iterable[str]) -> list[str]:
    """In letters, digits and underscores. Those that are then alike get numbers."""
    plain = [_plain(name) for name in names]
    counts, seen = Counter(plain), Counter[str]()
    found = []
    for name in plain:
        seen[name] += 1
        found.append(f"{name}.{seen[name]}" if counts[name] > 1 else name)
    return found


@lru_cache(maxsize=64)
def stage_names(graphs: tuple[Graph, ...], arcs: Arcs, generators: Generators) -> StageNames:
    """A choice is named by its actions and the state that it starts from; a generator by its slot and design."""
    assets = distinct(graph.equipment or graph.plant for graph in graphs)
    choices = [name for asset in range(len(graphs)) for name in distinct(map(_choice, arcs.details[arcs.of(asset)]))]
    running = []
    for asset, name in enumerate(assets):
        own = [each for each, owner in zip(generators.details, generators.asset, strict=True) if owner == asset]
        designs = distinct(_machine(each, graphs[asset]) for each in own)
        running += [f"{name},{design}" for design in designs]
    study = graphs[0].ownership.study
    zones: list[tuple[str, ...]] = [(zone,) for zone in distinct(study.zones)]
    # A sketch has fewer blocks than its study.
    blocks = distinct(block.block for block in study.blocks[: generators.min_mw.shape[1]])
    return StageNames(assets, choices, running, blocks, zones or [()])


def row_names(rows: Sequence[RowInfo], start_year: int) -> list[tuple[str, str]]:
    """For each row, its family of constraints and its index there."""
    limits = list(dict.fromkeys(row.name for row in rows))
    families = dict(zip(limits, distinct(limits), strict=True))
    indices = distinct(f"{start_year + row.years.start if row.years else ''} {row.where}" for row in rows)
    return [(families[row.name] + "_in_reach" * row.implied, index) for row, index in zip(rows, indices, strict=True)]


def _machine(generator: Generator | None, graph: Graph) -> str:
    name = generator.name if generator and generator.name != graph.equipment else "as_is"
    return f"overhauled {name}".removesuffix(" as_is") if generator and generator.improved else name


def _choice(arc: Arc) -> str:
    actions = dict.fromkeys((arc.trade, *arc.actions))
    return "_".join([*filter(None, actions), f"s{arc.source}"])


def _plain(name: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    spelt = "".join(c if c.isascii() or not c.isalnum() else f"u{ord(c):x}" for c in letters)
    return re.sub(r"[^A-Za-z0-9]+", "_", spelt).strip("_")[:_MOST_CHARACTERS] or "all"
