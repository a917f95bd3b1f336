"""The value of a project's options, the lattice behind it, and the prices at which to act."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import Fault, InputError
from ..results import Result
from .checks import check_project
from .grid import Floats, Grid, build_grid, running_worth
from .induction import AS_BUILT, UNBUILT, Choices, State, roll_back, row_count
from .project import OptionProject, RealOption

# Acting must beat waiting by this share of the sums involved, or rounding would decide ties.
_TIE = 1e-11
# A lattice of up to this many steps is reported whole.
WHOLE_LATTICE_STEPS = 12
_EXCLUSIVE_REMEDY = (
    "Abandoning is taken to fetch its strike times the size. If you cannot do both, set exclusive = true."
)


@dataclass(frozen=True)
class Threshold:
    """At `year`, use the option if the underlying lies between `low` and `high`. None is an open end."""

    year: float
    option: str
    after: tuple[str, ...]
    """The changes of size already made."""
    low: float | None
    high: float | None
    low_price: float | None
    """`low` as a price, where the project has one."""
    high_price: float | None


@dataclass(frozen=True)
class LatticeDate:
    """The nodes of one date, highest first, for an owner who has not yet used any option."""

    step: int
    year: float
    underlying: tuple[float, ...]
    option_values: tuple[float, ...]
    project_values: tuple[float, ...]
    actions: tuple[str, ...]
    """`wait`, or the option to use. Using `defer` is building."""


@dataclass(frozen=True)
class Contribution:
    """What one option of several is worth."""

    option: str
    alone: float
    """Its value as the only option; for all but `defer`, on the project built today."""
    added: float
    """What is lost without it. Without `defer`, the project is built today or never."""


@dataclass(frozen=True)
class OptionValuation(Result):
    """A valued project. Money is as of today."""

    name: str
    currency: str
    option_value: float
    """All the options together. With `defer` it is the whole of `project_value`, since nothing is yet owned."""
    project_value: float
    """The project with its options, after strikes."""
    static_value: float
    """The project run from today with no options, less today's cost of building if it is not yet built."""
    flexibility_value: float
    """`project_value` less the best that can be had with no options."""
    action_now: str
    underlying: str
    """What the lattice's levels are: `value` or `price`."""
    volatility: float | None
    steps: int
    up: float
    down: float
    p_up: float
    contributions: tuple[Contribution, ...]
    thresholds: tuple[Threshold, ...]
    """For `defer`, while unbuilt; for the others, on the project built today."""
    threshold_resolution: float
    """Relative distance between the levels searched, and so the most by which a threshold can miss the lattice's."""
    lattice: tuple[LatticeDate, ...]
    warnings: tuple[str, ...]


def value_options(project: OptionProject) -> OptionValuation:
    """Value a project's options together on a binomial lattice."""
    check_project(project)
    grid = build_grid(project)
    try:
        with np.errstate(over="raise", invalid="raise"):
            return _valuation(project, grid)
    except (FloatingPointError, OverflowError):
        raise InputError(Fault("The values grow too large to compute", "Check the moves and growth rates.")) from None


def _valuation(project: OptionProject, narrow: Grid) -> OptionValuation:
    grid = narrow.widened(row_count(project, narrow))
    choices = roll_back(project, grid, _reported_steps(project, grid))
    lattice = tuple(_lattice_date(project, grid, step, choices[step]) for step in sorted(choices))
    option_value, project_value = lattice[0].option_values[0], lattice[0].project_values[0]
    defer = project.option("defer")
    static_value = float(_worth(project, grid, 0, np.array(grid.start))) - (defer.strike if defer else 0.0)
    return OptionValuation(
        name=project.name,
        currency=project.currency,
        option_value=option_value,
        project_value=project_value,
        static_value=static_value,
        flexibility_value=option_value - (max(static_value, 0.0) if defer else 0.0),
        action_now=lattice[0].actions[0],
        underlying="price" if project.value is None else "value",
        volatility=grid.volatility,
        steps=grid.steps,
        **grid.step._asdict(),
        contributions=tuple(_contribution(project, narrow, option, option_value) for option in project.options),
        thresholds=tuple(
            found for step in sorted(choices) for found in _thresholds(project, grid, step, choices[step])
        ),
        threshold_resolution=math.expm1(grid.spacing),
        lattice=lattice,
        warnings=_warnings(project, grid),
    )


def _reported_steps(project: OptionProject, grid: Grid) -> set[int]:
    """The steps nearest each whole year (each quarter of a horizon under two years), and the ends of the windows."""
    if grid.steps <= WHOLE_LATTICE_STEPS:
        return set(range(grid.steps + 1))
    dates = np.arange(math.floor(grid.years) + 1) if grid.years >= 2 else np.linspace(0, grid.years, 5)
    ends = {grid.window(option)[-1] for option in project.options}
    return {round(float(date) / grid.step_years) for date in dates} | ends | {grid.steps}


def _worth(project: OptionProject, grid: Grid, step: int, levels: Floats) -> Floats:
    return running_worth(project, grid, np.arange(grid.steps + 1.0)[:, None] * grid.step_years).at(step, levels)


def _lattice_date(project: OptionProject, grid: Grid, step: int, states: dict[State, Choices]) -> LatticeDate:
    choices, levels = states.get(UNBUILT) or states[AS_BUILT], grid.levels(step)
    owned = 0.0 if UNBUILT in states else _worth(project, grid, step, levels)
    actions = np.array(["wait", *choices.actions])[_best_choice(choices)]
    columns = (levels, choices.best, choices.best + owned, actions)
    reachable = (tuple(column[grid.reachable(step)][::-1].tolist()) for column in columns)
    return LatticeDate(step, _year(grid, step), *reachable)


def _year(grid: Grid, step: int) -> float:
    return step * grid.years / grid.steps


def _best_choice(choices: Choices) -> np.ndarray:
    """At each level: 0 to hold, else the action's place, counted from 1.

    Of actions that tie, one can lead straight to the other, as contracting does to abandoning: abandoning is named.
    """
    best = choices.best
    margins = [2, *(1 if kind == "abandon" else 0 for kind in choices.actions)]
    slack = _TIE * (np.abs(best) + np.abs(best[len(best) // 2]))
    values = (choices.hold, *choices.actions.values())
    return np.argmax([value + margin * slack for value, margin in zip(values, margins, strict=True)], axis=0)


def _thresholds(project: OptionProject, grid: Grid, step: int, states: dict[State, Choices]) -> list[Threshold]:
    """The runs of nodes with one best action. Ends lie between nodes, where two choices' values cross."""
    if grid.spacing == 0:
        return []
    levels, found = grid.levels(step), []
    per_level = None if project.price is None else project.price / grid.start
    for state, choices in states.items():
        after = tuple(sorted(state - UNBUILT))
        values, best = (choices.hold, *choices.actions.values()), _best_choice(choices)
        changes = np.flatnonzero(np.diff(best)).tolist()
        edges = [None, *(_crossing(levels, values[best[at]], values[best[at + 1]], at) for at in changes), None]
        for first, low, high in zip([0, *(at + 1 for at in changes)], edges, edges[1:], strict=False):
            if best[first]:
                prices = (None if per_level is None or edge is None else edge * per_level for edge in (low, high))
                option = list(choices.actions)[best[first] - 1]
                found.append(Threshold(_year(grid, step), option, after, low, high, *prices))
    return found


def _crossing(levels: Floats, below: Floats, above: Floats, at: int) -> float:
    """The level between nodes `at` and `at + 1` from which the choice worth `above` is the better."""
    lead, lag = max(below[at] - above[at], 0.0), max(above[at + 1] - below[at + 1], 0.0)
    share = lead / (lead + lag) if lead + lag else 0.5
    return float(levels[at] + share * (levels[at + 1] - levels[at]))


def _contribution(project: OptionProject, grid: Grid, option: RealOption, together: float) -> Contribution:
    others = tuple(other for other in project.options if other is not option)
    alone = _root_value(project, grid, (option,)) if others else together
    without = _root_value(project, grid, others) if others else 0.0
    if option.kind == "defer":
        without = max(without + float(_worth(project, grid, 0, np.array(grid.start))) - option.strike, 0.0)
    return Contribution(option.kind, alone, together - without)


def _root_value(project: OptionProject, grid: Grid, options: tuple[RealOption, ...]) -> float:
    states = roll_back(project.model_copy(update={"options": options}), grid, {0})[0]
    return float((states.get(UNBUILT) or states[AS_BUILT]).best[0])


def _warnings(project: OptionProject, grid: Grid) -> tuple[str, ...]:
    found = []
    if project.undiscounted:
        found.append(
            "These values are not discounted: they reproduce a published figure and are no basis for a choice."
        )
    if grid.volatility and (kept := _volatility_kept(grid, grid.volatility)) < 0.95:
        found.append(
            f"The drift is so large beside the moves that the lattice keeps only {kept:.0%} of the volatility. "
            "Use more steps, or the centred lattice."
        )
    return (*found, *_round_trips(project))


def _round_trips(project: OptionProject) -> list[str]:
    """Strikes at which two options used together yield money from nothing, which is seldom what is meant."""
    if (abandon := project.option("abandon")) is None:
        return []
    found = []
    for option in project.options:
        salvage = (option.scale or 1.0) * abandon.strike
        if option.kind == "defer" and option.strike < salvage:
            found.append("Abandoning fetches more than building costs, so building only to abandon pays.")
        elif option.kind == "expand" and option.strike < salvage and not project.exclusive:
            found.append(f"Expanding and then abandoning beats abandoning outright. {_EXCLUSIVE_REMEDY}")
        elif option.kind == "contract" and option.strike > salvage and not project.exclusive:
            found.append(f"Contracting and then abandoning beats abandoning outright. {_EXCLUSIVE_REMEDY}")
    return found


def _volatility_kept(grid: Grid, volatility: float) -> float:
    up, down, p_up = grid.step
    return math.sqrt(p_up * (1 - p_up) / grid.step_years) * math.log(up / down) / volatility
