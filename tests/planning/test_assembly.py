"""The short cuts of an assembly change nothing: each is set against the long way."""

import gc
import random
from itertools import product

import numpy as np
import pytest
from scipy.sparse import csr_array

from gridfolio.model.errors import InputError
from gridfolio.model.study.rules import Rule
from gridfolio.scenarios.branching import build_tree, mean_path
from gridfolio.solvers.problem import Assembly
from gridfolio.solvers.problem.reserve import hardest_blocks
from gridfolio.solvers.worth.merit import Ends, Ladder, MeritOrder, Steps

from .random_studies import random_mix, random_study


def figures(assembly):
    for stage in assembly.problem.stages:
        arcs, rows = stage.arcs, stage.choice_rows
        yield from (arcs.source, arcs.target, arcs.generator, arcs.scale, arcs.rank, arcs.charges.toarray())
        yield from (arcs.exposure.toarray(), stage.outcomes.series, stage.generators.flexible_mw)
        yield from (stage.cases.unit_cost, rows.coefficients, rows.cap)


def with_row(study, table, index, **values):
    rows = list(getattr(study, table))
    rows[index] = rows[index].model_copy(update=values)
    return study.model_copy(update={table: tuple(rows)})


def related_studies(study, rng):
    """Each differs in one thing, which may or may not bear on the other plants."""
    plant, unit = rng.randrange(len(study.plants)), rng.choice(study.equipment)
    yield with_row(study, "plants", 0, sale_price=3e7)
    yield with_row(study, "plants", plant, life_years=study.period_years[0] + 1)
    yield with_row(study, "plants", 0, life_years=study.period_years[0])
    yield with_row(study, "equipment", 0, capacity_mw=0.5 * study.equipment[0].capacity_mw)
    yield study.model_copy(
        update={"rules": (*study.rules, Rule(subject=unit.equipment, action="retire", rule="forbid"))}
    )
    yield study.model_copy(update={"limits": study.limits.model_copy(update={"co2_price_per_t": (77.0,)})})
    yield study.model_copy(update={"discount_rate": 0.123})


@pytest.mark.parametrize("seed", range(5))
def test_an_assembly_is_the_same_with_another_to_go_by(seed):
    features = {"sell", "buy", "retire", *random_mix(seed, 2)}
    study = random_study(seed, features)
    base = Assembly(study, build_tree(study))
    cases = [(other, build_tree(other)) for other in related_studies(study, random.Random(seed))]
    for other, tree in [*cases, (study, mean_path(base.tree))]:
        quick, afresh = Assembly(other, tree, base), Assembly(other, tree)
        assert {graph.ownership.study is quick.study for graph in quick.graphs} == {True}
        for own, expected in zip(figures(quick), figures(afresh), strict=True):
            np.testing.assert_allclose(own, expected, rtol=1e-12)


def test_only_the_plant_on_other_terms_is_worked_out_again():
    study = random_study(3, ["buy", "sell"], units=3)
    base, other = Assembly(study, build_tree(study)), with_row(study, "plants", 0, sale_price=12345.0)
    pairs = zip(Assembly(other, build_tree(other), base).graphs, base.graphs, strict=True)
    assert {graph.plant for graph, old in pairs if graph.arcs is not old.arcs} == {study.plants[0].plant}
    assert len(study.plants) > 1


def test_garbage_is_collected_again_after_a_study_that_cannot_be_assembled():
    study = random_study(1)
    rules = tuple(Rule(subject=study.equipment[0].equipment, action="keep", rule=rule) for rule in ("force", "forbid"))
    with pytest.raises(InputError):
        Assembly(study.model_copy(update={"rules": rules}), build_tree(study))
    assert gc.isenabled()


@pytest.mark.parametrize("seed", range(20))
def test_the_offers_near_the_margin_give_the_saving_of_the_whole_merit_order(seed):
    rng, (cases, blocks, count) = np.random.default_rng(seed), (3, 5, 60)
    price, mw = rng.uniform(0, 100, (cases, 1, count)), rng.uniform(0, 50, (cases, blocks, count))
    load_mw = rng.uniform(-0.1, 1.1, (cases, blocks)) * mw.sum(axis=2)
    ends, hours = Ends(np.full((cases, 1), 5.0), np.full((cases, 1), 90.0)), rng.uniform(1, 9, blocks)
    gone, output_mw = rng.choice(count, 4, replace=False).tolist(), rng.uniform(-30, 30, (cases, blocks))

    order = MeritOrder(*Steps(price, mw, load_mw).in_order(ends))
    near = order.less([(step, mw[..., step]) for step in gone], 7.0, 30.0)
    ladder = Ladder.of(near, ends, -30.0, 30.0)
    saved = (ladder.mwh(output_mw[None], hours)[0] * ladder.price).sum(axis=1)

    def cost(case, block, left_mw):
        total = 5.0 * min(left_mw, 0)
        for step in sorted(set(range(count)) - set(gone), key=price[case, 0].item):
            used = np.clip(left_mw, 0, mw[case, block, step])
            total, left_mw = total + used * np.clip(price[case, 0, step], 5, 90), left_mw - used
        return total + 90.0 * max(left_mw, 0)

    by_block = [
        [cost(k, b, load_mw[k, b] + 7) - cost(k, b, load_mw[k, b] + 7 - output_mw[k, b]) for b in range(blocks)]
        for k in range(cases)
    ]
    assert near.mw.shape[2] < count / 1.5
    assert saved == pytest.approx(by_block @ hours)


@pytest.mark.parametrize("seed", range(20))
def test_every_fleet_has_least_to_spare_in_one_of_the_hardest_blocks(seed):
    rng = np.random.default_rng(seed)
    firm_mw = rng.uniform(0, 30, (5, 200)) * [[1], [1], [1], [1], [-1]]
    share_range, needed_mw = np.sort(rng.choice([0, 0.5, 1, 2], (2, 5)), axis=0), rng.uniform(50, 150, 200) * [[1], [3]]
    fleets = np.vstack([[*product(*share_range.T)], rng.uniform(*share_range, (100, 5))])
    hardest = hardest_blocks(firm_mw, share_range, needed_mw)
    for own_mw in (*needed_mw, needed_mw.mean(axis=0)):
        assert set((fleets @ firm_mw - own_mw).argmin(axis=1)) <= set(hardest)
    assert len(hardest) < 50


@pytest.mark.parametrize("seed", range(3))
def test_the_least_of_a_sparse_row_is_that_of_the_best_choice(seed):
    study, rng = random_study(seed, ["technology", "sell"]), np.random.default_rng(seed)
    arcs = Assembly(study, build_tree(study)).problem.stages[0].arcs
    rows = rng.normal(size=(30, len(arcs))) * (rng.random((30, len(arcs))) < np.linspace(0, 1.2, 30)[:, None])
    by_asset = [rows[:, arcs.of(asset), None] * sizes for asset, sizes in enumerate(arcs.size_range.T)]
    assert arcs.lowest(csr_array(rows)) == pytest.approx(sum(own.min(axis=(1, 2)) for own in by_asset))
