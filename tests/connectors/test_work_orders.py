import datetime
import random
from pathlib import Path

import pytest

from connectors.sources import Register, assumed, machines, refusal

LOG = """
[work_orders]
file = "orders.csv"
since = 2005-01-01
until = 2024-12-31
columns = { equipment = "tag", date = "day", kind = "work", cost = "cost", repair_days = "days" }
"""


def with_log(register, rows):
    Path("orders.csv").write_text("tag,day,work,cost,days\n" + "".join(f"{row}\n" for row in rows))
    register.map(LOG)


def test_a_known_failure_process_is_recovered_counting_machines_that_never_failed():
    draw, shape, scale_years, units, orders = random.Random(1), 2.5, 25, [], []
    for number in range(600):
        built = draw.randint(1980, 2015)
        units.append(f"U{number},North,engine,5,0.4,{built}\n")
        expected_failures = 0
        while True:
            expected_failures += draw.expovariate(1)
            age = scale_years * expected_failures ** (1 / shape)
            day = datetime.date(built, 1, 1) + datetime.timedelta(age * 365.25)
            if day.year > 2024:
                break
            orders += [f"U{number},{day},failure,1000,4"] if day.year >= 2005 else []
    register = Register("tag,site,type,mw,eff,built\n" + "".join(units) + "Ageless,North,engine,5,0.4,\n")
    with_log(register, [*orders, "Ageless,2010-01-01,failure,1,1"])
    study = register.sync().study
    unit = machines(study)["U0"]
    assert (unit.weibull_shape, unit.weibull_scale_years) == pytest.approx((shape, scale_years), rel=0.06)
    assert (unit.failure_cost, unit.repair_days) == (1000, 4)
    assert "weibull_shape" in assumed(study, "Ageless") - assumed(study, "U0")


def test_only_overhauls_that_are_done_count_and_the_rest_is_named(register):
    done = ["A,2008-05-01,overhaul,,", "A,2018-05-01,overhaul,,", "B,2012-03-01,failure,5,5"]
    with_log(register, [*done, "B,2400-01-01,overhaul,,", "C,,overhaul,,", "Shed,2019-01-01,other,,"])
    result = register.sync()
    assert [unit.overhauled_year for unit in result.study.equipment] == [2018, None, None]
    notes = "\n".join(result.notes)
    assert all(each in notes for each in ("2 with no date or a future one", "'Shed'", "No fit for combined_cycle"))


def test_a_failure_before_the_machine_was_built_is_placed_in_the_log(register):
    with_log(register, [f"B,{year}-03-01,failure,5,5" for year in range(2009, 2022)])
    assert "orders.csv, equipment 'B', row 2, column date: 'B' fails on 2009-03-01" in refusal()
