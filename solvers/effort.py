"""The memory and the least time that a plan takes, from a study's sizes alone, and refusing what cannot fit.

The rates are measured by benchmarks/effort.py.
"""

from dataclasses import dataclass
from typing import Self

from ..model.errors import Fault, InputError
from ..model.lifecycle import Timeline
from ..model.study import Study
from ..model.study.stand_ins import role_of, with_stand_ins
from ..scenarios.trees.size import tree_size
from .memory import VARIABLE, memory_bytes
from .operation.merit import suits_merit_order
from .problem import Problem

_ARCS_PER_MACHINE = 4
"""In a period, before its graph is known."""
_LEAST_REFUSED_SECONDS = 12.0
"""Less is better waited for than refused."""
_BYTES_PER_VARIABLE = 2000
"""Of the formulation, in Pyomo and HiGHS together."""


@dataclass(frozen=True)
class Effort:
    """The sizes that a plan's work grows with."""

    nodes: int
    cases: int
    """Spans at outcomes."""
    blocks: int
    zones: int
    assets: int
    choices: int
    """Arcs at decision nodes."""
    has_exchanges: bool
    """Whether each machine's output is kept block by block, as it is beside stores, links, trade and contracts."""
    by_lp: bool
    has_cap: bool = False
    """Or another limit on output, whose price is searched for."""

    @classmethod
    def of_study(cls, study: Study) -> Self:
        """Nothing is built but its timeline, so what is not yet known is taken on the low side."""
        tree, whole = tree_size(study), with_stand_ins(study)
        cases = sum(count * len(spans) for count, spans in zip(tree.outcomes, Timeline(whole).spans, strict=True))
        roles = set(map(role_of, whole.plants)) - {None, "technology"}
        by_lp = bool(roles - {"contract"}) or len(study.zones) > 1 or any(u.annual_energy_mwh for u in whole.equipment)
        has_exchanges = by_lp or bool(roles) or any(unit.storage_mwh for unit in whole.equipment)
        assets, zones = len(whole.equipment), len(study.zones) or 1
        choices = _ARCS_PER_MACHINE * assets * tree.decision_nodes
        return cls(tree.nodes, cases, len(study.blocks), zones, assets, choices, has_exchanges, by_lp)

    @classmethod
    def of_problem(cls, problem: Problem) -> Self:
        stages, (zones, blocks) = problem.stages, problem.stages[0].zone_share.shape
        nodes, cases = 1 + sum(len(stage.outcomes) for stage in stages), sum(len(stage.cases) for stage in stages)
        choices = sum(len(stage.arcs) * stage.node_count for stage in stages)
        by_lp = not all(map(suits_merit_order, stages))
        has_exchanges = by_lp or any(stage.generators.figure(lambda each: not each.generates).any() for stage in stages)
        has_cap = any(len(stage.output_rows) for stage in stages)
        return cls(nodes, cases, blocks, zones, problem.asset_count, choices, has_exchanges, by_lp, has_cap)

    @property
    def _price_rows(self) -> int:
        return (self.nodes + self.cases * (1 + self.zones * (self.zones > 1))) * self.blocks

    @property
    def _outputs(self) -> int:
        return self.cases * self.blocks * self.assets

    @property
    def bytes(self) -> float:
        """At the peak of the whole command."""
        tables = 110 * self._price_rows + 200 * self.cases * self.assets
        by_prices = 110 * self._price_rows + 2 * self._outputs + 30 * self.choices
        return 5e8 + tables + max(by_prices, 24 * self._outputs * self.has_exchanges)

    @property
    def dispatch_seconds(self) -> float:
        """For one plan."""
        if self.by_lp:
            return 3e-7 * self._outputs + 3e-4 * self.cases
        return (2e-8 if self.has_exchanges else 2e-9) * (6 if self.has_cap else 1) * self._outputs + 1e-5 * self.cases

    @property
    def reporting_seconds(self) -> float:
        """For the tables and warnings of a dispatched plan, and for storing and printing it."""
        return 4e-7 * self._price_rows + (5e-7 * self.cases + 1e-6 * self.nodes) * self.assets

    def refuse_beyond_memory(self) -> None:
        """InputError if a plan would not fit."""
        if self.bytes > (most := memory_bytes()):
            problem = f"A plan needs about {_gigabytes(self.bytes)} of memory, and there is {_gigabytes(most)}"
            remedy = f"{self._remedy} Or use a larger machine; {VARIABLE} states its memory, if this is wrong."
            raise InputError(Fault(f"{problem}: {self._sizes}", remedy))

    def refuse_beyond_time(self, seconds: float) -> None:
        """InputError if not even one plan could be finished in that time."""
        needed = self.dispatch_seconds + self.reporting_seconds
        if needed > max(seconds, _LEAST_REFUSED_SECONDS):
            problem = f"Dispatching and reporting just one plan takes about {needed:,.0f} s, over the time limit"
            remedy = f"{self._remedy} Or give --time-limit {float(f'{3 * needed:.1g}'):.0f} or more."
            raise InputError(Fault(f"{problem}: {self._sizes}", remedy))

    @property
    def _sizes(self) -> str:
        zones = f" in {self.zones} zones" * (self.zones > 1)
        return (
            f"{self.assets:,} assets{zones} are dispatched in {self.blocks:,} blocks of {self.cases:,} years, "
            f"at {self.nodes:,} nodes"
        )

    @property
    def _remedy(self) -> str:
        ways = ["fewer blocks (`gridfolio history blocks` makes them from hourly data)"] * (self.blocks > 24)
        ways += ["a smaller tree (fewer periods, tree.branch_periods or `gridfolio tree reduce`)"]
        ways += ["like years dispatched together (no dispatch_every_year or drift)"] * (self.cases > 2 * self.nodes)
        return f"Use {', or '.join(ways)}."


def refuse_formulation(variables: int) -> None:
    """InputError if the whole formulation would not fit."""
    if (needed := _BYTES_PER_VARIABLE * variables) > (most := memory_bytes()):
        problem = (
            f"The whole formulation has about {variables:,} variables and needs {_gigabytes(needed)} of memory, "
            f"and there is {_gigabytes(most)}"
        )
        raise InputError(Fault(problem, "Leave out --method milp, --solver and --write-lp, or use a smaller study."))


def _gigabytes(count: float) -> str:
    return f"{count / 1e9:,.{0 if count > 1e10 else 1}f} GB"
