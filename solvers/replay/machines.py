"""One machine slot, followed year by year through the actions that a plan takes on it."""

from dataclasses import dataclass
from typing import NamedTuple

from ...model.study.assets import Design, Equipment, Plant
from ...model.study.contracts import Contract
from .accounts import KW_PER_MW, NO_END, Account, name_of

DAYS_PER_YEAR = 365
_FIRM_STORAGE_HOURS = 4
_YEARS_AFTER_HORIZON = 100


class Site(NamedTuple):
    """A plant that is held, or what is built of a technology."""

    plant: Plant
    life: range
    profile: str
    """The plant whose capacity factors and weather it has."""
    contracts: tuple[tuple[Contract, range], ...] = ()
    technology: str = ""


class Service(NamedTuple):
    """A machine in service in one year."""

    slot: str
    site: Site
    row: Equipment | Design
    is_overhauled: bool
    output_share: float
    """The share of its capacity that age leaves it."""
    planned_days: float
    failures: float
    """Expected."""

    @property
    def open_share(self) -> float:
        """Of the year, outside an overhaul or installation."""
        return max(1 - self.planned_days / DAYS_PER_YEAR, 0.0)

    @property
    def failed_share(self) -> float:
        """Of that time, under repair."""
        open_days = self.open_share * DAYS_PER_YEAR
        return min(self.failures * self.row.repair_days / open_days, 1.0) if open_days else 0.0

    @property
    def availability(self) -> float:
        return self.output_share * self.open_share * (1 - self.failed_share) * (1 - self.row.forced_outage_rate)


@dataclass
class _Unit:
    """The machine in a slot. What is `owed` is the present value of instalments that lie after the horizon."""

    row: Equipment | Design
    built: int
    renewed: int
    is_overhauled: bool = False
    is_mothballed: bool = False
    plant_owed: float = 0.0
    machine_owed: float = 0.0
    overhaul_owed: float = 0.0
    counted_share: float = 1.0


class Slot:
    """It pays into its plant's account."""

    def __init__(self, account: Account, site: Site, row: Equipment) -> None:
        self.account, self.inputs, self.site, self.first = account, account.inputs, site, row
        start = self.inputs.study.start_year
        built = site.life.start if site.plant.status == "buildable" else (row.built_year or start) - start
        renewed = built if row.overhauled_year is None else row.overhauled_year - start
        self.unit: _Unit | None = _Unit(row, built, renewed, is_mothballed=row.mothballed)

    def end(self, unit: _Unit) -> int:
        """The first year in which a machine cannot run."""
        return min(self.site.life.stop, unit.built + unit.row.max_life_years if unit.row.max_life_years else NO_END)

    def pay_for_plant(self, cost: float, year: int) -> None:
        """Its part of the price of a new plant."""
        assert self.unit is not None
        self.unit.plant_owed, self.unit.counted_share = self._invest(cost, year, self.unit.built, self.end(self.unit))

    def act(self, year: int, action: str, design: str) -> float:
        """Take an action at the start of a year, and return the days for which it keeps the machine out."""
        if (unit := self.unit) is None:
            return 0.0
        if action == "replace":
            # Runs of early releases name no design, since there was only one.
            row = self.inputs.designs[design or unit.row.replacement or ""]
            cost = self.inputs.value(f"designs.{row.design}.capital_cost", year, row.capital_cost)
            (self._convert if row.retrofit else self._replace)(unit, row, cost * self.inputs.escalation(year), year)
            return row.replacement_days
        if action == "overhaul":
            self._overhaul(unit, year)
            return unit.row.overhaul_days
        if action == "retire":
            self._remove(unit, year)
        else:
            unit.is_mothballed = action == "mothball"
            cost = unit.row.mothballing_cost if unit.is_mothballed else unit.row.restart_cost
            self.account.pay("mothballing", self._lump(cost, year))
        return 0.0

    def run(self, year: int, days_out: float) -> Service | None:
        """Pay a year's fixed costs, and the last bill if it is the machine's last. None if it is not in service."""
        unit, inputs = self.unit, self.inputs
        if unit is None or not self.site.life.start <= year < (end := self.end(unit)):
            return None
        row, escalation, pay = unit.row, inputs.escalation(year), self.account.pay_in
        if year == end - 1:
            self.account.pay("retirements", self._bill(unit, end))
        if unit.is_mothballed:
            pay("mothballing", year, (row.mothballed_cost or 0.0) * escalation)
            return None
        service = self._service(unit, year, days_out)
        pay("personnel", year, row.personnel_cost * (1 + inputs.study.personnel_growth) ** year)
        running_cost = inputs.at_age(row, "running_cost", year - unit.renewed, 0.0)
        pay("other_fixed", year, (row.other_cost + running_cost) * escalation)
        pay("failures", year, service.failures * row.failure_cost * escalation)
        for contract, years in self.site.contracts:
            if contract.kind == "capacity" and year in years and service.availability:
                firm_kw = (
                    KW_PER_MW * self._credited_mw(row) * inputs.at_age(row, "output_ratio", year - unit.renewed, 1)
                )
                price = inputs.of_contract(contract, "price_per_kw_year", year)
                pay("contract_receipts", year, -contract.share * firm_kw * price)
        return service

    def sell_at_firm_quote(self, year: int) -> None:
        """The quote pays for no work done since, and is for a machine that is in service if it was then."""
        if (unit := self.unit) is None:
            return
        self.account.pay("capital", unit.machine_owed)
        self.account.pay("overhauls", unit.overhaul_owed)
        if unit.is_mothballed and year < self.end(unit) and not (unit.row is self.first and self.first.mothballed):
            self.account.pay("mothballing", self._lump(unit.row.restart_cost, year))

    def close_books(self) -> tuple[float, float]:
        """The least and the most that the last bill of a machine still there at the horizon can count for.

        Where they differ, the figure depends on what the machine would earn afterwards.
        """
        unit, horizon = self.unit, self.inputs.horizon
        if unit is None or not self.inputs.can_retire(unit.row) or (end := self.end(unit)) <= horizon:
            return 0.0, 0.0
        now, has_end = self._bill(unit, horizon), end < NO_END
        if unit.is_mothballed and not has_end and now > 0:
            self._remove(unit, horizon)
            return 0.0, 0.0
        least = most = self._bill(unit, end) if has_end else 0.0
        is_free = self._may_retire_after_horizon()
        if unit.counted_share == 1 or not has_end:
            later = range(horizon, min(end, horizon + _YEARS_AFTER_HORIZON)) if is_free or not has_end else ()
            least = min([least, *(max(self._bill(unit, year), 0.0) for year in later)])
            most = max(now, 0.0) if later else float("inf")
        at_once = now + unit.plant_owed + unit.machine_owed + unit.overhaul_owed if is_free else float("inf")
        return min(unit.counted_share * least, at_once), min(unit.counted_share * most, at_once)

    def _may_retire_after_horizon(self) -> bool:
        study, slot = self.inputs.study, self.first.equipment
        bans = (rule for rule in study.rules if (rule.subject, rule.action, rule.rule) == (slot, "retire", "forbid"))
        return all((rule.until_year or NO_END) < study.start_year + self.inputs.horizon for rule in bans)

    def _service(self, unit: _Unit, year: int, days_out: float) -> Service:
        row, wear, failures = unit.row, year - unit.renewed, 0.0
        if (shape := row.weibull_shape) and (scale := row.weibull_scale_years):
            failures = ((wear + 1) / scale) ** shape - (wear / scale) ** shape
        worn = (1 - row.degradation_per_year) ** (year - unit.built) * self.inputs.at_age(row, "output_ratio", wear, 1)
        return Service(self.first.equipment, self.site, row, unit.is_overhauled, worn, days_out, failures)

    def _credited_mw(self, row: Equipment | Design) -> float:
        """In the block of highest load."""
        if row.capacity_credit is not None:
            return row.capacity_mw * row.capacity_credit
        study = self.inputs.study
        place = self.site.profile, max(study.blocks, key=lambda block: block.load_ratio).block
        factor = next((own.capacity_factor for own in study.profiles if (own.plant, own.block) == place), 1.0)
        lasting_mw = (row.storage_mwh or float("inf")) * row.discharge_efficiency / _FIRM_STORAGE_HOURS
        return factor * min(row.capacity_mw, lasting_mw)

    def _lump(self, amount: float, year: int) -> float:
        return amount * self.inputs.escalation(year) * self.inputs.discount(year)

    def _bill(self, unit: _Unit, year: int) -> float:
        salvage = self.inputs.at_age(unit.row, "salvage_value", year - unit.built, 0.0)
        return self._lump((unit.row.retirement_cost or 0.0) - salvage, year)

    def _invest(self, cost: float, year: int, first: int, stop: int, life: int = NO_END) -> tuple[float, float]:
        """Pay for some years of service. Returns what stays owed, and the share of the price that counts."""
        paid = cost * self.inputs.discount(year)
        if self.inputs.study.accounting == "depreciation":
            charged, share = self.account.write_off(cost, first, stop)
            return paid - charged, share
        share = self.account.amortise("capital", paid, first, min(stop, first + life))
        return paid * (1 - share), share

    def _overhaul(self, unit: _Unit, year: int) -> None:
        paid = self._lump(unit.row.overhaul_cost or 0.0, year)
        self.account.pay("overhauls", unit.overhaul_owed)
        stop = min(year + (unit.row.overhaul_life_years or 1), self.end(unit))
        unit.overhaul_owed = paid * (1 - self.account.amortise("overhauls", paid, year, stop))
        unit.renewed, unit.is_overhauled = year, True

    def _replace(self, old: _Unit, row: Design, cost: float, year: int) -> None:
        if year < self.end(old):
            self._remove(old, year)
        self.unit = new = _Unit(row, year, year)
        new.machine_owed, new.counted_share = self._invest(cost, year, year, self.end(new), row.life_years)

    def _convert(self, unit: _Unit, row: Design, cost: float, year: int) -> None:
        old_end, horizon = self.end(unit), self.inputs.horizon
        unit.row, unit.is_overhauled = row, False
        if (end := self.end(unit)) < old_end:
            kept = self.inputs.annuity(horizon, end)
            self._settle(unit, 1 - kept / self.inputs.annuity(horizon, old_end) if kept else 1.0)
        unit.machine_owed += self._invest(cost, year, year, end, row.life_years)[0]

    def _remove(self, unit: _Unit, year: int) -> None:
        self.account.pay("retirements", self._bill(unit, year))
        self._settle(unit, 1.0)
        self.unit = None

    def _settle(self, unit: _Unit, share: float) -> None:
        """Pay a share of what is owed for years that will not come."""
        self.account.pay("capital", share * (unit.plant_owed + unit.machine_owed))
        self.account.pay("overhauls", share * unit.overhaul_owed)
        unit.plant_owed *= 1 - share
        unit.machine_owed *= 1 - share
        unit.overhaul_owed *= 1 - share


def subjects(service: Service) -> set[str | None]:
    """The names by which a planner's own limit can mean a machine."""
    site, row = service.site, service.row
    return {site.plant.plant, site.plant.kind, site.technology, service.slot, name_of(row), row.fuel} - {None}
