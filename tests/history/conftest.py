import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def year():
    """An invented year: load follows day and season, solar the sun, and the price the load that solar leaves."""

    def make(start="2023-01-01", end=None, step="h"):
        end = end or pd.Timestamp(start) + pd.DateOffset(years=1)
        times = pd.date_range(start, end, freq=step, inclusive="left")
        random, hour = np.random.default_rng(0), times.hour.to_numpy() + times.minute.to_numpy() / 60
        season = np.cos(2 * np.pi * times.day_of_year.to_numpy() / 365)
        load = 1000 + 200 * np.sin(np.pi * (hour - 8) / 12) + 150 * season + random.normal(0, 30, len(times))
        solar = 300 * np.sin(np.pi * (hour - 6) / 12).clip(min=0) * random.uniform(0.2, 1, len(times))
        wind = 200 * random.beta(1, 2, len(times))
        columns = {"load": load, "price": (load - solar - wind - 550) / 8, "pv": solar, "wind": wind}
        return pd.DataFrame(columns, times.rename("time")).round(2)

    return make


@pytest.fixture
def save(tmp_path):
    def write(frame, name="series.csv", **options):
        frame.to_csv(tmp_path / name, **options)
        return tmp_path / name

    return write
