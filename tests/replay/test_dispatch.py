"""The replay's own solvers against a general one."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from gridfolio.solvers.replay.network import first_basis, network_simplex
from gridfolio.solvers.replay.yearly_limits import Trial, Units, within_limits

ZONES, STORES, STEPS = 3, 2, 5


def random_network(rng):
    """Ends, gains, whether it is carried, and cost. Prices below 0 make loops that waste power pay."""
    flows = []
    for zone in range(ZONES):
        flows += [((zone, -1), (1, 0), False, 500), ((zone, -1), (-1, 0), False, rng.choice([-5, 0, 30]))]
    for store in range(ZONES, ZONES + STORES):
        flows.append(((store, rng.integers(ZONES)), (-1 / rng.choice([1, 0.8]), 1), False, rng.choice([0, 3])))
    for store, ((_, zone), *_) in enumerate(flows[-STORES:], ZONES):
        flows.append(((store, zone), (rng.choice([1, 0.9]), -1), False, 0))
        flows.append(((store, store), (-1, 1), True, 0))
    for one, other in ((0, 1), (1, 2), (2, 0)):
        kept = rng.choice([1, 0.95, 0.7])
        flows += [((one, other), (-1, kept), False, 0), ((other, one), (-1, kept), False, 0)]
    flows += [((rng.integers(ZONES), -1), (1, 0), False, rng.choice([0, 20, rng.uniform(-20, 90)])) for _ in range(6)]
    ends, gains, is_carried, cost = zip(*flows, strict=True)
    return (
        np.array(ends, dtype=np.intp),
        np.array(gains, dtype=float),
        np.array(is_carried),
        np.array(cost, dtype=float),
    )


@pytest.mark.parametrize("seed", range(20))
def test_network_simplex_finds_the_least_cost(seed):
    rng = np.random.default_rng(seed)
    ends, gains, is_carried, cost = random_network(rng)
    count, width = len(cost), ZONES + STORES
    room = rng.choice([0.0, 10, 10, 25, 40], (STEPS, count))
    room[:, : 2 * ZONES] = np.inf
    need = np.pad(rng.choice([-20.0, 0, 10, 35], (STEPS, ZONES)), ((0, 0), (0, STORES)))
    matrix = np.zeros((STEPS, width, STEPS, count))
    for step, own, side in np.ndindex(STEPS, count, 2):
        matrix[(step + side * is_carried[own]) % STEPS, ends[own, side], step, own] += gains[own, side]
    matrix = matrix.reshape(need.size, room.size)
    slack = np.array([*np.arange(2 * ZONES).reshape(-1, 2), *([2 * ZONES + store] * 2 for store in range(STORES))])
    flow, basis = np.zeros(room.shape), np.zeros((STEPS, width, 2), dtype=np.intp)
    first_basis.interpreted(np.arange(count - 6, count), ends, room, need, slack, flow, basis)
    flat = np.zeros(count), np.zeros(count, dtype=np.intp), np.zeros((1, STEPS))
    # The second solve starts from the first.
    for own in (cost, cost + rng.uniform(0, 30, count)):
        assert network_simplex.interpreted(
            np.array([0, STEPS]), ends, gains, is_carried, own, *flat, room, flow, basis, 1e-9
        )
        best = linprog(
            np.tile(own, STEPS), A_eq=matrix, b_eq=need.ravel(), bounds=np.c_[0 * flow.ravel(), room.ravel()]
        )
        assert (flow @ own).sum() == approx(best.fun, abs=1e-6)
        assert matrix @ flow.ravel() == approx(need.ravel(), abs=1e-8)
        assert np.all((flow > -1e-8) & (flow < room + 1e-8))


@pytest.mark.parametrize("seed", range(12))
def test_prices_on_yearly_limits_find_the_least_cost(seed):
    rng = np.random.default_rng(seed)
    cost, rows = rng.uniform(-50, 20, 30), rng.uniform(-0.3, 1, (1 + seed, 30))
    caps = rows @ rng.uniform(0, 0.7, 30)

    def dispatch(prices):
        mwh = (cost + prices @ rows < 0) * 1.0
        return Trial(cost @ mwh, rows @ mwh - caps, mwh)

    found, _ = within_limits(dispatch, rng.choice([0.0, 40.0], (2, len(caps))), Units(10, 20, 50), 1e-10)
    assert cost @ found.totals == approx(linprog(cost, rows, caps, bounds=(0, 1)).fun, abs=1e-6)
    assert np.all(rows @ found.totals <= caps + 1e-8)
    caps[0] = rows[0].clip(None, 0).sum() - 1
    assert within_limits(dispatch, np.zeros((1, len(caps))), Units(10, 20, 50), 1e-10)[0].excess[0] >= 1 - 1e-9
