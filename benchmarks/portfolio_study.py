"""Writes an invented portfolio study: a sample fleet with ten candidates and limits that all bind.

python benchmarks/portfolio_study.py FOLDER [FLEET]
"""

import sys
from pathlib import Path

import gridfolio
from gridfolio.db.files.study import write_study
from gridfolio.db.files.study_checks import study_from_data

STUDIES = Path(__file__).parents[1] / "tests" / "studies"
CO2_T_PER_MWH_FUEL = {"coal": 0.34, "lng": 0.2, "oil": 0.27}
PROFILES = {"solar": (0.25, 0.3, 0.15, 0.0), "wind": (0.2, 0.28, 0.33, 0.36)}
GAS = {"fuel": "lng", "min_utilization": 0.1, "max_utilization": 0.92}
AGEING = {"weibull_shape": 2.6, "weibull_scale_years": 22, "repair_days": 35, "overhaul_efficiency_gain": 0.01}
# Name, kind, status, MW of each unit, price per kW, efficiency.
CANDIDATES = (
    ("Gas A", "thermal", "buildable", (700,), 900, 0.60),
    ("Gas B", "thermal", "buildable", (450, 450), 960, 0.59),
    ("Peakers", "thermal", "buildable", (300,), 520, 0.40),
    ("Gas C", "thermal", "for_sale", (400, 400), 560, 0.53),
    ("Gas D", "thermal", "for_sale", (350, 300, 300), 380, 0.47),
    ("Wind A", "wind", "buildable", (900,), 1900, None),
    ("Wind B", "wind", "for_sale", (500,), 1700, None),
    ("Solar A", "solar", "buildable", (1200,), 950, None),
    ("Solar B", "solar", "for_sale", (600,), 900, None),
    ("Hydro", "hydro", "for_sale", (400,), 3300, None),
)


def add_candidate(data: dict, name: str, kind: str, status: str, units: tuple, price: int, efficiency: float) -> None:
    built = status == "buildable"
    plant = {"plant": name, "kind": kind, "status": status, "price": sum(units) * 1000 * price}
    data["plants"].append(plant | {"life_years": 30 if built else 40, "lead_time_years": 2 if built else 0})
    for index, mw in enumerate(units, start=1):
        unit = {"equipment": f"{name} {index}", "plant": name, "capacity_mw": mw, "other_cost": mw * 20_000}
        unit["built_year"] = None if built else 2014
        if efficiency:
            unit |= (
                GAS | AGEING | {"efficiency": efficiency, "failure_cost": mw * 50_000, "overhaul_cost": mw * 180_000}
            )
        data["equipment"].append(unit | ({"annual_energy_mwh": mw * 3500} if kind == "hydro" else {}))
    for block, factor in zip(data["blocks"], PROFILES.get(kind, ()), strict=False):
        data["profiles"].append({"plant": name, "block": block["block"], "capacity_factor": factor})


def portfolio_study(fleet: str = "fleet-30x4") -> gridfolio.Study:
    data = gridfolio.open_study(STUDIES / fleet).model_dump(mode="json")
    data["name"] += "-portfolio"
    for candidate in CANDIDATES:
        add_candidate(data, *candidate)
    for fuel in data["fuels"]:
        fuel["co2_t_per_mwh_fuel"] = CO2_T_PER_MWH_FUEL[fuel["fuel"]]
    demand_mwh = data["demand"]["annual_mwh"]
    data["limits"] = {
        "capital_budget": [demand_mwh * 70],
        "reserve_margin": [0.05],
        "co2_cap_t": [demand_mwh * t_per_mwh for t_per_mwh in (0.56, 0.5, 0.46, 0.42)],
    }
    data["risk"] = {"cvar_weight": 0.3, "cvar_level": 0.9}
    return study_from_data(data)


if __name__ == "__main__":
    write_study(portfolio_study(*sys.argv[2:]), Path(sys.argv[1]), overwrite=True)
