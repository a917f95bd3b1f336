import pytest

from gridfolio.model.study import Study


@pytest.fixture
def make_study():
    def make(periods=(5, 5), **fields):
        fuels = [{"fuel": fuel, "price_per_mwh_fuel": 20} for fuel in ("gas", "coal")]
        base = {"name": "t", "currency": "USD", "start_year": 2030, "discount_rate": 0.05, "fuels": fuels}
        return Study(**base | {"period_years": periods} | fields)

    return make
