"""The dispatch and expansion studies of planning_studies.py in PyPSA, solved by HiGHS. It reads no other kind.

Run: python benchmarks/peer_pypsa.py FOLDER [--gap G] [--time-limit S]

A period is an investment period and a block is a snapshot. A candidate is one modular generator for each period in
which it can be built, of which at most one may be.
"""

import argparse
import json
import time
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa


class Case:
    def __init__(self, folder: Path) -> None:
        self.study = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))
        self.blocks, self.fuels, plants, units = (
            pd.read_csv(folder / f"{name}.csv", index_col=0) for name in ("blocks", "fuels", "plants", "equipment")
        )
        self.units = units.join(plants.reindex(columns=["price", "life_years"]), on="plant")
        profiles = pd.read_csv(folder / "profiles.csv").pivot(index="block", columns="plant", values="capacity_factor")
        self.profiles = profiles.loc[self.blocks.index]
        self.years = np.array(self.study["period_years"])
        self.offsets = np.cumsum(self.years) - self.years
        self.periods = (self.study["start_year"] + self.offsets).tolist()

    def annuity(self, years: np.ndarray) -> np.ndarray:
        rate = self.study["discount_rate"]
        return (1 - (1 + rate) ** -years) / rate

    @property
    def period_weights(self) -> np.ndarray:
        return self.annuity(self.offsets + self.years) - self.annuity(self.offsets)

    @property
    def demand_mwh(self) -> np.ndarray:
        growth = self.study.get("tree", {}).get("demand", {}).get("up", 1.0)
        return self.study["demand"]["annual_mwh"] * growth ** np.arange(1, len(self.years) + 1)


def empty_network(case: Case) -> pypsa.Network:
    network = pypsa.Network()
    network.set_snapshots(pd.MultiIndex.from_product([case.periods, range(len(case.blocks))]))
    network.investment_periods = case.periods
    network.investment_period_weightings["years"] = case.years
    network.investment_period_weightings["objective"] = case.period_weights
    for column in network.snapshot_weightings:
        network.snapshot_weightings[column] = np.tile(case.blocks["hours"], len(case.periods))
    network.add("Bus", "bus")
    network.add("Carrier", case.fuels.index, co2_emissions=case.fuels["co2_t_per_mwh_fuel"])
    network.add("Carrier", ["AC", "none"])
    return network


def add_demand(network: pypsa.Network, case: Case) -> None:
    shape = case.blocks["load_ratio"] / (case.blocks["load_ratio"] @ case.blocks["hours"])
    load_mw = pd.Series(np.outer(case.demand_mwh, shape).ravel(), network.snapshots)
    network.add("Load", "demand", bus="bus", p_set=load_mw)
    prices = case.study["demand"]
    market = {"bus": "bus", "carrier": "none", "p_nom": load_mw.max() + case.units["capacity_mw"].sum()}
    network.add("Generator", "shortage", marginal_cost=prices["shortage_price_per_mwh"], **market)
    surplus_price = prices.get("surplus_price_per_mwh", 0)
    network.add("Generator", "surplus", marginal_cost=surplus_price, p_min_pu=-1, p_max_pu=0, **market)


def add_units(network: pypsa.Network, case: Case, units: pd.DataFrame, **figures: object) -> None:
    efficiency = units["efficiency"].fillna(1)
    factors = np.tile(case.profiles.reindex(columns=units["plant"], fill_value=1.0), (len(case.periods), 1))
    factors = pd.DataFrame(factors, network.snapshots, units.index)
    network.add(
        "Generator",
        units.index,
        bus="bus",
        carrier=units["fuel"].fillna("none"),
        efficiency=efficiency,
        marginal_cost=units["fuel"].map(case.fuels["price_per_mwh_fuel"]).fillna(0) / efficiency,
        p_min_pu=factors * units["min_utilization"],
        p_max_pu=factors * units["max_utilization"],
        **figures,
    )


def add_candidates(network: pypsa.Network, case: Case, candidates: pd.DataFrame) -> None:
    for year in case.periods:
        vintage = candidates.rename(index=lambda name, year=year: f"{name} {year}")
        mw, yearly_cost = vintage["capacity_mw"], vintage["price"] / case.annuity(vintage["life_years"])
        sizes = {"p_nom_extendable": True, "p_nom_mod": mw, "p_nom_max": mw}
        life = {"build_year": year, "lifetime": vintage["life_years"]}
        add_units(network, case, vintage, capital_cost=(yearly_cost + vintage["other_cost"]) / mw, **sizes, **life)


def build(case: Case) -> pypsa.Network:
    network = empty_network(case)
    add_demand(network, case)
    owned, candidates = case.units[case.units["price"].isna()], case.units.dropna(subset="price")
    add_units(network, case, owned, p_nom=owned["capacity_mw"])
    if len(candidates):
        add_candidates(network, case, candidates)
    for year, years, cap_t in zip(
        case.periods, case.years, case.study.get("limits", {}).get("co2_cap_t", ()), strict=False
    ):
        limit = {"carrier_attribute": "co2_emissions", "sense": "<=", "constant": cap_t * years}
        network.add("GlobalConstraint", f"co2 {year}", type="primary_energy", investment_period=year, **limit)
    model = network.optimize.create_model(multi_investment_periods=True, include_objective_constant=False)
    if len(candidates):
        sites = model["Generator-p_nom"].indexes["name"].to_series().str.rsplit(n=1).str[0]
        built_mw = model["Generator-p_nom"].groupby(sites.rename("site").to_xarray()).sum()
        model.add_constraints(built_mw <= candidates["capacity_mw"].rename_axis("site").sort_index(), name="once")
    return network


def solve(folder: Path, gap: float, time_limit: float) -> dict:
    started, case = time.perf_counter(), Case(folder)
    network = build(case)
    left = max(started + time_limit - time.perf_counter(), 0.01)
    options = {"mip_rel_gap": gap, "time_limit": left, "output_flag": False}
    _, condition = network.optimize.solve_model(solver_name="highs", io_api="direct", solver_options=options)
    info, whole = network.model.solver_model.getInfo(), network.generators["p_nom_extendable"].any()
    if condition != "optimal" and not (whole and np.isfinite(info.mip_gap)):
        return {"status": condition}
    cost = info.objective_function_value
    bound = info.mip_dual_bound if whole else cost
    owned_cost = case.units["other_cost"][case.units["price"].isna()].sum() * case.period_weights.sum()
    margin = case.study["demand"]["tariff_per_mwh"] * (case.demand_mwh @ case.period_weights) - owned_cost
    return {
        "status": "within_gap" if condition == "optimal" else condition,
        "objective": margin - cost,
        "bound": margin - bound,
        "gap": max(cost - bound, 0) / (cost + owned_cost),
        "solve_seconds": time.perf_counter() - started,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--gap", type=float, default=0)
    parser.add_argument("--time-limit", type=float, default=600)
    print(json.dumps(solve(**vars(parser.parse_args()))))
