"""Each machine, store, link, contract and way of trading in one year, as flows of power with their money."""

from collections.abc import Collection, Hashable, Iterator
from typing import NamedTuple

from ...model.study.contracts import Contract
from ...model.study.linear_limits import OUTPUT
from ...model.study.network import Link
from .accounts import NO_END, Inputs
from .holdings import Member, contract_line
from .machines import Service, subjects

MARKET, MARKUP, MARKDOWN = range(3)
"""The prices that differ from step to step: the market's, and how far it is beyond the shortage and surplus prices."""
_NO_LIMIT_MW = 1e7

End = tuple[Hashable, float]
"""A zone's number or a store, and what a MWh adds to its balance."""


class Flow(NamedTuple):
    """All that tells one MWh from another, so that equal flows can be dispatched as one."""

    ends: tuple[End, ...] = ()
    is_carried: bool = False
    """Whether it is energy left in a store from one step to the next."""
    fuel: str | None = None
    heat_per_mwh: float = 0.0
    co2_t_per_mwh: float = 0.0
    costs: tuple[tuple[str, float], ...] = ()
    """By line, per MWh, of what no level moves."""
    exposure: float = 0.0
    """The share of its `curve` that it pays; negative if it earns it."""
    curve: int = MARKET
    premiums: tuple[tuple[float, float, str], ...] = ()
    """The share, strike price and profile of each feed-in premium."""
    counts: tuple[float, ...] = ()
    """What it counts for in each limit on output but the CO2 cap."""
    reservoir: Hashable = None
    """Equal where machines are so alike that their limits on yearly energy can be added up."""


class Part(NamedTuple):
    """One member's part of a flow, when fully available."""

    flow: Flow
    least_mw: float
    most_mw: float
    """For energy that is carried, MWh."""
    profile: str = ""
    energy_mwh: float = 0.0


class OutputLimit(NamedTuple):
    """sign × Σ count × MWh ≤ sign × (amount + share × demand)."""

    name: str
    sign: float
    amount: float
    share: float = 0.0


class YearsFlows:
    """Turns members of a fleet into flows."""

    def __init__(self, inputs: Inputs, year: int, shaped: Collection[str]) -> None:
        """`shaped` names the plants that have a profile or weather of their own."""
        self.inputs, self.study, self.year, self.shaped = inputs, inputs.study, year, shaped
        self.zones = {zone: index for index, zone in enumerate(self.study.zones)}
        self.limits = list(self._limits())

    def parts(self, member: Member) -> list[Part]:
        if isinstance(member, Service):
            return list(self._store(member)) if member.row.storage_mwh else [self._machine(member)]
        return list(self._link(member)) if isinstance(member, Link) else [self._contract(member)]

    def trade(self) -> Iterator[Part]:
        """Imports and exports."""
        zone = self._zone(self.study.demand.market_zone) if self.study.demand else 0
        for key, sign in (("import_limit_mw", 1.0), ("export_limit_mw", -1.0)):
            if most_mw := min(self.inputs.of_demand(key, self.year), _NO_LIMIT_MW):
                yield Part(
                    Flow(((zone, sign),), co2_t_per_mwh=self._bought_co2() * (sign > 0), exposure=sign), 0, most_mw
                )

    def slack(self, zone: int) -> tuple[Flow, Flow]:
        """A zone's shortage and surplus, without the prices that levels move."""
        shortage = Flow(((zone, 1.0),), co2_t_per_mwh=self._bought_co2(), exposure=1.0, curve=MARKUP)
        return shortage, Flow(((zone, -1.0),), exposure=1.0, curve=MARKDOWN)

    def _machine(self, service: Service) -> Part:
        row, plant, year = service.row, service.site.plant, self.year
        profile = self._profile(service.site.profile)
        fuel, is_merchant = self.inputs.fuels.get(row.fuel or ""), self.study.sells_to_market(plant)
        heat = 1 / ((row.rated_efficiency or 1) + service.is_overhauled * row.overhaul_efficiency_gain) if fuel else 0.0
        costs, exposure, premiums = [self._wear(service)], -float(is_merchant), []
        tariff_end = (plant.fixed_tariff_until_year or NO_END) - self.study.start_year
        if plant.fixed_tariff_per_mwh is not None and year <= tariff_end:
            costs, exposure = [*costs, ("fixed_tariff_sales", -plant.fixed_tariff_per_mwh)], 0.0
        else:
            for contract in (own for own, years in service.site.contracts if year in years and own.kind != "capacity"):
                strike = self.inputs.of_contract(contract, "price_per_mwh", year)
                if contract.kind == "fip":
                    premiums.append((contract.share, strike, profile))
                else:
                    costs.append(("contract_receipts", -contract.share * strike))
                    exposure = min(exposure + contract.share, 0.0)
        flow = Flow(
            ends=() if is_merchant else ((self._zone(plant.zone), 1.0),),
            fuel=row.fuel,
            heat_per_mwh=heat,
            co2_t_per_mwh=heat * fuel.co2_t_per_mwh_fuel if fuel else 0.0,
            costs=tuple(costs),
            exposure=exposure,
            premiums=tuple(premiums),
            counts=self._counts({None, *subjects(service)}, fuel.renewable if fuel else plant.kind != "thermal"),
            reservoir=row.annual_energy_mwh and (profile, _likeness(service)),
        )
        least_mw, most_mw = row.min_utilization * row.capacity_mw, row.max_utilization * row.capacity_mw
        return Part(flow, least_mw, most_mw, profile, row.annual_energy_mwh or 0.0)

    def _store(self, service: Service) -> Iterator[Part]:
        """Discharging, charging, and holding on. Stores that are alike and never fail are one."""
        row, plant, profile = service.row, service.site.plant, self._profile(service.site.profile)
        is_merchant, counts = self.study.sells_to_market(plant), self._counts(subjects(service))
        zone, most_mw = None if is_merchant else self._zone(plant.zone), row.max_utilization * row.capacity_mw
        is_apart = service.failed_share or service.planned_days or row.forced_outage_rate or row.annual_energy_mwh
        kind = row.charge_efficiency, row.discharge_efficiency, (row.storage_mwh or 0.0) / (most_mw or 1.0)
        store = service.slot if is_apart or profile else (zone, self._wear(service), counts, *kind)

        def grid(sign: float) -> tuple[End, ...]:
            return () if is_merchant else ((zone, sign),)

        discharge = Flow(
            ends=((store, -1 / row.discharge_efficiency), *grid(1.0)),
            costs=(self._wear(service),),
            exposure=-float(is_merchant),
            counts=counts,
            reservoir=row.annual_energy_mwh and store,
        )
        yield Part(discharge, 0, most_mw, profile, row.annual_energy_mwh or 0.0)
        yield Part(
            Flow(((store, row.charge_efficiency), *grid(-1.0)), exposure=float(is_merchant)), 0, most_mw, profile
        )
        yield Part(Flow(((store, -1.0), (store, 1.0)), is_carried=True), 0, row.storage_mwh or 0.0, profile)

    def _link(self, row: Link) -> Iterator[Part]:
        one, other, kept = self.zones[row.from_zone], self.zones[row.to_zone], 1 - row.loss_fraction
        yield Part(Flow(((one, -1.0), (other, kept)), counts=self._counts({row.link})), 0, row.capacity_mw)
        yield Part(Flow(((other, -1.0), (one, kept))), 0, row.capacity_mw)

    def _contract(self, row: Contract) -> Part:
        (line, sign), size_mw = contract_line(row), row.capacity_mw or 0.0
        is_settled = row.kind == "cfd" or self.study.demand is None
        flow = Flow(
            ends=() if is_settled else ((self._zone(row.zone), sign),),
            co2_t_per_mwh=row.co2_t_per_mwh,
            costs=((line, sign * self.inputs.of_contract(row, "price_per_mwh", self.year)),),
            exposure=-sign * is_settled,
            counts=self._counts({row.contract}, row.renewable if row.kind == "ppa_in" else None),
        )
        return Part(flow, row.min_take * size_mw, size_mw, self._profile(row.profile))

    def _limits(self) -> Iterator[OutputLimit]:
        study = self.study
        if study.has_limit("renewable_share"):
            yield OutputLimit("renewable_share", -1.0, 0.0, self.inputs.limit("renewable_share", self.year))
        period = self.inputs.period_of[self.year] + 1
        ranges = {row.limit: row for own in (None, period) for row in study.linear_limits if row.period == own}
        for name in dict.fromkeys(term.limit for term in study.limit_terms if term.quantity == OUTPUT):
            if name in ranges:
                sides = (1.0, ranges[name].at_most), (-1.0, ranges[name].at_least)
                yield from (OutputLimit(name, sign, amount) for sign, amount in sides if amount is not None)

    def _counts(self, names: set[str | None], is_renewable: bool | None = None) -> tuple[float, ...]:
        """`is_renewable` is None where a MWh is not a new one."""

        def count(limit: OutputLimit) -> float:
            if limit.name == "renewable_share" and limit is self.limits[0] and self.study.has_limit(limit.name):
                return 0.0 if is_renewable is None else is_renewable - (0.0 if self.study.demand else limit.share)
            terms = self.study.limit_terms
            return sum(term.coefficient for term in terms if term.limit == limit.name and term.subject in names)

        return tuple(map(count, self.limits))

    def _profile(self, plant: str | None) -> str:
        return plant if plant and plant in self.shaped else ""

    def _zone(self, name: str | None) -> int:
        return self.zones.get(name or "", 0)

    def _wear(self, service: Service) -> tuple[str, float]:
        return "variable_om", service.row.variable_cost_per_mwh * self.inputs.escalation(self.year)

    def _bought_co2(self) -> float:
        return self.study.demand.purchased_co2_t_per_mwh if self.study.demand else 0.0


def _likeness(service: Service) -> Hashable:
    row = service.row
    hours = (row.annual_energy_mwh or 0.0) / (row.capacity_mw * service.availability or 1.0)
    return f"{hours:.12g}", row.min_utilization, row.max_utilization
