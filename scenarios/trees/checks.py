"""Everything that can be wrong with the inputs of a tree, found before any of it is built."""

import math
from collections.abc import Iterator, Sequence

from ...model.errors import Fault, InputError
from ...model.names import quoted, suggest
from ...model.study import Study
from ...model.study.faults import key_fault, row_fault
from ...model.study.futures import MAX_VOLATILITY, Driver
from .drivers import (
    COMMON_DRIVERS,
    column_name,
    fingerprint,
    fitted_volatility,
    fuel_of,
    full_moves,
    independent_drivers,
    is_reduced,
    level_columns,
    level_name,
    settings_key,
)
from .measures import real_world_parts, risk_neutral_drivers
from .size import MAX_MACHINE_NODES, MAX_NODES, spoken_count, tree_size
from .table_checks import SUM_REMEDY, move_faults, node_faults, sum_problem, weather_faults

_WAYS = (("up", "down", "p_up"), ("moves", "probabilities"), ("volatility",), ("estimate_volatility",))
_WAYS_REMEDY = "Give up, down and p_up; or moves and probabilities; or volatility; or estimate_volatility = true."
_MAX_GROWTH_DIGITS = 12


def check_tree(study: Study) -> list[Fault]:
    """All faults of the tree. Its size is judged once the rest is sound."""
    return check_tree_inputs(study) or [*_stale_faults(study), *_size_faults(study)]


def check_tree_inputs(study: Study) -> list[Fault]:
    """The faults that cutting the tree down would not mend."""
    faults = [
        *(
            fault
            for name, driver in independent_drivers(study).items()
            for fault in _driver_faults(study, name, driver)
        ),
        *_unknown_fuels(study),
        *_overlaps(study),
        *_branch_period_faults(study),
        *move_faults(study),
        *node_faults(study),
        *weather_faults(study),
    ]
    return faults or [*_measure_faults(study), *_growth_faults(study)]


def _driver_faults(study: Study, name: str, driver: Driver) -> Iterator[Fault]:
    key = settings_key(name)
    given = {field for field, value in driver if value is not None and value is not False}
    ways = [way for way in _WAYS if given.intersection(way)]
    if len(ways) != 1:
        mixed = f"The moves are given in more than one way: {' and '.join(way[0] for way in ways)}"
        yield key_fault(key, mixed if ways else "The driver has no moves", _WAYS_REMEDY)
        return
    for field in ways[0]:
        if field not in given:
            yield key_fault(f"{key}.{field}", "The key is missing", f"Give all of {', '.join(ways[0])}.")
    if driver.drift and not given & {"volatility", "estimate_volatility"}:
        yield key_fault(f"{key}.drift", "A drift goes only with a volatility", "Delete it: the moves hold the growth.")
    if driver.moves is not None and driver.probabilities is not None:
        yield from _list_faults(f"{key}.probabilities", driver.moves, driver.probabilities)
    if driver.estimate_volatility:
        yield from _estimate_faults(study, name)


def _list_faults(key: str, moves: Sequence[float], probabilities: Sequence[float]) -> Iterator[Fault]:
    if len(moves) != len(probabilities):
        problem = f"There are {len(moves)} moves but {len(probabilities)} probabilities"
        yield key_fault(key, problem, "Give one probability for each move.")
    elif problem := sum_problem("the moves", probabilities):
        yield key_fault(key, problem, SUM_REMEDY)


def _estimate_faults(study: Study, name: str) -> Iterator[Fault]:
    key, rows = f"{settings_key(name)}.estimate_volatility", f"price_history for {quoted(fuel_of(name) or name)}"
    try:
        volatility = fitted_volatility(study, name).volatility
    except InputError as error:
        yield from (key_fault(key, f"In {rows}: {fault.problem}", fault.remedy) for fault in error.faults)
        return
    if volatility > MAX_VOLATILITY:
        problem = f"The prices in {rows} give a volatility of {volatility:.0%} a year, above {MAX_VOLATILITY:.0%}"
        yield key_fault(key, problem, "Use yearly or monthly means, since spikes that pass say little about years.")


def _unknown_fuels(study: Study) -> Iterator[Fault]:
    fuels = [row.fuel for row in study.fuels]

    def complaint(fuel: str) -> tuple[str, str]:
        return f"There is no fuel {quoted(fuel)}", suggest(fuel, fuels, "Add it to the fuels table, or delete this.")

    for fuel in sorted(set(study.tree.fuels) - set(fuels)):
        yield key_fault(f"tree.fuels.{fuel}", *complaint(fuel))
    for table, rows in (("moves", study.moves), ("nodes", study.nodes)):
        for fuel in sorted({fuel for row in rows for fuel in row.fuels} - set(fuels)):
            yield row_fault(table, None, f"fuel_price_{fuel}", *complaint(fuel))
    known = [*COMMON_DRIVERS, *fuels]
    first_rows = {row.driver: index for index, row in reversed(list(enumerate(study.price_history)))}
    for name, index in reversed(first_rows.items()):
        if level_name(name) not in map(level_name, known):
            problem = f"{quoted(name)} is neither a driver nor a fuel"
            yield row_fault("price_history", index, "driver", problem, suggest(name, known))


def _overlaps(study: Study) -> Iterator[Fault]:
    """A level has one source: its section, the moves table or the nodes table."""
    sources = {name: settings_key(name) for name in independent_drivers(study)}
    for table, rows in (("moves", study.moves), ("nodes", () if is_reduced(study) else study.nodes)):
        for name in level_columns(rows):
            if name in sources:
                problem = f"This level is also moved by {sources[name]}"
                yield row_fault(table, None, column_name(name), problem, "Give it in one place only.")
            sources[name] = f"the {table} table"


def _branch_period_faults(study: Study) -> Iterator[Fault]:
    count = len(study.period_years)
    if count and (beyond := [period for period in study.tree.branch_periods or () if period > count]):
        problem = f"There is no period {beyond[0]}"
        yield key_fault("tree.branch_periods", problem, f"Use period numbers from 1 to {count}, not years.")


def _measure_faults(study: Study) -> Iterator[Fault]:
    neutral = risk_neutral_drivers(study)
    if neutral and not study.tree.mix_measures and (real := real_world_parts(study)):
        yield key_fault(
            f"{neutral[0]}.measure",
            f"Risk-neutral probabilities stand beside real-world ones in {', '.join(real)}",
            'Use measure = "real_world" with a forecast drift, make the rest risk-neutral or remove it, '
            "or accept the mix with tree.mix_measures = true.",
        )


def _growth_faults(study: Study) -> Iterator[Fault]:
    for source in filter(None, full_moves(study)):
        for name in source[0].values:
            digits = sum(math.log10(max(law.values[name].max(), 1)) for law in source)
            if digits > _MAX_GROWTH_DIGITS:
                problem = f"The moves can multiply the level by over 10^{int(digits)}"
                remedy = "Give each move as a factor per period: 1.2 for a rise of 20%."
                if name in independent_drivers(study):
                    yield key_fault(settings_key(name), problem, remedy)
                else:
                    yield row_fault("moves", None, column_name(name), problem, remedy)


def _stale_faults(study: Study) -> Iterator[Fault]:
    if is_reduced(study) and study.tree.reduced_from != fingerprint(study):
        yield key_fault(
            "tree.reduced_from",
            "The drivers or periods have changed since the nodes table was reduced from them",
            "Run `gridfolio tree reduce` again, or delete the nodes table to plan on the drivers themselves.",
        )


def _size_faults(study: Study) -> Iterator[Fault]:
    size = tree_size(study)
    if size.fits:
        return
    limit = f"{MAX_NODES:,}"
    if size.node_limit < MAX_NODES:
        limit = f"{size.node_limit:,} for {size.machines:,} machines (machines × nodes at most {MAX_MACHINE_NODES:,})"
    yield key_fault(
        "tree",
        f"The tree has {spoken_count(size.nodes)} nodes and {spoken_count(size.paths)} paths; the limit is {limit}",
        "Use fewer periods, drivers or weather branches, branch in chosen periods with tree.branch_periods, "
        "or cut it down with `gridfolio tree reduce`.",
    )
