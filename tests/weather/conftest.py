import pytest

from gridfolio.app.weather.stored import SAMPLE_MODEL, save_model
from gridfolio.scenarios.weather.fit import fit_model
from gridfolio.scenarios.weather.sample import sample_records


@pytest.fixture(scope="session")
def coast_model():
    return fit_model(sample_records()[:1]).model


@pytest.fixture(scope="session")
def three_station_model():
    return fit_model(sample_records()).model


@pytest.fixture
def stored_models(private_store, coast_model, three_station_model):
    save_model("coast", coast_model, None)
    save_model(SAMPLE_MODEL, three_station_model, None)
