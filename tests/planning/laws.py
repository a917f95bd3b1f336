"""What the tests of the laws share."""

import numpy as np
import pandas as pd
import pytest

from gridfolio.db.files.study_checks import study_from_data
from gridfolio.model.errors import InputError
from gridfolio.model.views.paths import path_values
from planning.checks import METHODS, exact_plan, slack
from planning.random_studies import START
from planning.random_studies.parts import decision_years
from planning.recast import with_only, with_plant, with_rule


def seeds(count):
    return pytest.mark.parametrize("seed", range(count))


def planned(data, seed):
    """The methods take turns."""
    return exact_plan(study_from_data(data), METHODS[seed % len(METHODS)])


def first_feasible(seed, draw):
    """The first data drawn that has a plan, and that plan."""
    for step in range(30):
        data = draw(1000 * step + seed)
        try:
            if (plan := planned(data, seed)).found:
                return data, plan
        except InputError:
            continue
    pytest.fail("no study has a plan")


def mean_npvs(plan, depth):
    """The expected NPV of the paths through each node at which period `depth` is decided."""
    nodes = plan.nodes.set_index("node")
    leaves = nodes[nodes["period"] == nodes["period"].max()]
    above = leaves.index
    for _ in range(nodes["period"].max() - depth):
        above = nodes["parent"][above]
    chance = leaves["probability"].to_numpy()
    npvs = pd.Series(path_values(plan)["npv"].to_numpy() * chance).groupby(np.asarray(above)).sum()
    return (npvs / nodes["probability"][npvs.index]).to_numpy()


def assert_trades_add_nothing(data, name, quote, seed):
    """On each date, in each branch: selling is as good as holding, and buying as good as doing without."""
    others = [plant["plant"] for plant in data["plants"] if plant["plant"] != name]
    held, without = planned(data, seed), planned(with_only(data, others), seed)
    offers = [("sell", {"sale_price": quote}, held), ("buy", {"status": "for_sale", "price": quote}, without)]
    life = next(plant["life_years"] for plant in data["plants"] if plant["plant"] == name)
    for action, columns, base in offers[: 2 if quote >= 0 else 1]:
        offered = with_plant(data, name, **columns)
        assert planned(offered, seed).expected_npv == pytest.approx(base.expected_npv, abs=slack(held))
        for depth, year in enumerate(year for year in decision_years(data) if year < START + life):
            forced = planned(with_rule(offered, name, action, "force", year, year), seed)
            np.testing.assert_allclose(mean_npvs(forced, depth), mean_npvs(base, depth), rtol=0, atol=10 * slack(held))
