"""A store's profit at given prices, against a linear program written from the rules."""

import numpy as np
import pytest
from scipy.optimize import linprog

from gridfolio.model.study.load import Block
from gridfolio.solvers.economics.arbitrage import Days, Store, arbitrage


def by_linear_program(blocks, store, price, wear, most_mwh):
    count = len(blocks)
    hours, duration = np.array([[block.hours, block.duration_hours] for block in blocks]).T
    level = np.eye(count)
    for day in {block.day for block in blocks}:
        steps = [index for index, block in enumerate(blocks) if block.day == day]
        level[steps, np.roll(steps, 1)] -= 1
    balance = np.hstack(
        [np.diag(duration / store.discharge_efficiency), -np.diag(duration * store.charge_efficiency), level]
    )
    found = linprog(
        np.concatenate([hours * (wear - price), hours * price, 0 * price]),
        A_ub=[np.concatenate([hours, np.zeros(2 * count)])],
        b_ub=[most_mwh],
        A_eq=balance,
        b_eq=np.zeros(count),
        bounds=[(0, most) for most in (*store.power_mw, *store.power_mw, *[store.storage_mwh] * count)],
    )
    return -found.fun


@pytest.mark.parametrize("seed", range(20))
def test_the_profit_is_that_of_the_linear_program(seed):
    """Days of unlike lengths whose steps are interleaved, prices below zero, wear, and a limit on cycles."""
    random = np.random.default_rng(seed)
    days, weights = random.integers(3, size=14), random.integers(10, 200, size=3)
    durations = random.choice([0.5, 1, 3], size=14)
    blocks = [
        Block(block=f"b{index}", day=f"d{day}", duration_hours=duration, hours=duration * weights[day])
        for index, (day, duration) in enumerate(zip(days, durations, strict=True))
    ]
    store = Store(random.uniform(20, 50, 14), random.uniform(10, 300), *random.uniform(0.7, 1, 2))
    price, wear = random.normal(40, 40, (1, 14)), random.uniform(0, 10, 1)
    limit = random.uniform(1e3, 2e4, 1) if seed % 2 else None
    expected = by_linear_program(blocks, store, price[0], wear[0], 1e12 if limit is None else limit[0])
    assert arbitrage(Days.of(blocks), store, price, wear, limit) == pytest.approx([expected], rel=1e-7)
