import pytest

from gridfolio import InputError
from gridfolio.app.questions.whatif import pose
from questions.merchants import merchant, plant


@pytest.fixture(scope="module")
def study():
    owned = [plant(name, machine={"overhaul_cost": 1.0}) for name in ("A", "A=1", "x=y", "Café")]
    candidates = [plant(name, status="for_sale", price=9.0) for name in "CD"]
    return merchant(*owned, *candidates, groups=[{"group": "site", "subject": n, "action": "buy"} for n in "CD"])


@pytest.mark.parametrize(
    ("text", "name", "price", "source"),
    [
        ("A", "A", 0, "none"),
        (" A = 1,500,000 ", "A", 1.5e6, "given"),
        ("A=-2e6", "A", -2e6, "given"),
        ("x=y", "x=y", 0, "none"),
        ("x=y=3", "x=y", 3, "given"),
        ("A=1=", "A=1", 0, "none"),
        ("A=1.0", "A", 1, "given"),
        ("Cafe\u0301=4", "Café", 4, "given"),
    ],
)
def test_plants_and_prices(study, text, name, price, source):
    (trade,) = pose(study, sell=text).question.trades
    assert (trade.plant, trade.price, trade.price_source) == (name, price, source)


@pytest.mark.parametrize(
    ("when", "window"),
    [("", (2026, 2026)), ("@2031", (2031, 2031)), ("@2027-2035", (2027, 2035)), ("@any", (None, None))],
)
def test_when_an_action_is_forced(study, when, window):
    (rule,) = pose(study, force=f"x=y 1=overhaul{when}").question.rules
    assert (rule.subject, rule.from_year, rule.until_year) == ("x=y 1", *window)


@pytest.mark.parametrize(("ending", "capacity"), [("=7", 7), ("*=2", 20), ("=*2", 20), ("+=5", 15), ("=-=4", 6)])
def test_a_changed_row_may_have_an_equals_sign_in_its_name(study, ending, capacity):
    changed = pose(study, changes=f"equipment.x=y 1.capacity_mw{ending}").side.study
    assert [unit.capacity_mw for unit in changed.equipment[:4]] == [10, 10, capacity, 10]


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({}, "Nothing is asked"),
        ({"sell": "A=1"}, "is both a plant"),
        ({"sell": "Cafe"}, "Did you mean 'Café'"),
        ({"sell": "A 1"}, "is a machine in 'A'"),
        ({"sell": "C"}, "not owned"),
        ({"buy": "A"}, "owned already"),
        ({"sell": ["A", "A=2"]}, "named twice"),
        ({"sell": "A=lots"}, "not a number"),
        ({"sell": "A=1,500"}, "could be 1.5 or 1500"),
        ({"sell": {"A": float("nan")}}, "cannot be nan"),
        ({"buy": "C=-1"}, "cannot be -1"),
        ({"buy": ["C", "D"]}, "group 'site' allows only one"),
        ({"force": "A 1"}, "SUBJECT=ACTION"),
        ({"force": "A 1=overhual"}, "Did you mean 'overhaul'"),
        ({"force": "A=overhaul"}, "applies to equipment"),
        ({"force": "A 1=overhaul@2028"}, "2026, 2031"),
        ({"force": "A 1=overhaul@soon"}, "is no year"),
        ({"force": "A 1=replace"}, "No course of action"),
        ({"force": "A 1=overhaul", "sell": "A"}, "No course of action"),
        ({"changes": "discount=0.1"}, "Did you mean 'discount_rate'"),
        ({"changes": "discount_rate"}, "gives no value"),
        ({"changes": "currency=EUR"}, "cannot change the currency"),
    ],
)
def test_a_bad_question_is_refused_with_its_remedy(study, asked, words):
    with pytest.raises(InputError, match=words):
        pose(study, **asked)
