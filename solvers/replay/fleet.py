"""What is in service in one year, as arrays of flows."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from ...model.lines import LINE_INDEX, LINES
from ...scenarios.tree import Floats, Ints
from .flows import Flow, Part, YearsFlows
from .holdings import Member
from .machines import Service


class Fleet:
    """Parts with the same flow are pooled. Nodes are the zones, and then the stores."""

    def __init__(self, maker: YearsFlows, members: Sequence[Member]) -> None:
        self.inputs, self.year, self.limits, study = maker.inputs, maker.year, maker.limits, maker.study
        self.machines = [member for member in members if isinstance(member, Service)]
        others = [part for member in members if not isinstance(member, Service) for part in maker.parts(member)]
        by_machine = [maker.parts(machine) for machine in self.machines]
        self.parts: list[Part] = [*(part for own in by_machine for part in own), *others, *maker.trade()]
        counts = [*map(len, by_machine), len(self.parts) - sum(map(len, by_machine))]
        self.owner: Ints = np.repeat(np.arange(len(counts)), counts)
        """Each part's machine; one past the last for a part of no machine."""
        self.zone_count = (len(study.zones) or 1) if study.demand else 0
        slacks = [flow for zone in range(self.zone_count) for flow in maker.slack(zone)]
        numbers = {flow: index for index, flow in enumerate(slacks)}
        self.pool: Ints = np.array([numbers.setdefault(part.flow, len(numbers)) for part in self.parts], dtype=np.intp)
        self.flows: list[Flow] = list(numbers)
        self.slack_count = len(slacks)
        self.least_mw, self.most_mw, self.energy_mwh = (
            np.array([getattr(part, name) for part in self.parts], dtype=float)
            for name in ("least_mw", "most_mw", "energy_mwh")
        )
        self.heat_per_mwh, self.co2_t_per_mwh, self.exposure = (
            np.array([getattr(flow, name) for flow in self.flows], dtype=float)
            for name in ("heat_per_mwh", "co2_t_per_mwh", "exposure")
        )
        self.curve = np.array([flow.curve for flow in self.flows], dtype=np.intp)
        self.is_carried = np.array([flow.is_carried for flow in self.flows], dtype=bool)
        fuels = {name: index for index, name in enumerate(self.inputs.fuels)}
        self.fuel = np.array([fuels.get(flow.fuel or "", len(fuels)) for flow in self.flows], dtype=np.intp)
        self.limited: Ints = np.flatnonzero([bool(flow.reservoir) for flow in self.flows])
        self.premiums = [(index, *each) for index, flow in enumerate(self.flows) for each in flow.premiums]
        self._wire()

    def _wire(self) -> None:
        """Number the nodes. Each has a flow that can stand in the first basis: a store's is its discharging."""
        nodes: dict[Hashable, int] = {zone: zone for zone in range(self.zone_count)}
        slack = [(2 * zone, 2 * zone + 1) for zone in range(self.zone_count)]
        self.ends, self.gains = np.full((len(self.flows), 2), -1, dtype=np.intp), np.zeros((len(self.flows), 2))
        for index, flow in enumerate(self.flows):
            for side, (node, gain) in enumerate(flow.ends):
                slack += [(index, index)] * (node not in nodes)
                self.ends[index, side], self.gains[index, side] = nodes.setdefault(node, len(nodes)), gain
        self.slack = np.array(slack, dtype=np.intp).reshape(-1, 2)

    @cached_property
    def costs(self) -> Floats:
        """Per MWh, of what no level moves: [lines, flows]."""
        costs = np.zeros((len(LINES), len(self.flows)))
        for index, flow in enumerate(self.flows):
            for line, cost in flow.costs:
                costs[LINE_INDEX[line], index] += cost
        costs[LINE_INDEX["co2"]] = self.co2_t_per_mwh * self.inputs.limit("co2_price_per_t", self.year)
        return costs

    @cached_property
    def curve_line(self) -> Ints:
        """The line of what each flow pays or earns on its curve."""
        lines = np.where(self.exposure > 0, LINE_INDEX["market_purchases"], LINE_INDEX["market_sales"])
        lines[: self.slack_count] = [LINE_INDEX["shortage_purchases"], LINE_INDEX["surplus_sales"]] * self.zone_count
        return lines

    @cached_property
    def rows(self) -> tuple[list[Hashable], Floats]:
        """The limits on the year's totals, each as an upper one: their names, and [limits, flows]."""
        counts = np.array([flow.counts or (0.0,) * len(self.limits) for flow in self.flows])
        signed = [limit.sign * counts.reshape(-1, len(self.limits))[:, at] for at, limit in enumerate(self.limits)]
        names: list[Hashable] = [(limit.name, limit.sign) for limit in self.limits]
        if self.inputs.study.has_limit("co2_cap_t"):
            names, signed = [*names, ("co2_cap_t", 1.0)], [*signed, self.co2_t_per_mwh]
        names += [self.machines[self.owner[self.pool == own][0]].slot for own in self.limited]
        signed += [np.arange(len(self.flows)) == own for own in self.limited]
        return names, np.array(signed, dtype=float).reshape(len(names), len(self.flows))

    @cached_property
    def availability(self) -> Floats:
        """Of each part, on average."""
        return np.array([*(machine.availability for machine in self.machines), 1.0])[self.owner]

    @cached_property
    def by_profile(self) -> dict[str, list[int]]:
        """The parts that have each."""
        found = defaultdict(list)
        for index, part in enumerate(self.parts):
            found[part.profile].append(index)
        return found
