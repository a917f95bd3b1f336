"""A three-zone expansion of RTS-GMLC with batteries, planned by Gridfolio and built separately in PyPSA.

Run: python benchmarks/peer_pypsa_zones.py [--rts FOLDER] [--days N] [--sizes any modules] [--method NAME]

It needs the `bench` extra. The exit code is 1 if the optima differ. The fleet, load, wind, sun and line limits are
those of RTS-GMLC (DOE/NREL/ALLIANCE). The candidates, losses, growth, shortage price and CO2 caps are invented.
"""

import argparse
import logging
import sys
import time
import warnings
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

import gridfolio
from gridfolio.db.files.study_checks import study_from_data

RTS = Path(__file__).resolve().parents[2] / "shared" / "data" / "fleets" / "rts_gmlc"
YEARS, PERIOD_YEARS, RATE, SHORTAGE_PRICE = (2030, 2035, 2040), 5, 0.06, 1000.0
GROWTH, CO2_CAPS_T = 1.1, (16e6, 11e6, 6e6)
ZONES = ("1", "2", "3")
LINKS = (("1", "2", 1175, 0.02), ("1", "3", 600, 0.03), ("2", "3", 500, 0.04))
MMBTU_PER_MWH, T_PER_LB = 3.412141633, 0.45359237e-3
TECHNOLOGIES = pd.DataFrame(
    [
        ("solar", "solar", 1100, 20, 25, 250, None, None),
        ("wind", "wind", 1600, 35, 25, 250, None, None),
        ("combined cycle", "thermal", 1100, 30, 30, 400, 6400, None),
        ("battery", "storage", 700, 15, 10, 200, None, 4),
    ],
    columns=[
        "technology",
        "kind",
        "capital_cost_per_kw",
        "fixed_cost_per_kw_year",
        "life_years",
        "module_mw",
        "heat_rate_btu_per_kwh",
        "storage_hours",
    ],
)
CHARGE_EFFICIENCY, DISCHARGE_EFFICIENCY, WEAR_PER_MWH = 0.95, 0.9, 2.0
TOLERANCE = 1e-7


class System:
    """The test system on some evenly spaced days. Alike thermal units are merged."""

    def __init__(self, folder: Path, days: int) -> None:
        units = pd.read_csv(folder / "gen.csv", index_col=0).rename(columns={"PMax MW": "mw", "Fuel": "fuel"})
        units["zone"] = units.index.str[0]
        self.weight = 365 / days
        self.steps = [24 * int((day + 0.5) * 366 / days) + hour for day in range(days) for hour in range(24)]
        self.load_mw = self._series(folder, "regional_Load")
        self.farms, self.factors = {}, {}
        for kind, name in (("solar", "pv"), ("wind", "wind")):
            output = self._series(folder, name)
            for zone, own in units.loc[output.columns].groupby("zone"):
                self.farms[kind, zone] = own["mw"].sum()
                self.factors[kind, zone] = (output[own.index].sum(axis=1) / own["mw"].sum()).clip(upper=1).to_numpy()
        thermal = units[units["fuel"].isin(["Coal", "NG", "Oil", "Nuclear"])].copy()
        points = thermal.filter(like="Output_pct").fillna(0).diff(axis=1).clip(lower=0)
        points["Output_pct_0"] = thermal["Output_pct_0"]
        thermal["heat_rate"] = (points.to_numpy() * thermal.filter(like="HR_").fillna(0).to_numpy()).sum(axis=1)
        groups = thermal.groupby(["zone", "fuel", "Unit Group"])
        self.thermal = groups.agg(mw=("mw", "sum"), heat_rate=("heat_rate", "mean")).reset_index()
        self.thermal["name"] = self.thermal["zone"] + " " + self.thermal["fuel"] + " " + self.thermal["Unit Group"]
        self.price_per_mmbtu = thermal.groupby("fuel")["Fuel Price $/MMBTU"].mean()
        self.co2_t_per_mmbtu = thermal.groupby("fuel")["Emissions CO2 Lbs/MMBTU"].mean() * T_PER_LB

    def _series(self, folder: Path, name: str) -> pd.DataFrame:
        return pd.read_csv(folder / f"DAY_AHEAD_{name}.csv").iloc[self.steps, 4:]

    def candidates(self) -> list:
        """Each technology in each zone that has a profile for it."""
        pairs = product(TECHNOLOGIES.itertuples(), ZONES)
        return [
            (row, zone) for row, zone in pairs if row.kind in ("thermal", "storage") or (row.kind, zone) in self.farms
        ]


def fleet_tables(system: System, blocks: list[str]) -> dict:
    plants, equipment, profiles = [], [], []
    for row in system.thermal.itertuples():
        plants.append({"plant": row.name, "zone": row.zone})
        equipment.append({"capacity_mw": row.mw, "fuel": row.fuel, "heat_rate_btu_per_kwh": row.heat_rate})
    for (kind, zone), mw in system.farms.items():
        plants.append({"plant": f"{kind} farm {zone}", "kind": kind, "zone": zone})
        equipment.append({"capacity_mw": mw})
        factors = zip(blocks, system.factors[kind, zone], strict=True)
        profiles += [{"plant": plants[-1]["plant"], "block": block, "capacity_factor": own} for block, own in factors]
    for plant, unit in zip(plants, equipment, strict=True):
        unit |= {"equipment": plant["plant"], "plant": plant["plant"], "built_year": 2020}
    fuels = [
        {"fuel": fuel, "price_per_mmbtu": price, "co2_t_per_mwh_fuel": system.co2_t_per_mmbtu[fuel] * MMBTU_PER_MWH}
        for fuel, price in system.price_per_mmbtu.items()
    ]
    return {"plants": plants, "equipment": equipment, "profiles": profiles, "fuels": fuels}


def technology_rows(system: System, modular: bool) -> list[dict]:
    store = {"charge_efficiency": CHARGE_EFFICIENCY, "discharge_efficiency": DISCHARGE_EFFICIENCY}
    own = {"thermal": {"fuel": "NG"}, "storage": store | {"variable_cost_per_mwh": WEAR_PER_MWH}}
    return [
        TECHNOLOGIES.loc[row.Index].dropna().to_dict()
        | {"technology": f"{row.technology} {zone}", "zone": zone, "module_mw": row.module_mw if modular else None}
        | own.get(row.kind, {"profile": f"{row.kind} farm {zone}"})
        for row, zone in system.candidates()
    ]


def gridfolio_optimum(system: System, modular: bool, method: str) -> tuple[float, pd.Series]:
    """The least present cost, and the MW built of each technology."""
    blocks, load = [f"h{step}" for step in system.steps], system.load_mw.sum(axis=1).to_numpy()
    data = {
        "name": "RTS-GMLC in three zones",
        "currency": "USD",
        "start_year": YEARS[0],
        "period_years": [PERIOD_YEARS] * len(YEARS),
        "discount_rate": RATE,
        "demand": {
            "annual_mwh": load.sum() * system.weight,
            "tariff_per_mwh": 0,
            "shortage_price_per_mwh": SHORTAGE_PRICE,
        },
        "tree": {"demand": {"moves": [GROWTH], "probabilities": [1]}},
        "limits": {"co2_cap_t": CO2_CAPS_T},
        "blocks": [
            {"block": block, "day": f"d{step // 24}", "hours": system.weight, "load_ratio": mw}
            for block, step, mw in zip(blocks, system.steps, load, strict=True)
        ],
        "zone_loads": [
            {"zone": zone, "block": block, "share": share}
            for zone in ZONES
            for block, share in zip(blocks, system.load_mw[zone] / load, strict=True)
        ],
        "links": [
            {"link": f"{a}-{b}", "from_zone": a, "to_zone": b, "capacity_mw": mw, "loss_fraction": loss}
            for a, b, mw, loss in LINKS
        ],
        "technologies": technology_rows(system, modular),
    }
    plan = gridfolio.plan(study_from_data(data | fleet_tables(system, blocks)), gap=0, method=method, store=False)
    if plan.status != "optimal":
        sys.exit(f"Gridfolio stopped with the status {plan.status}.")
    return -plan.expected_npv, plan.builds.groupby(plan.builds["technology"].str[:-2])["capacity_mw"].sum()


def annuity(years: int) -> float:
    return (1 - (1 + RATE) ** -years) / RATE


def pypsa_network(system: System) -> pypsa.Network:
    network = pypsa.Network()
    network.set_snapshots(pd.MultiIndex.from_product([YEARS, range(len(system.steps))]))
    network.investment_periods = list(YEARS)
    network.investment_period_weightings["years"] = PERIOD_YEARS
    network.investment_period_weightings["objective"] = [
        annuity(PERIOD_YEARS) * (1 + RATE) ** (YEARS[0] - year) for year in YEARS
    ]
    network.snapshot_weightings[["objective", "generators"]] = system.weight
    network.add("Carrier", system.co2_t_per_mmbtu.index, co2_emissions=system.co2_t_per_mmbtu)
    network.add("Carrier", ["AC", "clean"])
    for zone in ZONES:
        load_mw = np.outer(GROWTH ** np.arange(1, len(YEARS) + 1), system.load_mw[zone]).ravel()
        network.add("Bus", zone)
        network.add("Load", zone, bus=zone, p_set=pd.Series(load_mw, network.snapshots))
        network.add("Generator", f"shortage {zone}", bus=zone, carrier="clean", p_nom=1e5, marginal_cost=SHORTAGE_PRICE)
    for a, b, mw, loss in LINKS:
        network.add("Link", [f"{a}>{b}", f"{b}>{a}"], bus0=[a, b], bus1=[b, a], p_nom=mw, efficiency=1 - loss)
    for year, cap_t in zip(YEARS, CO2_CAPS_T, strict=True):
        limit = {"carrier_attribute": "co2_emissions", "sense": "<=", "constant": cap_t * PERIOD_YEARS}
        network.add("GlobalConstraint", f"co2 {year}", type="primary_energy", investment_period=year, **limit)
    return network


def add_plants(network: pypsa.Network, system: System, modular: bool) -> None:
    """Fuel is counted in MMBtu, so an efficiency is in MWh per MMBtu."""

    def burner(fuel: str, heat_rate: float) -> dict:
        cost = system.price_per_mmbtu[fuel] * heat_rate / 1000
        return {"carrier": fuel, "efficiency": 1000 / heat_rate, "marginal_cost": cost}

    def farm(kind: str, zone: str) -> dict:
        return {
            "carrier": "clean",
            "p_max_pu": pd.Series(np.tile(system.factors[kind, zone], len(YEARS)), network.snapshots),
        }

    for row in system.thermal.itertuples():
        network.add("Generator", row.name, bus=row.zone, p_nom=row.mw, **burner(row.fuel, row.heat_rate))
    for (kind, zone), mw in system.farms.items():
        network.add("Generator", f"{kind} farm {zone}", bus=zone, p_nom=mw, **farm(kind, zone))
    for (row, zone), year in product(system.candidates(), YEARS):
        yearly = 1000 * (row.capital_cost_per_kw / annuity(row.life_years) + row.fixed_cost_per_kw_year)
        terms = {"bus": zone, "p_nom_extendable": True, "p_nom_mod": row.module_mw * modular, "capital_cost": yearly}
        terms |= {"build_year": year, "lifetime": row.life_years}
        if row.kind == "storage":
            terms |= {"efficiency_store": CHARGE_EFFICIENCY, "efficiency_dispatch": DISCHARGE_EFFICIENCY}
            terms |= {"carrier": "clean", "max_hours": row.storage_hours, "marginal_cost": WEAR_PER_MWH}
            terms |= {"cyclic_state_of_charge": True, "cyclic_state_of_charge_per_period": True}
        else:
            terms |= burner("NG", row.heat_rate_btu_per_kwh) if row.kind == "thermal" else farm(row.kind, zone)
        network.add("StorageUnit" if row.kind == "storage" else "Generator", f"{row.technology}:{zone}:{year}", **terms)


def cycle_by_day(network: pypsa.Network) -> None:
    """PyPSA's stores cycle over a whole period. Here each day's first hour follows its own last instead."""
    model, rows = network.model, network.model.constraints["StorageUnit-energy_balance"]
    hour = np.arange(len(network.snapshots))
    level, charged, discharged = (model[f"StorageUnit-{name}"] for name in ("state_of_charge", "p_store", "p_dispatch"))
    before = level.isel(snapshot=hour - hour % 24 + (hour - 1) % 24).assign_coords(level.coords)
    rise = CHARGE_EFFICIENCY * charged - discharged / DISCHARGE_EFFICIENCY
    in_service = rows.labels != -1
    model.remove_constraints("StorageUnit-energy_balance")
    model.add_constraints(level - before - rise == 0, name="daily cycle", mask=in_service)


def pypsa_optimum(system: System, modular: bool) -> tuple[float, pd.Series]:
    network = pypsa_network(system)
    add_plants(network, system, modular)
    model = network.optimize.create_model(multi_investment_periods=True, include_objective_constant=False)
    cycle_by_day(network)
    _, condition = model.solve(solver_name="highs", io_api="direct", output_flag=False, mip_rel_gap=0)
    if condition != "optimal":
        sys.exit(f"PyPSA stopped with the status {condition}.")
    built = pd.concat(model[f"{part}-p_nom"].solution.to_series() for part in ("Generator", "StorageUnit"))
    return model.objective.value, built.groupby(built.index.str.split(":").str[0]).sum()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rts", type=Path, default=RTS, help="folder with gen.csv and the day-ahead series")
    parser.add_argument("--days", type=int, default=2)
    parser.add_argument("--sizes", nargs="+", choices=("any", "modules"), default=("any", "modules"))
    parser.add_argument("--method", default="auto", help="Gridfolio's, as for `plan`")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    warnings.filterwarnings("ignore", category=FutureWarning)  # Of changes planned for PyPSA and linopy.
    system, agree = System(arguments.rts, arguments.days), True
    print("| Sizes | Tool | Present cost, $ | CPU seconds | MW built |\n|---|---|---|---|---|")
    for sizes in arguments.sizes:
        costs = []
        for tool, optimum in (
            ("Gridfolio", partial(gridfolio_optimum, method=arguments.method)),
            (f"PyPSA {pypsa.__version__}", pypsa_optimum),
        ):
            started = time.process_time()
            cost, built = optimum(system, sizes == "modules")
            listed = ", ".join(f"{name} {mw:,.0f}" for name, mw in built.items() if mw > 0.5)
            print(f"| {sizes} | {tool} | {cost:,.0f} | {time.process_time() - started:.1f} | {listed} |", flush=True)
            costs.append(cost)
        agree &= abs(costs[0] - costs[1]) <= TOLERANCE * costs[1]
    sys.exit(0 if agree else "The optima differ.")


if __name__ == "__main__":
    main()
