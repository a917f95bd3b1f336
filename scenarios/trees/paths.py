"""Paths of the levels, sampled from a study's drivers or given by the user."""

import zlib
from dataclasses import dataclass

import numpy as np

from ...model.errors import Fault, InputError
from ...model.study import Study
from ..tree import Floats
from .drivers import full_moves
from .moments import Moments, compounded_moments, weighted_moments

MIN_SAMPLES = 100
MAX_SAMPLED_LEVELS = 30_000_000
"""Most paths × periods × drivers: 240 MB."""


@dataclass(frozen=True, eq=False)
class Paths:
    """Possible futures, each with a level per period and driver."""

    drivers: tuple[str, ...]
    levels: Floats
    """Indexed by period, path and driver."""
    probability: Floats
    """Of each path; above 0, summing to 1."""
    exact: dict[str, Moments] | None = None
    """Moments of the drivers that the paths were sampled from, if they were."""

    def moments(self) -> dict[str, Moments]:
        """The exact moments where they are known, else those of the paths."""
        weights = [self.probability] * len(self.levels)
        return self.exact or {
            driver: weighted_moments(weights, list(self.levels[:, :, index]))
            for index, driver in enumerate(self.drivers)
        }


def most_samples(study: Study) -> int:
    """The most paths that may be sampled from a study."""
    return MAX_SAMPLED_LEVELS // max(len(study.period_years) * len(compounded_moments(full_moves(study))), 1)


def sample_paths(study: Study, count: int, seed: int) -> Paths:
    """Paths through the full tree, which is never built. A driver's draws do not change when another is added."""
    sources = full_moves(study)
    exact = compounded_moments(sources)
    if not exact:
        raise InputError(Fault("The study has no driver to sample", "Add one under [tree], or give --paths FILE."))
    if not MIN_SAMPLES <= count <= (most := most_samples(study)):
        raise InputError(
            Fault(f"{count:,} paths cannot be sampled", f"Set --samples between {MIN_SAMPLES} and {most:,}.")
        )
    drivers = tuple(exact)
    moves = np.empty((len(study.period_years), count, len(drivers)))
    for source in sources:
        random = np.random.default_rng([seed, zlib.crc32(",".join(source[0].values).encode())])
        for period, law in enumerate(source):
            drawn = random.choice(len(law), count, p=law.probability)
            for driver, factors in law.values.items():
                moves[period, :, drivers.index(driver)] = factors[drawn]
    return Paths(drivers, np.cumprod(moves, axis=0, out=moves), np.full(count, 1 / count), exact)
