import numpy as np
import pytest

from gridfolio import InputError, fit_weather, import_weather

TOKYO = {"latitude": 35.69, "from_year": 1986, "to_year": 2013}
STATIONS = {"jma_tokyo_edited": TOKYO, "knmi": {"latitude": 52.1}, "dwd": {}}
# Tokyo has 10,227 days with two numbers, but JMA marks one of them as incomplete on 26 days.
DAYS = {"jma_tokyo_edited": 10_201, "knmi": 8116, "dwd": 13_568}


@pytest.mark.parametrize("folder", STATIONS)
def test_the_default_model_matches_each_station_with_no_setting(shared_data, folder):
    (station,) = fit_weather(shared_data / "weather" / folder, **STATIONS[folder]).stations
    observed, simulated = vars(station.observed), vars(station.simulated)
    assert station.days == DAYS[folder]
    for keys, tolerance in [
        (("monthly_sunshine_hours", "monthly_irradiation_mj_m2"), 0.03),
        (("annual_sunshine_hours", "annual_irradiation_mj_m2"), 0.01),
        (("annual_sunshine_sd_hours", "annual_irradiation_sd_mj_m2"), 0.1),
    ]:
        for key in keys:
            assert simulated[key] == pytest.approx(observed[key], rel=tolerance), key
    assert simulated["daily_correlation"] == pytest.approx(observed["daily_correlation"], abs=0.02)


def test_the_papers_model_gives_the_independently_recomputed_figures(shared_data):
    (station,) = fit_weather(shared_data / "weather/jma_tokyo_edited", method="paper-var", paths=3000, **TOKYO).stations
    keys = ["clearness_mean", "sunshine_ratio_mean", "daily_correlation", "annual_sunshine_hours"]
    keys += ["annual_sunshine_sd_hours", "annual_irradiation_sd_mj_m2"]
    observed, simulated = ([getattr(each, key) for key in keys] for each in (station.observed, station.simulated))
    assert observed == pytest.approx([0.424, 0.442, 0.947, 1913, 152, 230], rel=0.01)
    assert simulated == pytest.approx([0.422, 0.421, 0.911, 1867, 116, 153], rel=0.03)
    months = np.divide(station.simulated.monthly_sunshine_hours, station.observed.monthly_sunshine_hours)
    assert months[[0, 5]] == pytest.approx([0.69, 1.46], rel=0.03)


def test_raw_and_edited_downloads_merge(shared_data):
    series = import_weather(
        [shared_data / "weather/jma_tokyo_raw", shared_data / "weather/jma_tokyo_edited/tokyo-2011.csv"], latitude=35.69
    )
    (record,) = series.records
    assert (str(record.dates[0]), str(record.dates[-1])) == ("2011-01-01", "2023-10-19")
    assert record.values[record.dates == np.datetime64("2022-10-20")].tolist() == [[17.46, 10.2]]


def test_downloads_of_several_stations(shared_data):
    folder = shared_data / "weather/jma_multistation_raw"
    series = import_weather(folder / "data_1.csv")
    assert {record.station: record.values[2, 1] for record in series.records} == {"酒田": 2.6, "飛島": 0.4}
    with pytest.raises(InputError, match="no irradiation"):
        fit_weather(folder / "data_1.csv", latitude=38.9)
    with pytest.raises(InputError, match="ten-day"):
        import_weather(folder / "data-50.csv")
