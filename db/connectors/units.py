"""The units that sources use, as conversions to the study's own."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from ...model.study.assets import MMBTU_PER_MWH

_KG_PER_LB = 0.45359237
_KJ_PER_KCAL = 4.1868


@dataclass(frozen=True)
class Unit:
    """A source's figure x stands for factor × x, for factor / x, or for factor × x × the machine's MW."""

    factor: float = 1.0
    form: Literal["plain", "inverse", "per_mw"] = "plain"

    def convert(self, value: float, capacity_mw: float = 1.0) -> float:
        """Rounded to 12 digits, so that 56.94 万kW is 569.4 MW and not 569.3999999999999."""
        if self.form == "inverse":
            return rounded(self.factor / value)
        return rounded(self.factor * value * (capacity_mw if self.form == "per_mw" else 1))


def rounded(value: float, digits: int = 12) -> float:
    """To significant digits."""
    return float(f"{value:.{digits}g}") + 0.0


def _plain(factors: Mapping[str, float]) -> dict[str, Unit]:
    return {name: Unit(factor) for name, factor in factors.items()}


_SHARE = _plain({"fraction": 1, "percent": 0.01})
_HEAT_RATES = {
    "Btu/kWh": 1000 * MMBTU_PER_MWH,
    "MMBtu/MWh": MMBTU_PER_MWH,
    "kJ/kWh": 3600,
    "MJ/kWh": 3.6,
    "GJ/MWh": 3.6,
    "kcal/kWh": 3600 / _KJ_PER_KCAL,
}


def _heat_rates_in(own: str) -> dict[str, Unit]:
    return _plain({name: _HEAT_RATES[own] / _HEAT_RATES[name] for name in (own, *_HEAT_RATES)})


_MONEY = _plain({"money": 1, "thousand": 1e3, "万": 1e4, "million": 1e6, "億": 1e8, "billion": 1e9})
_PER_OUTPUT = _plain({"per MWh": 1, "per kWh": 1e3})
_PER_HEAT = {
    "per MMBtu": MMBTU_PER_MWH,
    "per therm": 10 * MMBTU_PER_MWH,
    "per GJ": 3.6,
    "per MJ": 3600,
    "per Gcal": 3.6 / _KJ_PER_KCAL,
}
_CO2 = {
    "t/MWh": 1,
    "kg/MWh": 1e-3,
    "kg/kWh": 1,
    "g/kWh": 1e-3,
    "t/GJ": 3.6,
    "kg/GJ": 3.6e-3,
    "t/TJ": 3.6e-3,
    "kg/MMBtu": MMBTU_PER_MWH / 1000,
    "lb/MMBtu": _KG_PER_LB * MMBTU_PER_MWH / 1000,
}

# Quantity → its units. The first is the study's own.
QUANTITIES: dict[str, dict[str, Unit]] = {
    "power": _plain({"MW": 1, "W": 1e-6, "kW": 1e-3, "千kW": 1, "万kW": 10, "GW": 1e3}),
    "energy": _plain({"MWh": 1, "kWh": 1e-3, "万kWh": 10, "GWh": 1e3}),
    "share": _SHARE,
    "efficiency": _SHARE | {name: Unit(factor, "inverse") for name, factor in _HEAT_RATES.items()},
    "heat rate in Btu": _heat_rates_in("Btu/kWh"),
    "heat rate in kJ": _heat_rates_in("kJ/kWh"),
    "money": _MONEY,
    "machine money": _MONEY | {"per kW": Unit(1e3, "per_mw"), "per MW": Unit(1, "per_mw")},
    "output price": _PER_OUTPUT,
    "fuel price": _PER_OUTPUT | _plain(_PER_HEAT),
    "co2": _plain(_CO2),
    # A year of 365 days, as in the availability of a machine.
    "years": _plain({"years": 1, "months": 1 / 12, "days": 1 / 365, "hours": 1 / 8760}),
    "days": _plain({"days": 1, "hours": 1 / 24, "minutes": 1 / 1440, "weeks": 7}),
    "hours": _plain({"hours": 1, "minutes": 1 / 60, "days": 24}),
}


def find_unit(quantity: str, name: str) -> Unit | None:
    """A quantity's unit, whatever its case and spacing."""
    return next((unit for known, unit in QUANTITIES[quantity].items() if _key(known) == _key(name)), None)


def _key(name: str) -> str:
    text = unicodedata.normalize("NFKC", name).casefold().replace("%", "percent")
    return re.sub(r"\s", "", re.sub(r"\bper\b", "/", text))
