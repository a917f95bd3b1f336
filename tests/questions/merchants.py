"""Small merchant studies whose answers can be worked out by hand."""

from gridfolio.db.files.study_checks import study_from_data

RATE = 0.05
MWH_PER_MW = 8760
MARKET_PRICE = 50


def annuity(years, first=0):
    return sum((1 + RATE) ** -(year + 1) for year in range(first, first + years))


def profit(mw, other_cost=0.0, price=MARKET_PRICE):
    """A year's profit of a hydro plant that runs flat out."""
    return mw * MWH_PER_MW * price - other_cost


def plant(name, mw=10, *, machine=None, **columns):
    unit = {"equipment": f"{name} 1", "plant": name, "capacity_mw": mw, **(machine or {})}
    if columns.get("status") != "buildable":
        unit.setdefault("built_year", 2020)
    return {"plant": name, "kind": "hydro", **columns}, unit


def merchant(*plants, **settings):
    """Two periods of five years from 2026, selling to a market at a price of 50."""
    data = {
        "name": "merchant",
        "currency": "USD",
        "start_year": 2026,
        "period_years": [5, 5],
        "discount_rate": RATE,
        "market": {"price_per_mwh": MARKET_PRICE},
        "blocks": [{"block": "year", "hours": MWH_PER_MW, "load_ratio": 1}],
        "plants": [row for row, _ in plants],
        "equipment": [unit for _, unit in plants],
    }
    return study_from_data(data | settings)


def swinging(up=1.5, down=0.5, p_up=0.5):
    return {"market_price": {"up": up, "down": down, "p_up": p_up}}


def rule(kind, subject, action, first=None, last=None):
    return {"rule": kind, "subject": subject, "action": action, "from_year": first, "until_year": last}
