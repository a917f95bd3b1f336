"""`why` says when a decision rests on where the horizon ends."""

from pathlib import Path

import pytest

import gridfolio
from gridfolio.scenarios.longer import lengthened
from questions.merchants import annuity, merchant, plant

CASE = Path(__file__).parents[1] / "planning" / "cases" / "overhaul-lump"
QUICK = {"gap": 0, "store": False, "workers": 0}


def test_a_flip_is_warned_of_with_what_it_loses(cli):
    """Both renew the machine alike. Over 20 years, 12 million spread over 30 counts for more than 7 million."""
    study = gridfolio.change_study(CASE, {"designs.Same.overhaul_cost": 7e6})
    warning = gridfolio.why(study, **QUICK).warnings[0]
    assert (warning.kind, "20 years: no replace M, overhaul M" in warning.text) == ("horizon_flip", True)
    assert warning.at_stake == pytest.approx(12e6 * annuity(20) / annuity(30) - 7e6)
    assert "flip if the horizon is lengthened" in " ".join(cli("why", CASE, "--workers", 0).out.split())
    assert cli("why", CASE, "--no-horizon", "--json", "--workers", 0).json["longer_horizon"] is None


def test_a_spread_overhaul_does_not_flip():
    result = gridfolio.why(gridfolio.change_study(CASE, {"equipment.M.overhaul_life_years": 30}), **QUICK)
    assert (result.warnings, result.longer_horizon.years, result.longer_horizon.loss.verdict) == ((), 20, "same")


def test_the_drift_and_the_last_limits_go_on():
    tree = {"market_price": {"volatility": 0.2, "drift": 0.03}}
    study, tree = lengthened(merchant(plant("A"), tree=tree, limits={"co2_price_per_t": [1, 2]}))
    assert (study.period_years, study.limits.co2_price_per_t) == ((5, 5, 5, 5), (1, 2, 2, 2))
    mean = tree.reach[-1] @ tree.stages[-1].levels["market_price"]
    assert mean == pytest.approx(sum(1.03**year for year in range(15, 20)) / 5)
