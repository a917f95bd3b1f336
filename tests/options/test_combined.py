"""Several options on one project, against a search of every path and choice that counts each cash flow."""

import functools
import random

import pytest

from gridfolio.model.errors import InputError
from gridfolio.model.options.project import OptionProject
from gridfolio.model.options.valuation import value_options


def brute_force(project):
    """The project's whole value, on yearly steps, adding up cash year by year."""
    up, down, rate = project.up, project.down, project.rate
    by_value = project.value is not None
    growth = (1 + rate) / (1 + project.payout_yield) if by_value else 1 + project.price_growth
    odds = (growth - down) / (up - down)
    options = {option.kind: option for option in project.options}

    def end(built):
        return min(built + (project.life_years or 999), project.end_year or 999)

    def is_open(kind, year, used):
        if kind not in options or kind in used or (project.exclusive and used and kind != "defer"):
            return False
        last = options[kind].until_year
        return year == last if options[kind].exercise == "final" else options[kind].from_year <= year <= last

    def strike(kind, year):
        return options[kind].strike * (1 + options[kind].strike_growth) ** year

    def cash(level):
        return (
            project.payout_yield * level
            if by_value
            else project.output_per_year * level - project.running_cost_per_year
        )

    def mean(worth):
        return (odds * worth(1) + (1 - odds) * worth(0)) / (1 + rate)

    def level(year, ups):
        return (project.value or project.price) * up**ups * down ** (year - ups)

    @functools.cache
    def running(year, ups, built, size, used):
        if by_value and year == project.years:
            choices = [size * level(year, ups)]
        elif year >= end(built):
            choices = [0.0]
        else:
            choices = [
                mean(lambda k: size * cash(level(year + 1, ups + k)) + running(year + 1, ups + k, built, size, used))
            ]
        if is_open("abandon", year, used):
            choices.append(size * strike("abandon", year))
        for kind, sign in (("expand", 1), ("contract", -1)):
            if is_open(kind, year, used):
                after = running(year, ups, built, size + sign * options[kind].scale, used | {kind})
                choices.append(after - sign * strike(kind, year))
        return max(choices)

    def unbuilt(year, ups):
        choices = [mean(lambda k: unbuilt(year + 1, ups + k)) if year < project.years else 0.0]
        if is_open("defer", year, ()) and year <= end(year):
            choices.append(running(year, ups, year, 1.0, frozenset()) - strike("defer", year))
        return max(choices)

    return unbuilt(0, 0) if "defer" in options else running(0, 0, 0, 1.0, frozenset())


def random_project(seed):
    draw = random.Random(seed)
    years = draw.randint(2, 6)
    strikes = {"defer": (40, 120), "abandon": (-10, 90), "expand": (5, 60), "contract": (-5, 40)}
    options = []
    for kind in draw.sample(list(strikes), draw.randint(1, 4)):
        last = draw.randint(1, min(years, 4))
        options.append(
            {
                "kind": kind,
                "strike": draw.uniform(*strikes[kind]),
                "scale": draw.uniform(0.1, 0.6) if kind in ("expand", "contract") else None,
                "strike_growth": draw.uniform(-0.1, 0.1),
                "exercise": draw.choice(["early", "early", "final"]),
                "from_year": draw.choice([0, 0, last - 1]),
                "until_year": last,
            }
        )
        if options[-1]["exercise"] == "early" and draw.random() < 0.5:
            options[-1]["until_year"] = years
    flows = {"price": 10, "output_per_year": 4, "running_cost_per_year": draw.uniform(0, 40), "price_growth": 0.02}
    worth = draw.choice(
        [
            {"value": 100, "payout_yield": draw.uniform(0, 0.12)},
            flows | {"life_years": draw.randint(4, 9)},
            flows | {"end_year": draw.randint(4, 9)},
            flows | {"life_years": 4, "end_year": 6},
        ]
    )
    moves = {"up": draw.uniform(1.15, 1.6), "down": draw.uniform(0.6, 0.85), "rate": draw.uniform(0, 0.1)}
    return OptionProject(
        name="random", years=years, steps=years, exclusive=draw.random() < 0.25, options=options, **worth, **moves
    )


def test_random_projects_match_the_brute_force():
    for seed in range(400):
        project = random_project(seed)
        assert value_options(project).project_value == pytest.approx(brute_force(project), rel=1e-9, abs=1e-9), seed


def test_each_options_contribution_matches_the_brute_force():
    project = next(p for p in map(random_project, range(400)) if len(p.options) == 3 and not p.option("defer"))
    result = value_options(project)

    def worth(options):
        return brute_force(project.model_copy(update={"options": tuple(options)}))

    assert result.static_value == pytest.approx(worth([]))
    for option, found in zip(project.options, result.contributions, strict=True):
        assert found.alone == pytest.approx(worth([option]) - worth([]))
        assert found.added == pytest.approx(worth(project.options) - worth(o for o in project.options if o != option))


def plant(*options, **changes):
    terms = {"value": 100, "rate": 0.05, "payout_yield": 0.06, "volatility": 0.3, "years": 5, "steps": 200}
    return OptionProject(name="plant", options=options, **terms | changes)


ABANDON, EXPAND = {"kind": "abandon", "strike": 60}, {"kind": "expand", "strike": 35, "scale": 0.3}
CONTRACT = {"kind": "contract", "strike": 22, "scale": 0.25}


def test_exclusive_options_split_the_last_date_where_their_payoffs_cross():
    result = value_options(plant(ABANDON, EXPAND, CONTRACT, exclusive=True))
    last = [(found.option, found.low, found.high) for found in result.thresholds if found.year == 5]
    meet = pytest.approx((60 - 22) / 0.75)
    assert last == [
        ("abandon", None, meet),
        ("contract", meet, pytest.approx(88)),
        ("expand", pytest.approx(35 / 0.3), None),
    ]
    assert not result.warnings


def test_thresholds_after_a_change_of_size():
    last = {(found.option, found.after): found for found in value_options(plant(ABANDON, EXPAND, CONTRACT)).thresholds}
    assert last["abandon", ("contract",)].high == pytest.approx(60)
    assert last["contract", ("expand",)].high == pytest.approx(88)


def test_strikes_that_pay_twice_are_pointed_out():
    assert "Contracting and then abandoning" in value_options(plant(ABANDON, CONTRACT)).warnings[0]
    assert "Expanding and then" in value_options(plant(ABANDON, EXPAND | {"strike": 10})).warnings[0]
    assert "building only to abandon" in value_options(plant(ABANDON, {"kind": "defer", "strike": 50})).warnings[0]
    assert not value_options(plant(ABANDON, EXPAND)).warnings


def test_running_cash_flows_are_worth_the_same_at_any_step_length():
    flows = {"price": 10, "output_per_year": 4, "running_cost_per_year": 25, "price_growth": 0.01, "life_years": 12}
    by_hand = sum((40 * 1.01**year - 25) / 1.05**year for year in range(1, 13))
    for steps in (5, 60):
        project = plant(ABANDON, value=None, payout_yield=None, steps=steps, **flows)
        assert value_options(project).static_value == pytest.approx(by_hand)


@pytest.mark.parametrize(
    ("project", "message"),
    [
        (plant(), "no options"),
        (plant(ABANDON, ABANDON), "several options to abandon"),
        (plant(EXPAND | {"scale": None}), "has no scale"),
        (plant(CONTRACT | {"scale": 30}), "more than the whole"),
        (plant(ABANDON | {"scale": 0.5}), "whole project"),
        (plant(EXPAND | {"strike": -1}), "negative strike"),
        (plant(ABANDON | {"until_year": 6}), "no window"),
        (plant(ABANDON | {"until_year": 1.01, "exercise": "final"}), "No step falls"),
        (plant(ABANDON | {"exercise": "committed"}, EXPAND), "valued alone"),
        (plant(ABANDON, life_years=20), "no effect beside value"),
        (plant(ABANDON, value=None, output_per_year=3), "no price(.|\n)*no end(.|\n)*payout_yield"),
        (plant(ABANDON, up=1.2, down=0.8), "just one source"),
        (plant(ABANDON, volatility=None, up=0.8, down=1.2), "up must be the larger"),
        (plant(ABANDON, volatility=None, up=1.2, down=0.8, p_up=0.5), "already sets the growth"),
        (plant(ABANDON, volatility=None, up=1.2, down=0.8, steps=None), "steps is not given"),
    ],
)
def test_inconsistent_projects_are_refused(project, message):
    with pytest.raises(InputError, match=message):
        value_options(project)


def test_limits_of_projects_with_cash_flows():
    flows = {"value": None, "payout_yield": None, "price": 10, "output_per_year": 4, "life_years": 3}
    with pytest.raises(InputError, match="after the project has ended"):
        value_options(plant(ABANDON | {"exercise": "final"}, **flows))
    with pytest.raises(InputError, match="too many"):
        value_options(plant(ABANDON, {"kind": "defer", "strike": 90}, steps=5000, **flows))
