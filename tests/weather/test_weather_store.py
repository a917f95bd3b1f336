import numpy as np

from gridfolio import delete_weather, list_weather
from gridfolio.app.weather import stored
from gridfolio.db.store import open_store
from gridfolio.db.weather.tables import DAYS
from gridfolio.scenarios.weather.sample import sample_records


def test_a_series_and_its_model_come_back_exactly_and_go_together(db, coast_model):
    record = sample_records()[0].between(2020, 2020)
    record.values[40:50, 0] = record.values[45:60, 1] = np.nan
    stored.save_series("東京", [record], db)
    stored.save_model("東京", coast_model, db)
    (again,) = stored.find_series("東京", db)
    assert (again.station, again.latitude) == (record.station, record.latitude)
    assert np.array_equal(again.dates, record.dates)
    assert np.array_equal(again.values, record.values, equal_nan=True)
    assert stored.load_weather_model("東京", db=db).to_json() == coast_model.to_json()
    delete_weather("東京", db=db)
    assert list_weather(db=db) == []
    with open_store(db).reading() as connection:
        assert connection.execute(DAYS.select()).all() == []
