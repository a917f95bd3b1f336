"""Seeded simulation that streams: only one month of one batch of paths is in memory at a time."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ...model.errors import Fault, InputError
from ..tree import Floats
from .history import season_totals
from .indexes import Index
from .model import WeatherModel
from .processes import Draws
from .sun import DAYS_IN_MONTH, MEAN_DAYS_IN_MONTH, MONTH_OF_DAY

# Every batch is drawn whole from its own stream, so a path does not depend on how many are asked for.
BATCH_PATHS = 500
MOST_YEARS = 100
MOST_PATH_YEARS = 2_000_000


def check_size(paths: int, years: int, seed: int) -> None:
    """Refuse a simulation that is empty or would run for minutes."""
    if paths < 1 or not 1 <= years <= MOST_YEARS or paths * years > MOST_PATH_YEARS:
        remedy = f"Ask for 1 to {MOST_YEARS} years, and at most {MOST_PATH_YEARS:,} paths × years."
        raise InputError(Fault(f"Cannot simulate {paths:,} paths of {years:,} years", remedy))
    if seed < 0:
        raise InputError(Fault(f"The seed {seed} is negative", "Give 0 or more."))


def ratio_batches(model: WeatherModel, paths: int, years: int, seed: int) -> Iterator[Iterator[Draws]]:
    """For each batch of paths, its daily ratios (days × series × paths) month after month."""
    for batch, first in enumerate(range(0, paths, BATCH_PATHS)):
        months = model.process.draw_months(np.random.default_rng([seed, batch]), BATCH_PATHS)
        yield _at_level(model, itertools.islice(months, 12 * years), paths - first)


def month_total(model: WeatherModel, month: int, ratios: Draws) -> Floats:
    """One month's totals (paths × series) from its daily ratios."""
    ceilings = model.ceilings[month == MONTH_OF_DAY] * MEAN_DAYS_IN_MONTH[month] / DAYS_IN_MONTH[month]
    return np.einsum("dsp,ds->sp", ratios, ceilings.astype(np.float32)).T.astype(float)


def monthly_batches(model: WeatherModel, paths: int, years: int, seed: int) -> Iterator[Floats]:
    """Monthly totals (paths × years × 12 × series), a batch of paths at a time."""
    for batch in ratio_batches(model, paths, years, seed):
        totals = np.stack([month_total(model, index % 12, ratios) for index, ratios in enumerate(batch)], axis=1)
        yield totals.reshape(len(totals), years, 12, -1)


def simulate_indexes(
    model: WeatherModel, indexes: Iterable[Index], paths: int, years: int, seed: int
) -> dict[Index, Floats]:
    """Each index in every path and year (paths × years)."""
    check_size(paths, years, seed)
    parts: dict[Index, list[Floats]] = {index: [] for index in indexes}
    # One year more comes first, to hold the start of a season that runs over the new year.
    for monthly in monthly_batches(model, paths, years + 1, seed):
        for index, batches in parts.items():
            batches.append(index.factor * season_totals(monthly[..., [index.series]], index.months)[:, 1:, 0])
    return {index: np.concatenate(batches) for index, batches in parts.items()}


def _at_level(model: WeatherModel, months: Iterator[Draws], paths: int) -> Iterator[Draws]:
    level = model.level.astype(np.float32)[:, None]
    for ratios in months:
        yield ratios[..., :paths] if (level == 1).all() else np.minimum(ratios[..., :paths] * level, 1)
