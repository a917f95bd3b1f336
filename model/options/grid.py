"""The dates and levels of a project's lattice, and what the project is worth at them if nobody acts."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..errors import Fault, InputError
from .project import MAX_STEPS, OptionProject, RealOption
from .steps import Step, centred_step, crr_step, explicit_step
from .volatility import estimate_volatility

Floats = NDArray[np.float64]

DEFAULT_STEPS = 600
# Spare nodes on both sides reach this multiple of today's level.
_REACH = 20.0
_MAX_SPARE_NODES = 400
_FINEST_SPACING = 0.002
_SPARE_WORK = 1e7
# Levels further than e to this power from today's would overflow once multiplied by money.
_MAX_LOG_LEVEL = 600.0
_STEP_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Grid:
    """A recombining lattice of the underlying: the project's value, or its price."""

    start: float
    step: Step
    steps: int
    years: float
    volatility: float | None
    spare: int = 0
    """Nodes added at each side of every date."""
    phases: int = 1
    """Shifted copies of the lattice that are interleaved."""

    @property
    def step_years(self) -> float:
        """Length of one step."""
        return self.years / self.steps

    @property
    def log_growth(self) -> float:
        """Continuous yearly growth of the mean level."""
        up, down, p_up = self.step
        return math.log(p_up * up + (1 - p_up) * down) / self.step_years

    @property
    def spacing(self) -> float:
        """Log distance between neighbouring levels."""
        return math.log(self.step.up / self.step.down) / self.phases

    def levels(self, step: int) -> Floats:
        """All levels after `step` steps, rising."""
        places = np.arange(-self.spare * self.phases, (step + self.spare) * self.phases + 1)
        return self.start * np.exp(step * math.log(self.step.down) + self.spacing * places)

    def reachable(self, step: int) -> slice:
        """Those of `levels` that can be reached from today's."""
        return slice(self.spare * self.phases, (self.spare + step) * self.phases + 1, self.phases)

    def widened(self, rows: int) -> "Grid":
        """The same lattice with levels beside and between its own, at which to look for the prices at which to act.

        No value changes. Without them today would have one level, and later dates' would lie many percent apart.
        `rows` values are kept at each level; the levels between are as many as a few hundredths of a second allow.
        """
        if self.spacing == 0:
            return self
        spare = min(math.ceil(math.log(_REACH) / self.spacing), _MAX_SPARE_NODES)
        affordable = _SPARE_WORK / (rows * self.steps * (self.steps / 2 + 2 * spare))
        phases = min(math.ceil(self.spacing / _FINEST_SPACING), int(affordable))
        return replace(self, spare=spare, phases=max(phases, 1))

    def window(self, option: RealOption) -> range:
        """The steps at which the option can be used."""
        end = (self.years if option.until_year is None else option.until_year) / self.step_years
        opening = option.from_year / self.step_years if option.exercise == "early" else end
        steps = range(math.ceil(opening - _STEP_TOLERANCE), math.floor(end + _STEP_TOLERANCE) + 1)
        if not steps:
            raise InputError(
                Fault(
                    f"No step falls on a date at which the option to {option.kind} can be used",
                    f"Choose steps so that {end * self.step_years:g} years is a whole number of them.",
                )
            )
        return steps


def build_grid(project: OptionProject) -> Grid:
    """The lattice of a checked project. One whose risk-neutral probability is not between 0 and 1 is refused."""
    steps, volatility = project.steps or _default_steps(project), project.volatility
    if project.prices:
        dates = [point.date.isoformat() for point in project.prices]
        volatility = estimate_volatility(dates, [point.price for point in project.prices]).volatility
    step = _step(project, volatility, project.years / steps)
    if not 0 <= step.p_up <= 1:
        raise InputError(_probability_fault(project, volatility, step, steps))
    if steps * max(abs(math.log(step.up)), abs(math.log(step.down))) > _MAX_LOG_LEVEL:
        raise InputError(Fault("The lattice's outer levels are too large to compute", "Use fewer or smaller moves."))
    return Grid(project.value or project.price or 0.0, step, steps, project.years, volatility)


def _default_steps(project: OptionProject) -> int:
    """About `DEFAULT_STEPS`, with whole years and the ends of all windows on steps if that is possible."""
    dates = [option.until_year for option in project.options if option.until_year] + [min(1.0, project.years)]
    unit = math.lcm(*(Fraction(date / project.years).limit_denominator(10**6).denominator for date in dates))
    return unit * math.ceil(DEFAULT_STEPS / unit) if unit <= 2 * DEFAULT_STEPS else DEFAULT_STEPS


def _drift(project: OptionProject) -> float:
    if project.value is None:
        return project.price_growth or 0.0
    return (1 + project.rate) / (1 + (project.payout_yield or 0.0)) - 1


def _step(project: OptionProject, volatility: float | None, step_years: float) -> Step:
    if volatility is not None:
        build = centred_step if project.lattice == "centred" else crr_step
        return build(volatility, _drift(project), step_years)
    assert project.up is not None and project.down is not None
    if project.p_up is not None:
        return Step(project.up, project.down, project.p_up)
    return explicit_step(project.up, project.down, _drift(project), step_years)


def _probability_fault(project: OptionProject, volatility: float | None, step: Step, steps: int) -> Fault:
    growth = (1 + _drift(project)) ** (project.years / steps)
    centred = 'the lattice centred on the drift (--lattice centred, or lattice = "centred" in a file)'
    if math.isnan(step.p_up):
        return Fault("With no volatility there is no risk-neutral probability", f"Use {centred}.")
    problem = (
        f"The risk-neutral probability would be {step.p_up:.4g}, outside 0 to 1: a step's growth of {growth:.6g} "
        f"does not lie between its moves of {step.down:.6g} and {step.up:.6g}"
    )
    if volatility is None:
        return Fault(problem, f"Give down below {growth:.6g} and up above it, or change the rate or the yield.")
    needed = math.floor(project.years * (math.log1p(_drift(project)) / volatility) ** 2) + 1
    return Fault(problem, f"Use at least {needed:,} steps, or {centred}." if needed <= MAX_STEPS else f"Use {centred}.")


@dataclass(frozen=True)
class Worth:
    """Present value of the running project's remaining cash flows: `slope` × level − `costs`.

    Arrays are indexed by step, then by building step; the second axis has one entry where that date does not matter.
    """

    slope: Floats
    costs: Floats
    alive: NDArray[np.bool_]

    def at(self, step: int, levels: Floats) -> Floats:
        """Worth at these levels of the project built today."""
        return self.slope[step, 0] * levels - self.costs[step, 0]


def running_worth(project: OptionProject, grid: Grid, ages_years: Floats) -> Worth:
    """The project's worth at each step (rows) if it is then `ages_years` old."""
    if project.output_per_year is None:
        return Worth(np.ones_like(ages_years), np.zeros_like(ages_years), np.ones(ages_years.shape, dtype=bool))
    dates = np.arange(grid.steps + 1.0)[:, None] * grid.step_years
    left = np.minimum((project.life_years or math.inf) - ages_years, (project.end_year or math.inf) - dates)
    revenue = project.output_per_year * _annuities(math.log1p(project.rate) - grid.log_growth, left)
    costs = (project.running_cost_per_year or 0.0) * _annuities(math.log1p(project.rate), left)
    return Worth(revenue, costs, left >= -_STEP_TOLERANCE * grid.step_years)


def _annuities(log_rate: float, years: Floats) -> Floats:
    """`annuity_factor` at a continuous rate, for an array of terms. Those already past count as none."""
    terms = np.maximum(years, 0.0)
    return terms if log_rate == 0 else -np.expm1(-terms * log_rate) / math.expm1(log_rate)
