import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import norm

from gridfolio import InputError
from gridfolio.app.weather.feed import with_weather
from gridfolio.db.files.study_checks import study_from_data, validate_study
from gridfolio.scenarios.branching import build_tree
from gridfolio.scenarios.weather.history import detrended_sd

pytestmark = pytest.mark.usefixtures("stored_models")

PUT = {"plant": "a", "premium_per_year": 50, "strike": 1650, "payout_per_unit": 1}
DAY = {"block": "day", "hours": 4380}
NIGHT = {"block": "night", "hours": 4380}


def study(plants=({"weather_model": "coast"},), **changes):
    plants = [{"plant": name, "kind": "solar", **plant} for name, plant in zip("abc", plants, strict=False)]
    data = {
        "name": "sunny",
        "currency": "EUR",
        "start_year": 2025,
        "period_years": [1, 4],
        "discount_rate": 0.04,
        "market": {"price_per_mwh": 50},
        "tree": {"weather_branches": 3},
        "plants": plants,
        "equipment": [
            {"equipment": f"{p['plant']}1", "plant": p["plant"], "capacity_mw": 1, "built_year": 2020} for p in plants
        ],
        "blocks": [DAY | {"solar_share": 0.9}, NIGHT | {"solar_share": 0.1}],
    }
    return study_from_data(data | changes)


def test_output_spread_and_payoff_follow_the_record(coast_model):
    annual = coast_model.history.season()
    (light, hours), (light_sd, hours_sd) = annual.mean(axis=0), detrended_sd(annual)
    fed, notes = with_weather(study(hedges=[PUT]))
    factors = [row.capacity_factor for row in fed.profiles]
    assert factors == pytest.approx(np.array([0.9, 0.1]) * light / 3.6 * 0.8 / 4380, rel=0.002)
    score = (1650 - hours) / hours_sd
    expected = fed.hedges[0].expected_payoff_per_year
    assert expected == pytest.approx(hours_sd * (norm.pdf(score) + score * norm.cdf(score)), rel=0.05)
    for period, years in ((1, 1), (2, 4)):
        rows = [row for row in fed.weather_branches if row.period == period]
        odds, ratios, paid = np.array([(r.probability, r.output_ratio, r.hedge_payoff_per_year) for r in rows]).T
        assert (odds @ ratios, odds @ paid) == pytest.approx((1, expected))
        assert np.sqrt(odds @ (ratios - 1) ** 2) == pytest.approx(light_sd / light / np.sqrt(years), rel=0.15)
        assert paid[0] > paid[1] > paid[2]
    assert "MWh per MW" in notes[0] and "premium of 50" in notes[1]


def test_the_fed_study_is_valid_builds_a_tree_and_feeds_to_itself():
    fed, notes = with_weather(study(hedges=[PUT]))
    assert with_weather(validate_study(fed)) == (fed, notes)
    assert [len(stage) for stage in build_tree(fed).stages] == [3, 9]


def test_adding_a_plant_changes_nothing_for_the_others():
    first, second = (
        {"weather_model": "sample-weather", "weather_station": f"simulated-{n}"} for n in ("hills", "coast")
    )
    alone, _ = with_weather(study([first], hedges=[PUT]))
    together, _ = with_weather(study([first, second, {"weather_model": "coast"}], hedges=[PUT]))
    for table in ("profiles", "hedges", "weather_branches"):
        assert [row for row in getattr(together, table) if row.plant == "a"] == list(getattr(alone, table))


def test_a_changed_input_is_followed_in_a_study_already_fed():
    fed, _ = with_weather(study())
    again, _ = with_weather(
        fed.model_copy(update={"plants": (fed.plants[0].model_copy(update={"performance_ratio": 0.4}),)})
    )
    assert again.profiles[0].capacity_factor == pytest.approx(fed.profiles[0].capacity_factor / 2)


def test_branches_given_for_another_plant_are_kept_and_shared():
    given = [
        {"period": 1, "branch": name, "plant": "b", "probability": odds, "output_ratio": ratio}
        for name, odds, ratio in (("bad", 0.2, 0.6), ("good", 0.8, 1.1))
    ]
    profiles = [{"plant": "b", "block": block, "capacity_factor": 0.3} for block in ("day", "night")]
    fed, _ = with_weather(
        study([{"weather_model": "coast"}, {"kind": "wind"}], weather_branches=given, profiles=profiles)
    )
    assert [(r.plant, r.branch) for r in fed.weather_branches if r.period == 1] == [
        ("b", "bad"),
        ("b", "good"),
        ("a", "bad"),
        ("a", "good"),
    ]
    assert validate_study(fed).profiles[0].capacity_factor == 0.3


def test_hours_of_the_day_stand_in_for_shares():
    fed, _ = with_weather(
        study(blocks=[DAY | {"from_hour": 0, "to_hour": 12}, NIGHT | {"from_hour": 12, "to_hour": 24}])
    )
    assert fed.profiles[0].capacity_factor == pytest.approx(fed.profiles[1].capacity_factor)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"blocks": [DAY, NIGHT]}, "when the sun shines"),
        ({"blocks": [DAY | {"solar_share": 1}, NIGHT]}, "Other blocks have a share"),
        ({"blocks": [DAY | {"solar_share": 0.5}, NIGHT | {"solar_share": 0}]}, "add up to 0.5"),
        ({"blocks": [DAY | {"from_hour": 6}, NIGHT]}, "to_hour"),
        ({"blocks": [DAY | {"from_hour": 6, "to_hour": 18}, NIGHT]}, "blocks catch 14"),
        (
            {"blocks": [DAY | {"hours": 500, "solar_share": 1}, NIGHT | {"hours": 8260, "solar_share": 0}]},
            "would run at",
        ),
        ({"hedges": [{"plant": "a", "premium_per_year": 1}]}, "no terms"),
        ({"hedges": [PUT | {"contract": "collar"}]}, "upper strike"),
        ({"hedges": [PUT | {"station": "moon"}]}, "hedges, row 1, column station"),
        ({"plants": [{"weather_model": "coats"}]}, "Did you mean 'coast'"),
        ({"plants": [{"weather_model": "sample-weather"}]}, "weather_station.*simulated-plain"),
    ],
)
def test_faults(changes, words):
    with pytest.raises(InputError, match=words):
        with_weather(study(**changes))


def test_a_study_without_weather_models_loads_neither_store_nor_simulator():
    code = """
import sys
from gridfolio.app.weather.feed import Study, with_weather
study = Study(name="a", currency="a", start_year=2000, discount_rate=0)
assert with_weather(study) == (study, []) and not {"numpy", "sqlalchemy"} & set(sys.modules)
import gridfolio.app.weather.study_inputs
assert "statsmodels" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
