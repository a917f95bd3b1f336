"""Loss-of-load indices and ELCC, against published figures, enumeration and cases worked by hand."""

import datetime
import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import gridfolio
from adequacy.systems import rts, rts_load, system, unit

INDICES = ("lole_hours", "lole_days", "eens_mwh")


def assessed(study, **options):
    return gridfolio.adequacy(study, today=True, **options)


def indices(risk):
    return [getattr(risk, index) for index in INDICES]


def year_of(day):
    return np.tile(np.array(day, dtype=float), 365)


def test_the_ieee_reliability_test_system_gives_its_published_indices():
    result = assessed(rts())
    (year,) = result.years
    assert (result.method, year.standard_errors) == ("convolution", None)
    assert [round(year.lole_hours, 5), round(year.lole_days, 5), round(year.eens_mwh)] == [9.39418, 1.36886, 1176]


def test_a_rounded_yearly_demand_does_not_turn_ties_into_losses():
    study = rts(demand={"annual_mwh": round(rts_load().sum())})
    assert assessed(study).years[0].lole_hours == pytest.approx(9.39418, abs=1e-5)


@pytest.mark.parametrize(
    ("index", "scaled", "expected"),
    [
        ("lole_hours", False, 93.79),
        ("lole_days", False, 94.35),
        ("eens_mwh", False, 94.24),
        ("lole_hours", True, 108.31),
    ],
)
def test_the_elcc_of_a_unit_added_to_it_agrees_with_a_separate_convolution(index, scaled, expected):
    study = rts(unit("New", 100, 0.04, status="buildable", price=1.0, life_years=9))
    (found,) = assessed(study, elcc="New", elcc_index=index, scale_load=scaled).elcc
    assert (found.elcc_mw, found.in_service) == (pytest.approx(expected, abs=0.02), False)


def test_a_unit_in_service_and_a_technology_have_the_same_elcc_as_one_that_is_added():
    costs = {"capital_cost_per_kw": 1, "life_years": 9, "kind": "hydro"}
    offers = [
        {"technology": "Peaker", "module_mw": 100, "forced_outage_rate": 0.04, **costs},
        {"technology": "Firm", **costs},
    ]
    peaker, firm = assessed(rts(technologies=offers), elcc={"Peaker": None, "Firm": 100}).elcc
    (held,) = assessed(rts(unit("Held", 100, 0.04)), elcc="Held").elcc
    assert [peaker.elcc_mw, held.elcc_mw, firm.elcc_mw] == pytest.approx([93.79, 93.79, 100], abs=0.02)


def test_its_simulation_agrees_within_the_standard_error_and_follows_the_seed():
    year = assessed(rts(), method="simulation", samples=2000).years[0]
    for found, error, published in zip(
        indices(year), indices(year.standard_errors), (9.39418, 1.36886, 1176), strict=True
    ):
        assert abs(found - published) < 3 * error < 0.2 * published
    again, other = (assessed(rts(seed=seed), method="simulation", samples=100).years[0] for seed in (0, 1))
    assert again == assessed(rts(), method="simulation", samples=100).years[0] != other


def enumerated(machines, load_mw, hours):
    """Over every state of (MW in each row, chance of being out)."""
    lole = eens = 0.0
    for state in itertools.product((0, 1), repeat=len(machines)):
        chance = math.prod(1 - rate if up else rate for up, (_, rate) in zip(state, machines, strict=True))
        short = load_mw - sum(up * mw for up, (mw, _) in zip(state, machines, strict=True))
        lole, eens = lole + chance * (short > 1e-9) @ hours, eens + chance * short.clip(0) @ hours
    return [lole, eens]


@pytest.mark.parametrize("seed", range(6))
def test_ageing_machines_with_profiles_agree_with_enumeration_in_every_year(seed):
    rng = np.random.default_rng(seed)
    blocks, units, profiles = list(zip(8760 * rng.dirichlet([1] * 4), rng.uniform(80, 300, 4), strict=True)), [], []
    for name in "abcdef":
        ageing = {"weibull_shape": rng.uniform(1, 3), "weibull_scale_years": 9.0, "repair_days": rng.uniform(0, 12)}
        wear = {"degradation_per_year": 0.01, "max_utilization": rng.uniform(0.7, 1), "built_year": 2015}
        units.append(unit(name, rng.uniform(20, 120), rng.uniform(0, 0.1), **ageing, **wear))
        profiles += [{"plant": name, "block": f"b{b}", "capacity_factor": rng.random()} for b in range(4) if name < "c"]
    result = assessed(system(units, blocks=blocks, profiles=profiles, period_years=[2, 1]))
    for age, year in enumerate(result.years, start=15):
        machines = []
        for own in units:
            failures = ((age + 1) / 9) ** own["weibull_shape"] - (age / 9) ** own["weibull_shape"]
            factors = np.array([row["capacity_factor"] for row in profiles if row["plant"] == own["plant"]] or [1] * 4)
            rate = 1 - (1 - own["forced_outage_rate"]) * (1 - failures * own["repair_days"] / 365)
            machines.append((own["capacity_mw"] * own["max_utilization"] * 0.99**age * factors, rate))
        hours, load_mw = np.transpose(blocks)
        assert [year.lole_hours, year.eens_mwh] == pytest.approx(enumerated(machines, load_mw, hours), rel=1e-8)
        assert year.lole_days is None


def test_many_odd_sizes_on_a_grid_stay_within_a_thousandth_of_enumeration():
    rng = np.random.default_rng(1)
    sizes, load = rng.uniform(20, 200, 17), rng.uniform(900, 1600, 8760)
    out, chance = np.zeros(1), np.ones(1)
    for mw in sizes:
        out, chance = np.append(out, out + mw), np.append(0.93 * chance, 0.07 * chance)
    order = np.argsort(out)
    hours = (1 - chance[order].cumsum()[np.searchsorted(out[order], sizes.sum() - load) - 1]).sum()
    year = assessed(system([unit(str(i), mw, 0.07) for i, mw in enumerate(sizes)], load)).years[0]
    assert year.lole_hours == pytest.approx(hours, rel=1e-3)


@pytest.mark.parametrize(("farms", "tolerance"), [(1, 1e-8), (3, 2e-3)])
def test_farms_with_hourly_profiles_fail_whole(farms, tolerance):
    rng = np.random.default_rng(2)
    load, factors = rng.uniform(200, 380, 8760), rng.random((farms, 8760))
    units = [unit(f"t{i}", 100, 0.1) for i in range(4)] + [unit(f"w{i}", 30, 0.05, kind="wind") for i in range(farms)]
    result = assessed(system(units, load, columns={f"capacity_factor_w{i}": own for i, own in enumerate(factors)}))
    expected = enumerated([(100, 0.1)] * 4 + [(30 * own, 0.05) for own in factors], load, np.ones(8760))
    assert result.method == "convolution"
    assert [result.years[0].lole_hours, result.years[0].eens_mwh] == pytest.approx(expected, rel=tolerance)


def store(name, mw, mwh, **columns):
    return unit(name, mw, kind="storage", storage_mwh=mwh, **columns)


EVENING = year_of([50] * 17 + [130] * 5 + [50] * 2)


@pytest.mark.parametrize(
    ("stores", "hours", "mwh"),
    [
        ([store("s", 40, 100)], 2, 50),  # It covers 30 MW for three hours, and a third of the fourth.
        ([store("s", 20, 500)], 5, 50),
        ([store("s", 40, 100, discharge_efficiency=0.9)], 2, 60),
        ([store("s", 40, 500, charge_efficiency=0.1)], None, 150 - 19 * 4),  # It never refills.
        ([store("short", 30, 50), store("long", 20, 100)], 0, 0),  # Only if the long one goes first.
    ],
)
def test_stores_cover_an_evening_as_far_as_their_power_and_energy_go(stores, hours, mwh):
    result = assessed(system([unit("base", 100), *stores], EVENING))
    year = result.years[0]
    assert result.method == "simulation"
    assert year.eens_mwh == pytest.approx(365 * mwh, rel=1e-9 if hours is not None else 0.02)
    assert hours is None or indices(year)[:2] == pytest.approx([365 * hours, 365 * bool(hours)])


def test_representative_days_run_in_their_order():
    steps = [("night", 17, 50), ("evening", 5, 130), ("late", 2, 50)]
    blocks = [{"block": b, "hours": 365 * h, "duration_hours": h, "load_ratio": mw, "day": "d"} for b, h, mw in steps]
    study = system([unit("base", 100), store("s", 40, 100)], EVENING).model_dump() | {"blocks": blocks, "hourly": None}
    year = assessed(gridfolio.Study.model_validate(study)).years[0]
    assert indices(year) == pytest.approx([365 * 5, 365, 365 * 50])


def test_a_reservoir_runs_dry_sooner_if_it_must_release_water():
    def unserved(**columns):
        return assessed(system([unit("base", 100), unit("dam", 40, **columns)], EVENING)).years[0].eens_mwh

    assert unserved(annual_energy_mwh=20_000) == pytest.approx(365 * 150 - 20_000)
    # Its least 2 MW take 17,520 MWh, of which 3,650 fall in the evenings.
    assert unserved(annual_energy_mwh=20_000, min_utilization=0.05) == pytest.approx(365 * 150 - 3650 - 2480)


def test_ample_water_needs_no_simulation():
    result = assessed(rts(unit("dam", 100, 0.04, annual_energy_mwh=300_000)))
    assert (result.method, result.years[0].lole_hours) == ("convolution", pytest.approx(4.590820, abs=1e-6))


def network(zones, links):
    shares = [{"zone": zone, "share": 1 / len(zones)} for zone in zones]
    columns = ("from_zone", "to_zone", "capacity_mw", "loss_fraction")
    rows = [{"link": f"l{i}", **dict(zip(columns, link, strict=True))} for i, link in enumerate(links)]
    return {"zone_loads": shares, "links": rows}


@pytest.mark.parametrize("seed", range(4))
def test_zones_share_power_as_well_as_a_linear_program_can(seed):
    rng, zones = np.random.default_rng(seed), "abcde"
    ends = [pair for pair in itertools.combinations(zones, 2) if rng.random() < 0.6 or pair[0] == "a"]
    links = [(*pair, rng.uniform(5, 40), rng.uniform(0, 0.2) * (seed > 0)) for pair in ends]
    day = rng.uniform(40, 160, (5, 24))
    ways = [(zones.index(a), zones.index(b), mw, loss) for x, y, mw, loss in links for a, b in ((x, y), (y, x))]
    sent = np.zeros((5, len(ways)))
    for way, (source, sink, _, loss) in enumerate(ways):
        sent[[source, sink], way] = 1, loss - 1
    bounds = [(0, way[2]) for way in ways] + [(0, None)] * 5
    matrix, costs = np.kron(np.eye(24), np.hstack([sent, -np.eye(5)])), ([0] * len(ways) + [1] * 5) * 24
    # A zone serves itself first, which a program has no reason to break unless that saves losses.
    least = linprog(costs, matrix, (100 - day).T.ravel(), bounds=bounds * 24).fun
    units = [unit(zone, 100, zone=zone) for zone in zones]
    study = system(units, {zone: year_of(own) for zone, own in zip(zones, day, strict=True)}, **network(zones, links))
    assert assessed(study).years[0].eens_mwh == pytest.approx(365 * least, rel=1e-6)


def test_two_zones_with_outages_agree_with_enumeration():
    units = [unit("n", 100, 0.1, zone="n"), unit("s", 100, 0.2, zone="s")]
    study = system(units, {"n": year_of([60] * 24), "s": year_of([20] * 24)}, **network("ns", [("n", "s", 30, 0.0)]))
    result = assessed(study, samples=200)
    year = result.years[0]
    assert abs(year.lole_hours - 876) < 3 * year.standard_errors.lole_hours
    assert abs(year.eens_mwh - 8760 * (0.1 * 0.8 * 30 + 0.1 * 0.2 * 80)) < 3 * year.standard_errors.eens_mwh
    assert result.worst.hours_by_zone == pytest.approx({"n": 876, "s": 175.2}, rel=0.1)
    (link,) = assessed(study, samples=10, elcc="l0", elcc_index="eens_mwh").elcc
    assert link.elcc_mw > 3 * link.standard_error_mw > 0


def test_a_store_charges_over_a_link_and_from_a_reservoir():
    units = [unit("dam", 20, zone="n", annual_energy_mwh=100_000), store("s", 50, 100, zone="s")]
    load = {"n": year_of([0] * 24), "s": year_of([0] * 22 + [60] * 2)}
    year = assessed(system(units, load, **network("ns", [("n", "s", 4, 0.0)]))).years[0]
    # The link brings 4 MW in every hour, and the store starts the year full.
    assert year.eens_mwh == pytest.approx(365 * (120 - 96) - (100 - 88))


def test_several_years_of_history_count_equally_and_keep_their_dates():
    load = np.concatenate([year_of([50] * 23 + [120]), year_of([50] * 24)])
    study = system([unit("base", 100)], load).model_dump()
    study["hourly"]["dates"] = [datetime.date(2021, 1, 1) + datetime.timedelta(day) for day in range(730)]
    for method in ("convolution", "simulation"):
        result = assessed(gridfolio.Study.model_validate(study), method=method)
        assert indices(result.years[0]) == pytest.approx([182.5, 182.5, 3650])
        assert (result.worst.hours_by_month["Feb"], result.worst.hours_by_time["23:00"]) == pytest.approx((14, 182.5))


def test_imports_and_contracts_count_as_far_as_they_are_firm():
    contracts = [
        {"contract": "in", "kind": "ppa_in", "capacity_mw": 7, "price_per_mwh": 1},
        {"contract": "out", "kind": "ppa_out", "capacity_mw": 2, "price_per_mwh": 1},
    ]
    trade = {"import_limit_mw": 20, "import_capacity_credit": 0.5, "export_limit_mw": 50}
    study = system([unit("base", 100)], EVENING, contracts=contracts, demand=trade, market={"price_per_mwh": 1})
    assert assessed(study).years[0].eens_mwh == pytest.approx(365 * 5 * (30 - 7 + 2 - 10))
