"""The data of a random study, changed in ways whose effect a law foretells."""


def with_rule(data, subject, action, kind, first=None, last=None):
    rule = {"subject": subject, "action": action, "rule": kind, "from_year": first, "until_year": last}
    return data | {"rules": [*data["rules"], rule]}


def with_quiet_period(data, period_years, after):
    """With a `nodes` table: period `after`, counted from 0, is followed by one with its levels and limits."""
    depth = {None: -1}
    for row in data["nodes"]:
        depth[row["node"]] = depth[row["parent"]] + 1
    nodes = [row | {"parent": f"{row['parent']}+"} if depth[row["node"]] == after + 1 else row for row in data["nodes"]]
    for row in (row for row in data["nodes"] if depth[row["node"]] == after):
        nodes.append(row | {"node": f"{row['node']}+", "parent": row["node"], "probability": 1})
    limits = {
        name: [*values[: after + 1], *values[after:]] if isinstance(values, list) and values[1:] else values
        for name, values in data["limits"].items()
    }
    return data | {"period_years": period_years, "nodes": nodes, "limits": limits}


def without_choices(units):
    """Machines that can only be kept."""
    return [unit | dict.fromkeys(("overhaul_cost", "replacement", "retirement_cost")) for unit in units]


def with_plant(data, name, **columns):
    return data | {"plants": [plant | columns if plant["plant"] == name else plant for plant in data["plants"]]}


def with_only(data, plants):
    """With these plants and none of the others."""
    tables = ("plants", "equipment", "profiles", "risk_events", "insurance")
    kept = {table: [row for row in data.get(table, ()) if row["plant"] in plants] for table in tables}
    gone = {unit["equipment"] for unit in data["equipment"] if unit["plant"] not in plants}
    kept |= {table: [row for row in data[table] if row["machine"] not in gone] for table in ("ages", "replacements")}
    kept["contracts"] = [row for row in data["contracts"] if row.get("plant") in (None, *plants)]
    ended = tuple(f"contracts.{row['contract']}." for row in data["contracts"] if row not in kept["contracts"])
    return data | kept | {"forecasts": [row for row in data["forecasts"] if not row["input"].startswith(ended)]}
