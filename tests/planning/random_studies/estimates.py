"""Keeps a random study clear of those estimates of a plant's worth that the brute force does not repeat."""

from .parts import horizon_of, machines_of


def without_estimates(data):
    """Where one would be needed, a quote is made firm, or the plant's life is ended inside the horizon."""
    if not (demand := data.get("demand")):
        return data
    has_stores = any("storage_mwh" in machine for machine in machines_of(data))
    has_ppas = any(row["kind"] != "cfd" and not row.get("plant") for row in data["contracts"])
    has_network = has_ppas or data["links"] or {"import_limit_mw", "export_limit_mw"} & set(demand)
    is_inexact = has_stores or (data["links"] and any(block["price_ratio"] < 0 for block in data["blocks"]))
    may_retire = any("retirement_cost" in own for own in machines_of(data))
    may_retire |= any("salvage_value" in row for row in data["ages"])
    for plant in (plant for plant in data["plants"] if plant.get("sells_to") != "market"):
        is_traded = plant.get("status") == "for_sale" or "sale_price" in plant
        if is_traded and (is_inexact or (has_network and "status" in plant)):
            plant["price_basis"] = "fixed"
        elif is_traded and has_network and plant["price_basis"] != "fixed":
            plant["sale_price"] = 2e9  # Above any worth, so that the worth of a MWh is not capped.
        moves_later = data["forecasts"] or any(row.get("plant") == plant["plant"] for row in data["contracts"])
        if (may_retire and is_inexact) or (moves_later and (may_retire or is_traded)):
            left = (
                data["period_years"][-1] - plant["lead_time_years"] if "lead_time_years" in plant else horizon_of(data)
            )
            plant["life_years"] = max(1, min(left, plant.get("life_years") or left))
    return data
