"""An invented utility of the kind that real ones are: units in sets of twins, and candidates in a few large sizes."""

import numpy as np

HOURS = 8760
FUELS = {"coal": (9.0, 0.34), "gas": (17.0, 0.2), "oil": (40.0, 0.27)}
# Fuel, sizes in MW, efficiency, fixed cost per kW and year, price of a new one per kW, and its share of the sites.
KINDS = (
    ("coal", (120, 250, 400, 600), 0.36, 50, 2600, 0.25),
    ("gas", (280, 420), 0.50, 24, 1050, 0.25),
    ("gas", (45, 80, 150), 0.31, 12, 700, 0.35),
    ("oil", (15, 30), 0.28, 14, 650, 0.15),
)
# Kind, MW, price per kW, lead time, the machine's other figures.
CANDIDATES = (
    ("solar", 400, 1000, 1, {}),
    ("wind", 450, 1500, 2, {}),
    ("thermal", 550, 1150, 3, {"fuel": "gas", "efficiency": 0.58, "max_utilization": 0.93}),
    ("thermal", 200, 800, 2, {"fuel": "gas", "efficiency": 0.38, "max_utilization": 0.95}),
)


def machine(fuel: str, mw: float, efficiency: float, fixed_per_kw: float) -> dict:
    costs = {"other_cost": fixed_per_kw, "failure_cost": 25, "overhaul_cost": 110, "retirement_cost": 40}
    ageing = {"weibull_shape": 2.2, "weibull_scale_years": 20, "repair_days": 25, "overhaul_efficiency_gain": 0.01}
    figures = {"fuel": fuel, "capacity_mw": mw, "efficiency": efficiency, "max_utilization": 0.93}
    return figures | ageing | {name: 1000 * mw * per_kw for name, per_kw in costs.items()}


def add_fleet(data: dict, rng: np.random.Generator, sites: int) -> None:
    designs = {}
    for site in range(sites):
        fuel, sizes, efficiency, fixed, price, _ = KINDS[rng.choice(len(KINDS), p=[kind[-1] for kind in KINDS])]
        mw = float(rng.choice(sizes))
        design = f"New {fuel} {mw:.0f}"
        new = machine(fuel, mw, efficiency + 0.07, fixed)
        designs[design] = new | {"design": design, "capital_cost": 1000 * mw * price, "life_years": 30}
        unit = machine(fuel, mw, round(efficiency + rng.uniform(-0.03, 0.03), 3), fixed)
        unit |= {"built_year": int(rng.integers(1990, 2020)), "replacement": design}
        for number in range(rng.integers(1, 3 if mw > 200 else 6)):
            name = f"Site {site} unit {number}"
            data["plants"].append({"plant": name})
            data["equipment"].append(unit | {"equipment": name, "plant": name})
    data["designs"] = list(designs.values())


def add_candidates(data: dict, rng: np.random.Generator, peak_mw: float) -> None:
    loads = np.array([block["load_ratio"] for block in data["blocks"]])
    sun = np.where(np.arange(len(loads)) % 2, 0.02, 0.25 + 0.3 * loads / loads.max())
    shapes = {"solar": sun, "wind": rng.uniform(0.15, 0.55, len(loads))}
    for index, (kind, mw, price, lead, figures) in enumerate(CANDIDATES):
        offer = {"kind": kind, "status": "buildable", "life_years": 30, "lead_time_years": lead}
        offer["price"] = round(1000 * mw * price * rng.uniform(0.9, 1.1))
        for number in range(int((0.25 if figures else 0.7) * peak_mw / mw) + 1):
            name = f"New {kind} {index}-{number}"
            data["plants"].append(offer | {"plant": name})
            data["equipment"].append(
                figures | {"equipment": name, "plant": name, "capacity_mw": mw, "other_cost": mw * 2e4}
            )
            factors = zip(data["blocks"], shapes.get(kind, ()), strict=False)
            data["profiles"] += [
                {"plant": name, "block": b["block"], "capacity_factor": round(f, 3)} for b, f in factors
            ]


def utility(sites: int, seed: int) -> dict:
    """Four periods and 16 paths, under a reserve margin and a falling CO2 cap."""
    rng = np.random.default_rng(seed)
    hours, loads = np.array([40, 120, 600, 1000, 1500, 1500, 2000, 2000]), np.linspace(1.0, 0.45, 8)
    data = {
        "currency": "USD",
        "start_year": 2027,
        "period_years": [5, 5, 5, 5],
        "discount_rate": 0.06,
        "fuels": [
            {"fuel": name, "price_per_mwh_fuel": price, "co2_t_per_mwh_fuel": co2}
            for name, (price, co2) in FUELS.items()
        ],
        "blocks": [
            {"block": f"B{index}", "hours": int(hours[index]), "load_ratio": round(loads[index], 3)}
            for index in range(8)
        ],
        "tree": {
            "branch_periods": [2, 3],
            "demand": {"up": 1.14, "down": 1.02, "p_up": 0.5},
            "fuel_price": {"up": 1.2, "down": 0.85, "p_up": 0.45},
        },
        "plants": [],
        "equipment": [],
        "profiles": [],
    }
    add_fleet(data, rng, sites)
    peak_mw = sum(unit["capacity_mw"] for unit in data["equipment"]) / 1.25
    add_candidates(data, rng, peak_mw)
    mwh = peak_mw * float(hours @ loads)
    data["demand"] = {
        "annual_mwh": mwh,
        "tariff_per_mwh": 90,
        "shortage_price_per_mwh": 300,
        "surplus_price_per_mwh": 5,
    }
    data["limits"] = {"reserve_margin": [0.12], "co2_cap_t": [mwh * t_per_mwh for t_per_mwh in (0.65, 0.5, 0.4, 0.3)]}
    return data
