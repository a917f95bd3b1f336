import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.special import ndtri

from gridfolio.model.study.futures import Node
from gridfolio.scenarios.branching import build_tree, leaf_path
from gridfolio.scenarios.clustering import cluster
from gridfolio.scenarios.trees.drivers import fingerprint
from gridfolio.scenarios.trees.paths import Paths, sample_paths
from gridfolio.scenarios.trees.reduction import node_rows, reduce_paths

DRIVERS = {"demand": {"up": 1.1, "down": 0.9, "p_up": 0.6}, "fuel_price": {"volatility": 0.2, "drift": 0.01}}


def path_levels(tree, drivers):
    """Indexed by period, leaf and driver."""
    paths = [leaf_path(tree, leaf).stages for leaf in range(len(tree.stages[-1]))]
    return np.array([[[stage.level(name)[0] for name in drivers] for stage in path] for path in paths]).swapaxes(0, 1)


@pytest.mark.parametrize(("count", "error"), [(2, 0.3634), (3, 0.1902), (4, 0.1175), (5, 0.0799)])
def test_a_normal_law_loses_what_the_lloyd_max_quantiser_does(count, error):
    levels = 10 + ndtri((np.arange(20_000) + 0.5) / 20_000)
    reduction = reduce_paths(Paths(("demand",), levels[None, :, None], np.full(20_000, 1 / 20_000)), [count])
    assert reduction.transport_distance**2 == pytest.approx(error, abs=3e-4)
    assert reduction.moments[0].variance_kept == pytest.approx(1 - error, abs=3e-4)


def test_the_paths_of_a_tree_reduce_to_that_tree(make_study):
    full = build_tree(make_study([2, 3], tree=DRIVERS))
    reduction = reduce_paths(Paths(tuple(DRIVERS), path_levels(full, DRIVERS), full.reach[-1]), [4, 9])
    rebuilt = build_tree(make_study([2, 3], nodes=list(node_rows(reduction.tree))))

    def leaves(tree):
        columns = [*path_levels(tree, DRIVERS).swapaxes(1, 2).reshape(4, -1), tree.reach[-1]]
        return np.array(sorted(np.column_stack(columns).round(9).tolist()))

    assert leaves(rebuilt) == pytest.approx(leaves(full))
    assert reduction.transport_distance == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_means_are_kept_and_the_distance_bounds_the_optimal_transport(seed):
    random = np.random.default_rng(seed)
    levels, weights = random.lognormal(0, 0.2, (3, 30, 2)).cumprod(axis=0), random.dirichlet([2] * 30)
    reduction = reduce_paths(Paths(tuple(DRIVERS), levels, weights), [2, 1, 3])
    leaves, reach = path_levels(reduction.tree, DRIVERS), reduction.tree.reach[-1]
    mean = np.einsum("p,tpd->td", weights, levels)
    assert np.einsum("p,tpd->td", reach, leaves) == pytest.approx(mean)
    variance = np.einsum("p,tpd->td", weights, (levels - mean[:, None]) ** 2)
    cost = ((levels[:, :, None] - leaves[:, None]) ** 2 / variance[:, None, None]).mean(axis=(0, 3))
    sums = np.vstack([np.kron(np.eye(30), np.ones(len(reach))), np.kron(np.ones(30), np.eye(len(reach)))])
    optimum = math.sqrt(linprog(cost.ravel(), A_eq=sums, b_eq=np.r_[weights, reach]).fun)
    assert optimum - 1e-9 <= reduction.transport_distance < 1.15 * optimum
    assert reduce_paths(Paths(tuple(DRIVERS), levels, weights), [1, 1, 1]).transport_distance == pytest.approx(1)


def test_a_node_does_not_reveal_the_future():
    levels = np.array([[1, 1], [0.5, 2]])[:, :, None]
    tree = reduce_paths(Paths(("demand",), levels, np.full(2, 0.5)), [2, 2]).tree
    assert list(map(len, tree.stages)) == [1, 2]


def test_sampling_noise_leaves_no_drift_at_any_node(make_study):
    tree = reduce_paths(sample_paths(make_study([1, 2, 3], tree=DRIVERS), 300, 0), [3, 1, 4]).tree
    means = [np.mean(1.01 ** np.array(years)) for years in ([0], [1, 2], [3, 4, 5])]
    for period, (before, stage) in enumerate(itertools.pairwise(tree.stages)):
        for driver, growth in (("demand", 1.02), ("fuel_price", means[period + 1] / means[period])):
            expected = np.bincount(stage.parent, stage.probability * stage.levels[driver])
            assert expected == pytest.approx(before.levels[driver] * growth)


def test_samples_follow_the_full_tree_and_their_seed(make_study):
    study = make_study([1, 2, 3], tree=DRIVERS)
    paths, full = sample_paths(study, 40_000, 1), build_tree(study)
    for index, driver in enumerate(DRIVERS):
        sd = math.sqrt(np.cov(full.stages[-1].levels[driver], aweights=full.reach[-1], ddof=0))
        assert paths.exact[driver].sd[-1] == pytest.approx(sd)
        assert paths.levels[-1, :, index].std() == pytest.approx(sd, rel=0.02)
    assert abs(np.corrcoef(paths.levels[-1].T)[0, 1]) < 0.02
    alone = sample_paths(make_study([1, 2, 3], tree={"fuel_price": DRIVERS["fuel_price"]}), 40_000, 1)
    assert (alone.levels[..., 0] == paths.levels[..., 1]).all()
    assert (sample_paths(study, 40_000, 2).levels != paths.levels).any()


def test_weights_count_as_repeats_in_clusters():
    random = np.random.default_rng(0)
    points, repeats = random.normal(size=(60, 2)), random.integers(1, 5, 60)
    repeated = cluster(points.repeat(repeats, axis=0), np.ones(repeats.sum()), 5)
    assert repeated.tolist() == cluster(points, repeats.astype(float), 5).repeat(repeats).tolist()


def test_nodes_reduced_with_the_growth_of_each_periods_end_are_held_to_the_drift(make_study):
    study = make_study([2, 3], tree={"demand": {"volatility": 0.1, "drift": 0.05}})
    nodes = [Node(node="a", probability=1, demand=1.05**2)]
    nodes += [Node(node=f"a{move}", parent="a", probability=0.5, demand=move * 1.05**5) for move in (0.8, 1.2)]
    tree = study.tree.model_copy(update={"reduced_from": fingerprint(study)})
    stages = build_tree(study.model_copy(update={"nodes": tuple(nodes), "tree": tree})).stages
    assert stages[0].levels["demand"] == pytest.approx([1.025])
    assert stages[1].levels["demand"] == pytest.approx(np.array([0.8, 1.2]) * np.mean(1.05 ** np.arange(2, 5)))
