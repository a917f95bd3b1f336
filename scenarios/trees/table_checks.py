"""Faults in the tables of joint moves, nodes and weather branches."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ...model.errors import Fault
from ...model.names import quoted, suggest
from ...model.study import Study
from ...model.study.faults import row_fault
from ...model.study.futures import Node
from ...model.study.weather import WeatherBranch
from .drivers import open_moves
from .explicit import children_by_parent, generations

SUM_REMEDY = "Make them sum to 1."


def sum_problem(whose: str, probabilities: Sequence[float]) -> str:
    """Empty if the probabilities sum to 1 as nearly as rounding each to three decimals allows."""
    total = math.fsum(probabilities)
    if abs(total - 1) <= min(0.0005 * len(probabilities), 0.005) + 1e-12:
        return ""
    return f"The probabilities of {whose} sum to {total:.6g}"


def move_faults(study: Study) -> Iterator[Fault]:
    for years, rows in _grouped(row.period_years for row in study.moves).items():
        whose = f"the moves for {years}-year periods" if years else "the moves"
        if problem := sum_problem(whose, [study.moves[index].probability for index in rows]):
            yield row_fault("moves", rows[0], "probability", problem, SUM_REMEDY)
    for years in sorted(set(study.period_years)) if study.moves else ():
        if not open_moves(study, years):
            remedy = "Add some, or leave the column empty in moves that serve for any length."
            yield row_fault("moves", None, "period_years", f"No move is open in a period of {years} years", remedy)


def node_faults(study: Study) -> Iterator[Fault]:
    nodes = study.nodes
    index_of = {node.node: index for index, node in enumerate(nodes)}
    if len(index_of) < len(nodes):
        yield from _repeated_nodes(nodes, index_of)
        return
    broken_links = [*_missing_parents(nodes, index_of), *_cycles(nodes, index_of)]
    yield from broken_links
    # A row with a broken link is missing from its true parent's children, so sums would only repeat the fault.
    if not broken_links:
        yield from _sibling_sums(nodes, index_of)
        yield from _depth_faults(nodes, index_of, len(study.period_years))


def weather_faults(study: Study) -> Iterator[Fault]:
    rows, count = study.weather_branches, len(study.period_years)
    for period, indices in _grouped(row.period for row in rows).items():
        if count and period > count:
            remedy = f"Use period numbers from 1 to {count}."
            yield row_fault("weather_branches", indices[0], "period", f"There is no period {period}", remedy)
        else:
            yield from _period_weather_faults(period, {index: rows[index] for index in indices})


def _grouped(keys: Iterable) -> dict:
    """Key → the positions at which it occurs."""
    positions = defaultdict(list)
    for index, key in enumerate(keys):
        positions[key].append(index)
    return positions


def _repeated_nodes(nodes: Sequence[Node], index_of: dict[str, int]) -> Iterator[Fault]:
    for index, node in enumerate(nodes):
        if index_of[node.node] != index:
            yield row_fault("nodes", index, "node", f"{quoted(node.node)} comes twice", "Give each node its own name.")


def _missing_parents(nodes: Sequence[Node], index_of: dict[str, int]) -> Iterator[Fault]:
    orphans = [(index, node.parent) for index, node in enumerate(nodes) if node.parent and node.parent not in index_of]
    otherwise = "Add it, or leave the parent empty in the first period."
    for count, (index, parent) in enumerate(orphans):
        remedy = suggest(parent, index_of, otherwise) if count < 20 else otherwise  # Suggestions are slow.
        yield row_fault("nodes", index, "parent", f"There is no node {quoted(parent)}", remedy)


def _cycles(nodes: Sequence[Node], index_of: dict[str, int]) -> Iterator[Fault]:
    first_walk: dict[str, int] = {}
    for walk, node in enumerate(nodes):
        name: str | None = node.node
        while name is not None and name in index_of and name not in first_walk:
            first_walk[name] = walk
            name = nodes[index_of[name]].parent
        if name is not None and first_walk.get(name) == walk:
            remedy = "Let each parent be a node of the period before, and leave it empty in the first period."
            yield row_fault("nodes", index_of[name], "parent", f"{quoted(name)} is its own ancestor: a cycle", remedy)


def _sibling_sums(nodes: Sequence[Node], index_of: dict[str, int]) -> Iterator[Fault]:
    for parent, children in children_by_parent(nodes).items():
        whose = f"the children of {quoted(parent)}" if parent else "the first period's nodes"
        probabilities = [child.probability for child in children]
        unreachable = parent and not nodes[index_of[parent]].probability and not any(probabilities)
        if not unreachable and (problem := sum_problem(whose, probabilities)):
            remedy = f"{SUM_REMEDY} Each is the probability given the parent, not that of the whole path."
            yield row_fault("nodes", index_of[children[0].node], "probability", problem, remedy)


def _depth_faults(nodes: Sequence[Node], index_of: dict[str, int], periods: int) -> Iterator[Fault]:
    by_period, parents = list(generations(nodes)), {node.parent for node in nodes}
    if periods and len(by_period) > periods:
        remedy = "Delete it or add a period. Today has no row: the first period's nodes have an empty parent."
        for node in by_period[periods]:
            problem = f"{quoted(node.node)} is in period {periods + 1}, but the study has {periods}"
            yield row_fault("nodes", index_of[node.node], "parent", problem, remedy)
    for period, generation in enumerate(by_period[: max(periods - 1, 0)], start=1):
        for node in generation:
            if node.node not in parents and node.probability:
                problem = f"The path through {quoted(node.node)} ends in period {period} of {periods}"
                remedy = "Give it a child in every later period, with probability 1 if nothing is uncertain."
                yield row_fault("nodes", index_of[node.node], "node", problem, remedy)


def _period_weather_faults(period: int, rows: dict[int, WeatherBranch]) -> Iterator[Fault]:
    probabilities: dict[str, float] = {}
    by_plant: dict[str, dict[int, WeatherBranch]] = defaultdict(dict)
    for index, row in rows.items():
        by_plant[row.plant][index] = row
        if abs(row.probability - probabilities.setdefault(row.branch, row.probability)) > 1e-9:
            problem = f"An earlier row gives {quoted(row.branch)} a probability of {probabilities[row.branch]:g}"
            yield row_fault(
                "weather_branches", index, "probability", problem, "All plants share a branch's probability."
            )
    if problem := sum_problem(f"the branches of period {period}", list(probabilities.values())):
        yield row_fault("weather_branches", min(rows), "probability", problem, SUM_REMEDY)
    for plant, own in by_plant.items():
        if lacking := sorted(set(probabilities) - {row.branch for row in own.values()}):
            problem = f"{quoted(plant)} has no row for branch {quoted(lacking[0])} of period {period}"
            yield row_fault("weather_branches", min(own), "branch", problem, "Give it a row in every branch.")
        blank = [index for index, row in own.items() if row.hedge_payoff_per_year is None]
        if 0 < len(blank) < len(own):
            problem = f"Other branches of period {period} have a payoff for {quoted(plant)}"
            remedy = "Fill it in every branch, with 0 where nothing is paid, or in none."
            yield row_fault("weather_branches", blank[0], "hedge_payoff_per_year", problem, remedy)
