import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR

from gridfolio.model.errors import InputError
from gridfolio.scenarios.weather import compare
from gridfolio.scenarios.weather.autoregression import fit_autoregression, lag_criteria, unit_root_test
from gridfolio.scenarios.weather.fit import fit_model
from gridfolio.scenarios.weather.history import History, detrended_sd, season_totals
from gridfolio.scenarios.weather.indexes import Index
from gridfolio.scenarios.weather.model import WeatherModel
from gridfolio.scenarios.weather.moments import Marginals
from gridfolio.scenarios.weather.processes import CELL_EDGES, PROCESSES
from gridfolio.scenarios.weather.records import Panel, StationRecord, day_of_year
from gridfolio.scenarios.weather.sample import sample_records
from gridfolio.scenarios.weather.simulate import simulate_indexes
from gridfolio.scenarios.weather.sun import ceilings


def var2(days, seed=0):
    first, second = np.array([[0.4, 0.2], [-0.1, 0.3]]), np.array([[0.2, 0.0], [0.1, -0.2]])
    series = np.random.default_rng(seed).standard_normal((days, 2))
    for day in range(2, days):
        series[day] += first @ series[day - 1] + second @ series[day - 2]
    return series


def climate(latitude, clear, monsoon, years=25, slow=0.25, seed=0):
    """Skewed, seasonal weather from a process unlike any of the models."""
    random = np.random.default_rng(seed)
    dates = np.arange("1990", str(1990 + years), dtype="datetime64[D]")
    days = day_of_year(dates)
    year = dates.astype("datetime64[Y]").astype(int) - 20
    cloud = lfilter([1], [1, -0.35], random.gamma(2, 0.7, len(dates)) - 1.4) + slow * random.normal(size=years)[year]
    sunshine = np.clip(clear - 0.3 * cloud - monsoon * ((days > 160) & (days < 250)), 0, 0.95)
    clearness = np.clip(0.17 + 0.6 * np.sqrt(sunshine) + random.normal(0, 0.05, len(dates)), 0.02, 0.85)
    values = ceilings(latitude, days) * np.column_stack([clearness, sunshine])
    return StationRecord("site", latitude, dates, values.round(1))


def test_without_gaps_the_fit_is_that_of_statsmodels_var():
    series = var2(3000)
    assert fit_autoregression(series, 2).coefficients == pytest.approx(VAR(series).fit(2, trend="n").coefs)
    peer = VAR(series).select_order(7, trend="n")
    assert [row["bic"] for row in lag_criteria(series)] == pytest.approx(peer.ics["bic"])
    assert peer.bic == 2


def test_days_on_either_side_of_a_gap_are_not_neighbours():
    series = lfilter([1], [1, -0.8], np.random.default_rng(1).standard_normal(12000))[:, None]
    series[np.arange(12000) % 6 >= 2] = np.nan  # Closing these gaps would give 0.56.
    fitted = fit_autoregression(series, 1)
    assert len(fitted.residuals) == 2000
    assert fitted.coefficients.item() == pytest.approx(0.8, abs=0.04)


def test_the_unit_root_test_tells_a_random_walk_from_noise():
    noise = np.random.default_rng(2).standard_normal(1500)
    noise[400] = np.nan
    assert unit_root_test(noise)["days"] == 1099
    assert unit_root_test(noise)["p_value"] < 0.001 < 0.1 < unit_root_test(np.nancumsum(noise))["p_value"]


def test_hermite_terms_give_the_lognormal_correlation():
    centres = (CELL_EDGES[1:] + CELL_EDGES[:-1]) / 2
    marginals = Marginals.of(np.tile(np.exp(0.5 * centres), (12, 2, 1)), np.ones((365, 2)))
    expected = np.expm1(0.25 * 0.6) / np.expm1(0.25)
    assert marginals.daily_correlation(0, 1, np.full(12, 0.6)) == pytest.approx(expected, abs=1e-3)


CLIMATES = {
    "desert": (24, 0.95, 0),
    "monsoon": (19, 0.75, 0.6),
    "equator": (0, 0.45, 0),
    "southern": (-43, 0.4, 0.1),
    "gloomy": (62, 0.1, 0),
    "polar": (79, 0.3, 0),
}


@pytest.mark.parametrize("name", CLIMATES)
def test_the_default_model_matches_any_climate(name):
    record = climate(*CLIMATES[name])
    record.values[np.random.default_rng(3).random(len(record.dates)) < 0.02] = np.nan
    fit = fit_model([record])
    (observed,), ((simulated,), _) = (
        compare.observed_statistics(fit.panel, fit.model.history),
        compare.simulated_statistics(fit.model, 500, 8, 0),
    )
    for key, tolerance in [
        ("monthly_sunshine_hours", 0.03),
        ("monthly_irradiation_mj_m2", 0.03),
        ("annual_sunshine_hours", 0.01),
        ("annual_irradiation_mj_m2", 0.01),
        ("annual_sunshine_sd_hours", 0.1),
        ("annual_irradiation_sd_mj_m2", 0.1),
    ]:
        assert getattr(simulated, key) == pytest.approx(getattr(observed, key), rel=tolerance, abs=0.03), key
    assert simulated.daily_correlation == pytest.approx(observed.daily_correlation, abs=0.02)


def test_stations_fitted_together_share_their_bad_years(three_station_model):
    _, annual = compare.simulated_statistics(three_station_model, 500, 4, 0)
    observed = compare.station_correlations(three_station_model.history.season())
    assert np.array(compare.station_correlations(annual)) == pytest.approx(np.array(observed), abs=0.05)


def test_unrelated_stations_stay_unrelated():
    records = [replace(climate(40, 0.5, 0, slow=0, seed=seed), station=str(seed)) for seed in (1, 2)]
    _, annual = compare.simulated_statistics(fit_model(records).model, 500, 4, 0)
    assert abs(compare.station_correlations(annual)[0][1]) < 0.3


def test_a_trend_is_not_extrapolated_and_the_recent_level_is_a_choice():
    record = climate(40, 0.4, 0, slow=0)
    record.values[:, 0] *= np.linspace(0.8, 1, len(record.dates))
    annual = History.of(Panel.of([record])).season()[:, 0]
    for level, expected in (("mean", annual.mean()), ("recent", annual[-10:].mean())):
        sample = simulate_indexes(fit_model([record], level=level).model, [Index(0)], 500, 6, 0)[Index(0)]
        assert sample.mean(axis=0)[[0, -1]] == pytest.approx([expected] * 2, rel=0.005)


@pytest.mark.parametrize("method", PROCESSES)
def test_a_stored_model_draws_the_same_paths_however_many_are_asked_for(method):
    model = fit_model([record.between(2010, None) for record in sample_records()[:2]], method).model
    again = WeatherModel.from_json(json.loads(json.dumps(model.to_json())))
    index = Index(3, (12, 1))
    few, many, other = (
        simulate_indexes(m, [index], n, 1, s)[index] for m, n, s in ((model, 7, 5), (again, 520, 5), (model, 7, 6))
    )
    assert many.shape == (520, 1)
    assert few == pytest.approx(many[:7], rel=1e-5)
    assert not np.allclose(few, other)
    assert not np.allclose(many[:20], many[500:])


def test_memory_does_not_grow_with_the_paths(coast_model):
    peaks = []
    for paths in (1000, 5000):
        tracemalloc.start()
        simulate_indexes(coast_model, [Index(0)], paths, 2, 0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_a_winter_counts_in_the_year_in_which_it_ends():
    monthly = np.arange(24.0).reshape(2, 12, 1)
    assert season_totals(monthly, (11, 12, 1)).ravel() == pytest.approx([np.nan, 10 + 11 + 12], nan_ok=True)


def test_a_year_with_a_long_gap_is_not_counted_and_a_short_gap_is_filled():
    dates = np.arange("2001", "2004", dtype="datetime64[D]")
    values = 0.5 * ceilings(35, day_of_year(dates))
    whole = values[:365].sum(axis=0)
    values[100:130] = values[400:440] = np.nan
    annual = History.of(Panel.of([StationRecord("a", 35, dates, values)])).season()
    assert annual == pytest.approx(np.array([whole, [np.nan] * 2, whole]), nan_ok=True)


def test_the_detrended_sd_is_that_of_a_least_squares_line():
    years, values = np.array([0, 1, 3, 4, 5]), np.array([3.0, 5, np.nan, 4, 9, 7])
    squares = np.polyfit(years, values[years], 1, full=True)[1]
    assert detrended_sd(values[:, None]) == pytest.approx(np.sqrt(squares / 3))


def test_records_that_cannot_give_a_model_are_refused():
    record = climate(40, 0.5, 0, years=8)
    other = replace(climate(40, 0.5, 0, years=8, seed=1), station="other")
    no_january = np.where(day_of_year(record.dates)[:, None] <= 31, np.nan, record.values)
    for records, words in [
        ([replace(record, values=no_january)], "0 days of January"),
        ([record.between(None, 1991)], "at least 3"),
        ([record.between(2050, None)], "no irradiation or sunshine"),
        ([replace(record, latitude=None)], "--latitude"),
        ([record, replace(record, station="copy")], "copy of another"),
        ([record.between(None, 1993), other.between(1994, None)], "overlap"),
    ]:
        with pytest.raises(InputError, match=words):
            fit_model(records)
