"""Small invented systems, and the IEEE Reliability Test System of 1979."""

import numpy as np

from gridfolio.db.files.study_checks import study_from_data

# IEEE Trans. PAS-98(6), 1979, pp. 2047–2054: MW, number, forced outage rate and mean time to repair.
RTS_UNITS = [
    (12, 5, 0.02, 60),
    (20, 4, 0.10, 50),
    (50, 6, 0.01, 20),
    (76, 4, 0.02, 40),
    (100, 3, 0.04, 50),
    (155, 4, 0.04, 40),
    (197, 3, 0.05, 50),
    (350, 1, 0.08, 100),
    (400, 2, 0.12, 150),
]
# Percentages: each week's peak, each day's, and the hours of weekdays and weekends in winter, summer and between.
# fmt: off
_WEEKS = [
    86.2, 90, 87.8, 83.4, 88, 84.1, 83.2, 80.6, 74, 73.7, 71.5, 72.7, 70.4, 75, 72.1, 80, 75.4, 83.7, 87, 88,
    85.6, 81.1, 90, 88.7, 89.6, 86.1, 75.5, 81.6, 80.1, 88, 72.2, 77.6, 80, 72.9, 72.6, 70.5, 78, 69.5, 72.4,
    72.4, 74.3, 74.4, 80, 88.1, 88.5, 90.9, 94, 89, 94.2, 97, 100, 95.2,
]
# fmt: on
_DAYS = [93, 100, 98, 96, 94, 77, 75]
_HOURS = [
    [67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63],
    [78, 72, 68, 66, 64, 65, 66, 70, 80, 88, 90, 91, 90, 88, 87, 87, 91, 100, 99, 97, 94, 92, 87, 81],
    [64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100, 99, 100, 100, 97, 96, 96, 93, 92, 92, 93, 87, 72],
    [74, 70, 66, 65, 64, 62, 62, 66, 81, 86, 91, 93, 93, 92, 91, 91, 92, 94, 95, 95, 100, 93, 88, 80],
    [63, 62, 60, 58, 59, 65, 72, 85, 95, 99, 100, 99, 93, 92, 90, 88, 90, 92, 96, 98, 96, 90, 80, 70],
    [75, 73, 69, 66, 65, 65, 68, 74, 83, 89, 92, 94, 91, 90, 90, 86, 85, 88, 92, 100, 97, 95, 90, 85],
]


def rts_load():
    """8,736 hours from a Monday, with a peak of 2,850 MW."""
    seasons = [0 if week < 8 or week >= 43 else 1 if 17 <= week < 30 else 2 for week in range(52)]
    days = [(week, day) for week in range(52) for day in range(7)]
    shapes = [np.array(_HOURS[2 * seasons[w] + (d >= 5)]) * _WEEKS[w] * _DAYS[d] for w, d in days]
    return 2850 * np.concatenate(shapes) / 1e6


def unit(name, mw, rate=0.0, **columns):
    return {"equipment": name, "plant": name, "capacity_mw": mw, "forced_outage_rate": rate, **columns}


def system(units, load=None, *, blocks=None, columns=None, **more):
    """A study with a plant for each unit, on an hourly `load` in MW or on `blocks` of (hours, MW).

    A unit's `kind`, `zone`, `status`, `price` and `life_years` go to its plant.
    """
    own = ("kind", "zone", "status", "price", "life_years")
    plants = [{"plant": u["plant"], "kind": "hydro", **{key: u[key] for key in own if key in u}} for u in units]
    equipment = [
        {"built_year": None if u.get("status") == "buildable" else 2030} | {k: v for k, v in u.items() if k not in own}
        for u in units
    ]
    if blocks:
        mwh = sum(hours * mw for hours, mw in blocks)
        rows = [{"block": f"b{i}", "hours": hours, "load_ratio": mw} for i, (hours, mw) in enumerate(blocks)]
        data = {"blocks": rows}
    else:
        loads = {f"load_mw_{zone}": own for zone, own in load.items()} if isinstance(load, dict) else {"load_mw": load}
        mwh = float(np.sum(list(loads.values()))) / max(1, round(len(next(iter(loads.values()))) / 8760))
        rows = [{"block": name, "hours": 4380, "day": "d", "duration_hours": 12} for name in ("day", "night")]
        data = {"blocks": rows, "hourly": {"columns": loads | (columns or {})}}
        plant_names = [name.removeprefix("capacity_factor_") for name in columns or () if "factor" in name]
        data["profiles"] = [
            {"plant": p, "block": b["block"], "capacity_factor": 0.3} for p in plant_names for b in rows
        ]
    demand = {"annual_mwh": mwh, "tariff_per_mwh": 0, "shortage_price_per_mwh": 0} | more.pop("demand", {})
    data |= {"name": "s", "currency": "USD", "start_year": 2030, "period_years": [1], "discount_rate": 0.05}
    return study_from_data(data | {"demand": demand, "plants": plants, "equipment": equipment} | more)


def rts(*more_units, **more):
    units = [
        unit(f"U{mw}_{i + 1}", mw, rate, mean_repair_hours=hours)
        for mw, count, rate, hours in RTS_UNITS
        for i in range(count)
    ]
    return system([*units, *more_units], rts_load(), **more)
