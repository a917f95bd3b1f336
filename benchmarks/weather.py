"""Time and peak memory of fitting and simulating weather, on the simulated sample stations.

Run: python benchmarks/weather.py. Each simulation has a fresh process, so its peak memory includes Python and NumPy.
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from gridfolio.scenarios.weather.indexes import Index
from gridfolio.scenarios.weather.model import WeatherModel
from gridfolio.scenarios.weather.sample import sample_records
from gridfolio.scenarios.weather.simulate import simulate_indexes

YEARS = 20
CASES = (
    ("seasonal-var", 1, 1000),
    ("seasonal-var", 1, 10_000),
    ("seasonal-var", 3, 1000),
    ("paper-var", 1, 1000),
    ("paper-ar", 1, 1000),
)


def fit(method: str, stations: int) -> tuple[WeatherModel, float]:
    from gridfolio.scenarios.weather.fit import fit_model

    records = sample_records()[:stations]
    start = time.perf_counter()
    return fit_model(records, method).model, time.perf_counter() - start


def simulate(model: WeatherModel, paths: int) -> tuple[float, float]:
    start = time.perf_counter()
    simulate_indexes(model, [Index(0), Index(1)], paths, YEARS, seed=0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    print(
        f"| Model | Stations | Fit 28 years, s | Paths of {YEARS} years | Simulate, s | Peak MB |\n" + "|---" * 6 + "|"
    )
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for method, stations, paths in CASES:
            model, fit_seconds = pool.submit(fit, method, stations).result()
            seconds, peak_mb = pool.submit(simulate, model, paths).result()
            print(f"| {method} | {stations} | {fit_seconds:.2f} | {paths:,} | {seconds:.2f} | {peak_mb:.0f} |")


if __name__ == "__main__":
    main()
