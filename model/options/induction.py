"""Backward induction over a project's states.

A state is the set of options already used. Each holds the value of the options still open, on top of the running
project's worth. That worth is linear in the level and known in closed form, so running cash flows enter exactly:
using an option trades a share of it for the strike.
"""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..errors import Fault, InputError
from .grid import Floats, Grid, running_worth
from .project import OptionProject, RealOption

State = frozenset[str]
AS_BUILT: State = frozenset()
UNBUILT: State = frozenset({"unbuilt"})
_MAX_WORK = 2.5e9


@dataclass(frozen=True)
class Choices:
    """The value of holding on, and of each open action, at every level of one date."""

    hold: Floats
    actions: dict[str, Floats]

    @property
    def best(self) -> Floats:
        """Value under the best choice."""
        return np.max([self.hold, *self.actions.values()], axis=0)


@dataclass(frozen=True)
class _Move:
    """Using one option in one state. It gains `slope` × level + `cash`, by step, and the value of `target`."""

    option: RealOption
    window: range
    target: State | None
    slope: Floats
    cash: Floats


def row_count(project: OptionProject, grid: Grid) -> int:
    """Values kept at each level. A project that needs too many for its steps is refused."""
    rows = len(_histories(project)) * _cohorts(project, grid) + (project.option("defer") is not None)
    if _cohorts(project, grid) > 1 and rows * grid.steps**2 > _MAX_WORK:
        problem = f"{grid.steps:,} steps are too many where each building date has its own life and options"
        remedy = "Use fewer steps, or a shorter window to defer, or end_year in place of life_years."
        raise InputError(Fault(problem, remedy, column="steps"))
    return rows


def roll_back(project: OptionProject, grid: Grid, keep: Collection[int]) -> dict[int, dict[State, Choices]]:
    """The choices at the steps in `keep`, by state, for the project built today, and `UNBUILT` if it can wait."""
    defer = project.option("defer")
    moves = _running_moves(project, grid)
    build = None if defer is None else _build_move(project, grid, defer)
    levels = grid.levels(grid.steps)
    worth = {state: np.zeros((_cohorts(project, grid), len(levels))) for state in moves}
    unbuilt = np.zeros((1, len(levels)))
    discount = 1.0 if project.undiscounted else (1 + project.rate) ** -grid.step_years
    weights = discount * np.array([1 - grid.step.p_up, grid.step.p_up])
    kept: dict[int, dict[State, Choices]] = {step: {} for step in keep}
    for step in range(grid.steps, -1, -1):
        for state, open_moves in moves.items():
            gains = _gains(open_moves, step, levels, worth)
            worth[state] = _choose(worth[state], gains, open_moves, kept.get(step), state)
        if build is not None:
            # Of the rows for each building date, building now takes this step's.
            built = {state: rows[min(step, len(rows) - 1)] for state, rows in worth.items()}
            unbuilt = _choose(unbuilt, _gains([build], step, levels, built), [build], kept.get(step), UNBUILT)
        if step:
            levels = levels[: -grid.phases] * (1 / grid.step.down)
            worth = {state: _expect(rows, weights, grid.phases) for state, rows in worth.items()}
            unbuilt = unbuilt if build is None else _expect(unbuilt, weights, grid.phases)
    return kept


def _expect(rows: Floats, weights: Floats, phases: int) -> Floats:
    """Discounted means one step earlier."""
    if len(rows) == phases == 1:  # The same in one pass, for the long lattices of single options.
        return np.correlate(rows[0], weights)[None]
    means = weights[0] * rows[:, :-phases]
    means += weights[1] * rows[:, phases:]
    return means


def _gains(moves: list[_Move], step: int, levels: Floats, worth: dict[State, Floats]) -> dict[str, Floats]:
    gains: dict[str, Floats] = {}
    for move in moves:
        if step in move.window:
            gain = move.slope[step] * levels
            gain += move.cash[step]
            if move.target is not None:
                gain += worth[move.target]
            gains[move.option.kind] = gain
    return gains


def _choose(
    hold: Floats, gains: dict[str, Floats], moves: list[_Move], record: dict[State, Choices] | None, state: State
) -> Floats:
    if gains and moves[0].option.exercise == "committed":
        hold = np.full_like(hold, -np.inf)
    if record is not None:
        record[state] = Choices(hold[0].copy(), {kind: gain[0] for kind, gain in gains.items()})
    for gain in gains.values():
        np.maximum(hold, gain, out=hold)
    return hold


def _running_moves(project: OptionProject, grid: Grid) -> dict[State, list[_Move]]:
    """The moves open in each state of the built project. A state comes after all those that it leads to."""
    options = [option for option in project.options if option.kind != "defer"]
    histories = _histories(project)
    states = [frozenset[str](option.kind for option in used) for used in histories]
    age_steps = np.subtract.outer(np.arange(grid.steps + 1.0), np.arange(_cohorts(project, grid)))
    worth = running_worth(project, grid, np.maximum(age_steps, 0.0) * grid.step_years)
    moves: dict[State, list[_Move]] = {state: [] for state in states}
    for state, used in zip(states, histories, strict=True):
        size = 1 + sum(map(_size_change, used))
        for option in (option for option in options if option not in used):
            change = -size if option.kind == "abandon" else _size_change(option)
            strikes = {"abandon": size, "contract": 1.0, "expand": -1.0}[option.kind] * _strikes(option, grid)
            cash = np.where(worth.alive, strikes - change * worth.costs, -np.inf)
            target = state | {option.kind} if state | {option.kind} in moves else None
            moves[state].append(
                _Move(option, grid.window(option), target, change * worth.slope[..., None], cash[..., None])
            )
    return moves


def _build_move(project: OptionProject, grid: Grid, defer: RealOption) -> _Move:
    worth = running_worth(project, grid, np.zeros((grid.steps + 1, 1)))
    cash = np.where(worth.alive, -_strikes(defer, grid) - worth.costs, -np.inf)
    target = AS_BUILT if len(project.options) > 1 else None
    return _Move(defer, grid.window(defer), target, worth.slope[..., None], cash[..., None])


def _histories(project: OptionProject) -> list[tuple[RealOption, ...]]:
    """The sets of used options after which the built project still has a choice, the largest first."""
    options = [option for option in project.options if option.kind != "defer"]
    resizes = [] if project.exclusive else [option for option in options if option.kind != "abandon"]
    counts = range(min(len(resizes), len(options) - 1), -1, -1)
    return [used for count in counts for used in combinations(resizes, count)]


def _cohorts(project: OptionProject, grid: Grid) -> int:
    """Building dates to tell apart: all of them where a life, with options in it, starts at a deferred building."""
    defer = project.option("defer")
    return grid.window(defer).stop if defer and project.life_years and len(project.options) > 1 else 1


def _size_change(option: RealOption) -> float:
    return (option.scale or 1.0) * (1 if option.kind == "expand" else -1)


def _strikes(option: RealOption, grid: Grid) -> Floats:
    return option.strike * (1 + option.strike_growth) ** (np.arange(grid.steps + 1.0)[:, None] * grid.step_years)
