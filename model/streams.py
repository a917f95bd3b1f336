"""Random streams by name, so that what one thing draws depends neither on what else is drawn nor on the order.

A draw is a hash of a key and a counter: SplitMix64 (Steele, Lea and Flood, 2014).
"""

import hashlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[np.uint64]


def name_keys(names: Iterable[str]) -> Keys:
    """A key for each name, the same on every computer."""
    return np.array([int.from_bytes(hashlib.sha256(name.encode()).digest()[:8]) for name in names], dtype=np.uint64)


def subkeys(keys: Keys, *numbers: int | NDArray[np.intp]) -> Keys:
    """Keys of independent streams, such as those of one seed, future and year."""
    for number in numbers:
        keys = keys + np.atleast_1d(number + 1).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        keys = (keys ^ keys >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        keys = (keys ^ keys >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        keys = keys ^ keys >> np.uint64(31)
    return keys


def uniforms(keys: Keys) -> NDArray[np.float64]:
    """One draw for each key, strictly between 0 and 1."""
    return ((keys >> np.uint64(12)) + 0.5) * 2.0**-52


def generator(name: str, *numbers: int) -> np.random.Generator:
    """A whole stream, for draws of other laws."""
    return np.random.default_rng([int(name_keys([name])[0]), *numbers])
