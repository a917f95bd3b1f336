"""A small power system with every feature, and invented figures."""

from gridfolio.db.files.study_checks import study_from_data

STEPS = {"night": (10, 0.7, 0.7, 0.0), "noon": (8, 1.0, 0.5, 0.6), "evening": (6, 1.5, 2.0, 0.05)}
"""Hours a day, load ratio, price ratio and sunshine."""


def _unit(name, fuel, mw, **columns):
    return {"equipment": name, "plant": name, "fuel": fuel, "capacity_mw": mw, "built_year": 2020, **columns}


def _design(name, efficiency, cost):
    figures = {"fuel": "gas", "capacity_mw": 150, "life_years": 20}
    return {"design": name, "efficiency": efficiency, "capital_cost": cost, **figures}


def system(**changes):
    """Coal in the north, and most of the load, a poor gas unit and the market in the south."""
    demand = {"annual_mwh": 2.2e6, "tariff_per_mwh": 90, "shortage_price_per_mwh": 400, "market_zone": "south"}
    demand |= {"import_limit_mw": 20, "export_limit_mw": 20, "purchased_co2_t_per_mwh": 0.4}
    cells = {"storage_mwh": 60, "charge_efficiency": 0.9}
    solar = {"kind": "solar", "profile": "Roof", "capital_cost_per_kw": 900, "life_years": 25, "max_mw_per_year": 60}
    battery = {"kind": "storage", "zone": "south", "module_mw": 25, "storage_hours": 4, "charge_efficiency": 0.9}
    link = {"from_zone": "north", "to_zone": "south", "capacity_mw": 50, "loss_fraction": 0.04}
    data = {
        "name": "system",
        "currency": "USD",
        "start_year": 2030,
        "period_years": [4, 4],
        "discount_rate": 0.05,
        "demand": demand,
        "market": {"price_per_mwh": 60},
        "tree": {"demand": {"up": 1.25, "down": 0.9, "p_up": 0.5}},
        "blocks": [
            {"block": name, "day": "any", "duration_hours": h, "hours": 365 * h, "load_ratio": load, "price_ratio": p}
            for name, (h, load, p, _) in STEPS.items()
        ],
        "zone_loads": [{"zone": "north", "share": 0.3}, {"zone": "south", "share": 0.7}],
        "fuels": [
            {"fuel": "coal", "price_per_mwh_fuel": 10, "co2_t_per_mwh_fuel": 0.34},
            {"fuel": "gas", "price_per_mwh_fuel": 35, "co2_t_per_mwh_fuel": 0.2},
        ],
        "plants": [
            {"plant": "Coal", "zone": "north"},
            {"plant": "Gas", "zone": "south"},
            {"plant": "Roof", "kind": "solar", "sells_to": "market"},
            {"plant": "Cells", "kind": "storage", "sells_to": "market"},
        ],
        "profiles": [{"plant": "Roof", "block": name, "capacity_factor": step[3]} for name, step in STEPS.items()],
        "equipment": [
            _unit("Coal", "coal", 220, efficiency=0.4),
            _unit("Gas", "gas", 150, efficiency=0.3, replacement="Plain"),
            _unit("Roof", None, 10),
            _unit("Cells", None, 15, **cells),
        ],
        "designs": [_design("Plain", 0.45, 90e6), _design("Fine", 0.6, 110e6)],
        "technologies": [
            {"technology": "Solar", **solar},
            {"technology": "Battery", "capital_cost_per_kw": 900, "life_years": 15, **battery},
        ],
        "forecasts": [
            {"input": "technologies.Battery.capital_cost_per_kw", "year": year, "value": cost}
            for year, cost in ((2030, 900), (2034, 400))
        ],
        "links": [
            {"link": "Old line", **link},
            {"link": "New line", "status": "buildable", "price": 30e6, "life_years": 40, **link},
        ],
        "replacements": [{"machine": "Gas", "design": "Fine"}],
        "contracts": [
            {"contract": "Hydro deal", "kind": "ppa_in", "status": "offered", "zone": "south", "capacity_mw": 20}
            | {"price_per_mwh": 45, "co2_t_per_mwh": 0.1, "term_years": 8},
            {"contract": "Smelter", "kind": "ppa_out", "zone": "north", "capacity_mw": 10, "price_per_mwh": 50},
        ],
    }
    return study_from_data(data | changes)
