"""Studies with round figures, whose answers can be worked out by hand."""

from gridfolio.db.files.study_checks import study_from_data

HOURS = 8760
DEMAND = {"annual_mwh": 100 * HOURS, "tariff_per_mwh": 100, "shortage_price_per_mwh": 200}


def gas_unit(name="G1", **columns):
    """100 MW at 50 a MWh and 0.4 t a MWh, which never fails."""
    machine = {"fuel": "gas", "capacity_mw": 100, "efficiency": 0.5}
    return {"equipment": name, "plant": "Gas", "built_year": 2010} | machine | columns


def gas_design(name="New", **columns):
    machine = {"fuel": "gas", "capacity_mw": 100, "efficiency": 0.625}
    return {"design": name, "capital_cost": 5e7, "life_years": 10} | machine | columns


def river_unit(plant, **columns):
    """10 MW with no running cost, for a plant of the kind hydro."""
    return {"equipment": f"{plant}-1", "plant": plant, "capacity_mw": 10, "built_year": 2010} | columns


def plain_study(**parts):
    """One gas unit that just meets a flat 100 MW, for two periods of five years, undiscounted."""
    base = {
        "name": "plain",
        "currency": "EUR",
        "start_year": 2030,
        "period_years": [5, 5],
        "discount_rate": 0.0,
        "demand": DEMAND,
        "blocks": [{"block": "all", "hours": HOURS}],
        "fuels": [{"fuel": "gas", "price_per_mwh_fuel": 25, "co2_t_per_mwh_fuel": 0.2}],
        "plants": [{"plant": "Gas"}],
        "equipment": [gas_unit()],
    }
    return study_from_data(base | parts)


def river_study(plants, price=50, **parts):
    """Hydro plants of one machine each, which sell to the market."""
    base = {
        "demand": None,
        "market": {"price_per_mwh": price},
        "plants": [{"kind": "hydro"} | plant for plant in plants],
        "equipment": [river_unit(plant["plant"]) for plant in plants],
    }
    return plain_study(**base | parts)


def actions(plan, node=0):
    """Subject and action of all but keeping, at one node."""
    rows = plan.decisions[(plan.decisions["node"] == node) & (plan.decisions["action"] != "keep")]
    return set(zip(rows["subject"], rows["action"], strict=True))
