"""The columns that a mapping can fill, and what each of them holds."""

import datetime
from dataclasses import dataclass
from functools import cache

from ...model.study import TABLES, TableSpec
from ...model.study.assets import HeatUse
from ...model.validation import choices, kind_of

WORK_ORDERS = "work_orders"
TECHNOLOGY = "technology"
CLOSING_YEAR = "closing_year"
# Columns of a register that the study holds in another form, and the table and column that each fills.
INDIRECT = {
    "zone": ("plants", "zone"),
    CLOSING_YEAR: ("equipment", "max_life_years"),
    "storage_hours": ("equipment", "storage_mwh"),
    "round_trip_efficiency": ("equipment", "charge_efficiency"),
}
HEAT_USE = tuple(HeatUse.model_fields)
WORK_KINDS = ("failure", "overhaul", "retirement", "other")
# A table comes before those that it refers to.
SYNCED: dict[str, TableSpec] = {
    name: spec for name in ("equipment", "designs", "fuels", "plants") for spec in TABLES if spec.name == name
}
REQUIRED = {
    "equipment": ("equipment", "capacity_mw"),
    "designs": ("design", "capacity_mw", "capital_cost", "life_years"),
    "fuels": ("fuel",),
    "plants": ("plant",),
    WORK_ORDERS: ("equipment", "date", "kind"),
}

# End of a column's name → its quantity. The first that fits counts.
_QUANTITY_BY_ENDING = (
    (("price_per_mwh_fuel",), "fuel price"),
    (("co2_t_per_mwh_fuel",), "co2"),
    (("_per_mwh",), "output price"),
    (("_mwh",), "energy"),
    (("_mw",), "power"),
    (("charge_efficiency", "round_trip_efficiency", "forced_outage_rate"), "share"),
    (("efficiency",), "efficiency"),
    (("_btu_per_kwh",), "heat rate in Btu"),
    (("_kj_per_kwh",), "heat rate in kJ"),
    (("_hours",), "hours"),
    (("_utilization", "_gain", "_credit", "_ratio", "_per_year"), "share"),
    (("_cost", "book_value"), "machine money"),
    (("cost", "price", "_value"), "money"),
    (("_years",), "years"),
    (("_days",), "days"),
)


@dataclass(frozen=True)
class Target:
    """One column to fill."""

    name: str
    kind: type
    words: tuple[str, ...] = ()
    """The values allowed, if it is a choice."""

    @property
    def is_year(self) -> bool:
        """A calendar year, which a source may give as a date."""
        return self.kind is int and self.name.endswith("_year")

    @property
    def quantity(self) -> str | None:
        """Which units it can be given in; None if it has no unit."""
        fitting = (quantity for endings, quantity in _QUANTITY_BY_ENDING if self.name.endswith(endings))
        return next(fitting, None) if self.kind in (int, float) else None


@cache
def targets(section: str) -> dict[str, Target]:
    """The columns of one section of a mapping."""
    if section == WORK_ORDERS:
        kinds = {"equipment": str, "date": datetime.date, "cost": float, "repair_days": float}
        return {name: Target(name, kind) for name, kind in kinds.items()} | {"kind": Target("kind", str, WORK_KINDS)}
    fields = SYNCED[section].record.model_fields
    found = {name: Target(name, kind_of(field.annotation), choices(field.annotation)) for name, field in fields.items()}
    more = {TECHNOLOGY: str, "zone": str, CLOSING_YEAR: int, "storage_hours": float, "round_trip_efficiency": float}
    return found | {name: Target(name, kind) for name, kind in more.items() if section == "equipment"}
