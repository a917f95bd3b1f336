import datetime
import statistics

import numpy as np
import pandas as pd
import pytest

import gridfolio
from gridfolio import InputError
from gridfolio.model.options.volatility import estimate_volatility

PRICES = [10.0, 12.5, 11.0, 14.0, 13.5, 15.0]
YEARLY = statistics.stdev(np.diff(np.log(PRICES)))


def test_even_spacing_gives_the_sample_deviation_in_any_order():
    assert estimate_volatility(range(6), PRICES).volatility == pytest.approx(YEARLY)
    assert estimate_volatility(np.arange(6)[::-1] / 4, PRICES[::-1]).volatility == pytest.approx(2 * YEARLY)
    dates = [datetime.date(2000, 1, 1) + datetime.timedelta(weeks=week) for week in range(6)]
    assert estimate_volatility(dates, PRICES).volatility == pytest.approx(YEARLY * (365.25 / 7) ** 0.5)


def test_uneven_spacing_is_unbiased_and_the_interval_covers():
    random = np.random.default_rng(2)
    gaps = random.exponential(0.5, 30)
    paths = np.exp(np.cumsum(0.2 * gaps + 0.3 * np.sqrt(gaps) * random.normal(size=(2000, 30)), axis=1))
    fits = [estimate_volatility(np.cumsum(gaps), path) for path in paths]
    assert np.mean([fit.volatility**2 for fit in fits]) == pytest.approx(0.09, rel=0.03)
    assert np.mean([np.log1p(fit.drift) for fit in fits]) == pytest.approx(0.2 + 0.045, abs=0.01)
    assert np.mean([fit.volatility_low < 0.3 < fit.volatility_high for fit in fits]) == pytest.approx(0.95, abs=0.025)


def test_weekends_without_trading_do_not_inflate_it():
    days = np.arange("1990-01-01", "2020-01-01", dtype="datetime64[D]")
    days = days[np.is_busday(days)]
    prices = np.exp(np.cumsum(np.random.default_rng(3).normal(0, 0.25 / (365.25 * 5 / 7) ** 0.5, len(days))))
    assert estimate_volatility(days, prices).volatility == pytest.approx(0.25, rel=0.025)


@pytest.mark.parametrize(
    ("dates", "prices", "message"),
    [
        ([1, 2, 3], [1, 2, 3], "too few"),
        ([1, 2, 3, 4], [1, 0, 3, 4], "zero"),
        ([1, 2, 2, 4], [1, 2, 3, 4], "same date"),
    ],
)
def test_unusable_histories_are_refused(dates, prices, message):
    with pytest.raises(InputError, match=message):
        estimate_volatility(dates, prices)


def history(tmp_path, text):
    (tmp_path / "prices.csv").write_text(text)
    return tmp_path / "prices.csv"


def test_a_file_is_averaged_and_cut_to_its_years(tmp_path):
    rows = [
        f"{2001 + n}-{month}-15;7;{price + change}"
        for n, price in enumerate(PRICES)
        for month, change in ((1, -13), (7, 13))
    ]
    file = history(tmp_path, "\n".join(["Date;Volume;Price", "1999-01-15;7;500", *rows, "2006-12-15;7;NA"]))
    assert gridfolio.price_volatility(file, average="year", from_year=2001).volatility == pytest.approx(
        YEARLY, rel=1e-3
    )
    with pytest.raises(InputError, match=r"prices.csv, row 3, column Price: A price of -3 "):
        gridfolio.price_volatility(file)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,price\n2001-01-01,1\n2001-01-01,2\n2002-01-01,2\n", "row 3.*several prices"),
        ("date,gas,coal\n2001-01-01,1,2\n2002-01-01,2,3\n", "Several columns.*gas; coal"),
        ("date,price\n2001-01-01,1\n2002-01-01,2\n", "prices.csv: 2 prices are too few"),
    ],
)
def test_faults_of_a_file_are_placed(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        gridfolio.price_volatility(history(tmp_path, text))


def test_henry_hub(shared_data, cli):
    file = shared_data / "prices/fuel/henry_hub_monthly.csv"
    monthly = np.log(pd.read_csv(file)["Price"]).diff().std()
    assert cli("option", "volatility", file, "--json").json["volatility"] == pytest.approx(monthly * 12**0.5, rel=1e-3)
