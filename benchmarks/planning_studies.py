"""Writes the invented studies that benchmarks/planning.py needs beyond the samples.

python benchmarks/planning_studies.py NAME FOLDER

NAME is portfolio-FLEET, dispatch-UNITSxBLOCKS, expansion-UNITSxBLOCKS, utility-SITESxSEED
or copies-UNITSxPERIODSxBLOCKS.
"""

import sys
from pathlib import Path

import numpy as np
from portfolio_study import CO2_T_PER_MWH_FUEL, STUDIES, portfolio_study
from utility_study import utility

import gridfolio
from gridfolio.db.files.study import write_study
from gridfolio.db.files.study_checks import study_from_data

HOURS = 8760
# PyPSA has no ageing, so the machines in its cases have only these figures.
AGELESS = ("equipment", "plant", "fuel", "capacity_mw", "efficiency", "min_utilization", "max_utilization")
# Kind, size as a share of the mean load, price per kW, and the machine's other figures.
CANDIDATES = (
    ("thermal", 0.07, 900, {"fuel": "lng", "efficiency": 0.6, "min_utilization": 0.1, "max_utilization": 0.92}),
    ("thermal", 0.03, 520, {"fuel": "lng", "efficiency": 0.4, "max_utilization": 0.92}),
    ("wind", 0.10, 1900, {}),
    ("solar", 0.12, 950, {}),
)
SITES_OF_EACH = 5


def first_units(count: int) -> dict:
    """The first units of the largest sample fleet, with their share of its demand."""
    data = gridfolio.open_study(STUDIES / "fleet-300x6").model_dump(mode="json")
    units = data["equipment"][:count]
    capacity_mw = [sum(unit["capacity_mw"] for unit in part) for part in (units, data["equipment"])]
    data["demand"]["annual_mwh"] *= capacity_mw[0] / capacity_mw[1]
    plants, designs = ({unit[column] for unit in units} for column in ("plant", "replacement"))
    data["plants"] = [row for row in data["plants"] if row["plant"] in plants]
    data["designs"] = [row for row in data["designs"] if row["design"] in designs]
    return data | {"equipment": units}


def cut(units: int, periods: int) -> dict:
    data = first_units(units)
    return data | {"period_years": data["period_years"][:periods]}


def copies(units: int, periods: int, blocks: int) -> dict:
    """Any number of the first hundred units, each with costs a little its own, on a finer load curve."""
    data, rng = cut(100, periods), np.random.default_rng(3)
    data["period_years"] = data["period_years"][:1] * periods
    rounds = [f" {number}" for number in range(units // 100)]
    data["demand"]["annual_mwh"] *= len(rounds)
    data["plants"] = [row | {"plant": row["plant"] + tag} for tag in rounds for row in data["plants"]]
    data["equipment"] = [
        row
        | {name: row[name] + tag for name in ("equipment", "plant")}
        | {"efficiency": row["efficiency"] * rng.uniform(0.98, 1.02)}
        for tag in rounds
        for row in data["equipment"]
    ]
    parts = np.linspace(0.95, 1.05, blocks // len(data["blocks"]) + 2)[1:-1].tolist()
    data["blocks"] = [
        row
        | {
            "block": f"{row['block']} {index}",
            "hours": row["hours"] / len(parts),
            "load_ratio": row["load_ratio"] * part,
        }
        for row in data["blocks"]
        for index, part in enumerate(parts)
    ]
    return data


def hourly_shapes(hours: np.ndarray) -> dict[str, np.ndarray]:
    """Simulated load ratios, and capacity factors of sun and wind."""
    rng = np.random.default_rng(0)
    day, season = -np.cos(2 * np.pi * hours / 24), -np.cos(2 * np.pi * hours / HOURS)
    return {
        "load": 1 + 0.22 * day + 0.12 * season + rng.normal(0, 0.03, len(hours)),
        "solar": np.clip(day + 0.2 * season, 0, 1) * rng.uniform(0.3, 0.85, len(hours)),
        "wind": rng.beta(1.2, 2.6, len(hours)) * (1 - 0.2 * season) / 1.2,
    }


def ageless_fleet(units: int, blocks: int) -> tuple[dict, dict[str, np.ndarray]]:
    data = first_units(units)
    shapes = hourly_shapes(np.sort(np.random.default_rng(1).permutation(HOURS)[:blocks]))
    data["equipment"] = [
        {key: unit[key] for key in (*AGELESS, "other_cost", "built_year")} for unit in data["equipment"]
    ]
    data["blocks"] = [
        {"block": f"B{index}", "hours": HOURS / blocks, "load_ratio": ratio}
        for index, ratio in enumerate(shapes["load"].tolist())
    ]
    for fuel in data["fuels"]:
        fuel["co2_t_per_mwh_fuel"] = CO2_T_PER_MWH_FUEL[fuel["fuel"]]
    return data | {"designs": [], "tree": {}}, shapes


def add_plant(data: dict, plant: dict, machine: dict, factors: np.ndarray | None) -> None:
    name = plant["plant"]
    data["plants"].append(plant)
    data["equipment"].append({"equipment": name, "plant": name, "other_cost": machine["capacity_mw"] * 2e4} | machine)
    if factors is not None:
        for block, factor in zip(data["blocks"], factors.tolist(), strict=True):
            data["profiles"].append({"plant": name, "block": block["block"], "capacity_factor": factor})


def dispatch(units: int, blocks: int) -> dict:
    """One year of a fixed fleet with a wind farm and a solar farm."""
    data, shapes = ageless_fleet(units, blocks)
    machine = {"capacity_mw": round(0.3 * data["demand"]["annual_mwh"] / HOURS), "built_year": 2020}
    for kind in ("wind", "solar"):
        add_plant(data, {"plant": kind, "kind": kind}, machine, shapes[kind])
    return data | {"period_years": [1]}


def expansion(units: int, blocks: int) -> dict:
    """Which whole plants to build, and when, as demand grows for certain and a CO2 cap falls."""
    data, shapes = ageless_fleet(units, blocks)
    demand_mwh, rng = data["demand"]["annual_mwh"], np.random.default_rng(2)
    for index, (kind, share, price, figures) in enumerate(CANDIDATES * SITES_OF_EACH):
        mw = round(share * demand_mwh / HOURS * rng.uniform(0.6, 1.4))
        plant = {"plant": f"{kind} {index}", "kind": kind, "status": "buildable", "life_years": 30}
        plant |= {"price": round(mw * 1000 * price * rng.uniform(0.85, 1.15)), "price_basis": "fixed"}
        add_plant(data, plant, figures | {"capacity_mw": mw}, shapes.get(kind))
    data["tree"] = {"demand": {"up": 1.08, "down": 1.0, "p_up": 1.0}}
    data["limits"] = {"co2_cap_t": [demand_mwh * t_per_mwh for t_per_mwh in (0.62, 0.58, 0.54, 0.5)]}
    return data | {"period_years": [5, 5, 5, 5]}


def make_study(name: str) -> gridfolio.Study:
    kind, size = name.split("-", 1)
    if kind == "portfolio":
        return portfolio_study(f"fleet-{size}")
    make = {"dispatch": dispatch, "expansion": expansion, "utility": utility, "copies": copies}[kind]
    return study_from_data(make(*map(int, size.split("x"))) | {"name": name})


if __name__ == "__main__":
    write_study(make_study(sys.argv[1]), Path(sys.argv[2]), overwrite=True)
