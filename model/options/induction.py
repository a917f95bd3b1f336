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
_MAX_NODES = 2e9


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


def roll_back(project: OptionProject, grid: Grid, keep: Collection[int]) -> dict[int, dict[str, Choices]]:
    """The choices at the steps in `keep`: `running` for the project as built today, and `unbuilt` if it can wait."""
    defer = project.option("defer")
    moves = _running_moves(project, grid)
    build = None if defer is None else _build_move(project, grid, defer)
    cohorts = max((move.slope.shape[1] for state in moves.values() for move in state), default=1)
    levels = grid.levels(grid.steps)
    worth = {state: np.zeros((cohorts, len(levels))) for state in moves}
    unbuilt = np.zeros((1, len(levels)))
    discount = 1.0 if project.undiscounted else (1 + project.rate) ** -grid.step_years
    weights = discount * np.array([1 - grid.step.p_up, grid.step.p_up])
    kept: dict[int, dict[str, Choices]] = {step: {} for step in keep}
    for step in range(grid.steps, -1, -1):
        for state, open_moves in moves.items():
            gains = _gains(open_moves, step, levels, worth)
            worth[state] = _choose(worth[state], gains, open_moves, None if state else kept.get(step), "running")
        if build is not None:
            # Of the rows for each building date, building now takes this step's.
            built = {state: rows[min(step, len(rows) - 1)] for state, rows in worth.items()}
            unbuilt = _choose(unbuilt, _gains([build], step, levels, built), [build], kept.get(step), "unbuilt")
        if step:
            levels = levels[:-1] * (1 / grid.step.down)
            worth = {state: _expect(rows, weights) for state, rows in worth.items()}
            unbuilt = unbuilt if build is None else _expect(unbuilt, weights)
    return kept


def _expect(rows: Floats, weights: Floats) -> Floats:
    """Discounted means one step earlier. One pass over all rows as a flat array is several times quicker."""
    if len(rows) == 1:
        return np.correlate(rows[0], weights)[None]
    return np.correlate(rows.ravel(), weights, "full")[1:].reshape(rows.shape)[:, :-1]


def _gains(moves: list[_Move], step: int, levels: Floats, worth: dict[State, Floats]) -> dict[str, Floats]:
    gains = {}
    for move in moves:
        if step in move.window:
            gain = move.slope[step] * levels
            gain += move.cash[step]
            if move.target is not None:
                gain += worth[move.target]
            gains[move.option.kind] = gain
    return gains


def _choose(
    hold: Floats, gains: dict[str, Floats], moves: list[_Move], record: dict[str, Choices] | None, name: str
) -> Floats:
    if gains and moves[0].option.exercise == "committed":
        hold = np.full_like(hold, -np.inf)
    if record is not None:
        record[name] = Choices(hold[0].copy(), {kind: gain[0] for kind, gain in gains.items()})
    for gain in gains.values():
        np.maximum(hold, gain, out=hold)
    return hold


def _running_moves(project: OptionProject, grid: Grid) -> dict[State, list[_Move]]:
    """The moves open in each state of the built project. A state comes after all those that it leads to."""
    options = [option for option in project.options if option.kind != "defer"]
    resizes = [] if project.exclusive else [option for option in options if option.kind != "abandon"]
    histories = [used for count in range(len(resizes), -1, -1) for used in combinations(resizes, count)]
    histories = [used for used in histories if len(used) < len(options)]
    states = [frozenset(option.kind for option in used) for used in histories]
    worth = running_worth(project, grid, _ages(project, grid, len(states)))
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
    target = frozenset[str]() if len(project.options) > 1 else None
    return _Move(defer, grid.window(defer), target, worth.slope[..., None], cash[..., None])


def _ages(project: OptionProject, grid: Grid, states: int) -> Floats:
    """Age in years by step and building step. Only a life that starts at a deferred building needs several columns."""
    defer = project.option("defer")
    cohorts = grid.window(defer).stop if defer and project.life_years and states else 1
    if cohorts > 1 and states * cohorts * grid.steps * (grid.steps / 2 + 2 * grid.spare) > _MAX_NODES:
        raise InputError(
            Fault(
                f"{grid.steps:,} steps are too many where each building date has its own life and options",
                "Use fewer steps, or a shorter window to defer, or end_year in place of life_years.",
            )
        )
    return np.maximum(np.subtract.outer(np.arange(grid.steps + 1.0), np.arange(cohorts)), 0.0) * grid.step_years


def _size_change(option: RealOption) -> float:
    return (option.scale or 1.0) * (1 if option.kind == "expand" else -1)


def _strikes(option: RealOption, grid: Grid) -> Floats:
    return option.strike * (1 + option.strike_growth) ** (np.arange(grid.steps + 1.0)[:, None] * grid.step_years)
