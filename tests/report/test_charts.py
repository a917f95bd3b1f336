"""Pictures and rounded figures say what the numbers say."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

from gridfolio.app.report.bars import range_bars
from gridfolio.app.report.charts import Axis, Chart, Series
from gridfolio.app.report.distributions import cumulative, histogram
from gridfolio.app.report.drawing import draw
from gridfolio.app.report.plans.words import changes_text
from gridfolio.app.report.units import Scale, chance, money


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (12_345.6, "12,346"),
        (999_600, "1.00 million"),
        (-5.994e9, "−5.99 billion"),
        (999.7e9, "1.00 trillion"),
    ],
)
def test_money(value, text):
    assert money(value, "USD") == f"{text} USD"


def test_a_unit_that_starts_with_a_number_stands_apart():
    assert money(0.78, "10 million JPY") == "0.78 × 10 million JPY"


def test_scaled_figures_read_back_as_their_values():
    sizes = {"": 1, "thousand": 1e3, "million": 1e6, "billion": 1e9, "trillion": 1e12}
    random = np.random.default_rng(0)
    for _ in range(300):
        values = random.normal(size=4) * 10.0 ** random.integers(-2, 15)
        scale = Scale.of(values, "USD")
        size = sizes[scale.unit.removesuffix("USD").strip()]
        read = [float(scale.text(value).replace(",", "").replace("−", "-")) * size for value in values]
        assert read == pytest.approx(values, abs=1e-3 * abs(values).max())


def test_rounding_makes_nothing_certain():
    assert [chance(p) for p in (0, 0.004, 0.5, 0.996, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]


def test_a_machines_new_action_implies_dropping_its_old_one():
    labels = ["no replace A 1", "overhaul A 1", "no buy B"]
    assert changes_text(labels, 5) == "overhaul A 1; do not buy B"


def test_bars_share_one_scale_and_meet_at_the_centre():
    first, second = range_bars([(-20, 60), (30, 50)], centre=20)
    assert [(span.start, span.width) for span in first.spans] == [(0, 0.5), (0.5, 0.5)]
    assert [(span.start, span.width) for span in second.spans] == [(0.5, 0.375)]


def test_distributions_keep_all_the_chance():
    assert sum(histogram("", [3e12, 3e12], [0.4, 0.6]).y) == pytest.approx(1)
    curve = cumulative("", [7, 3], [0.25, 0.75])
    assert (curve.x, curve.y) == ([3, 3, 7, 7], [0, 0.75, 0.75, 1])


def test_stacked_bars_stand_at_their_values_on_the_axis_in_its_stated_unit():
    values = {"#110000": 20e9, "#220000": -10e9, "#330000": 15e9}
    series = [Series("", [0, 1], [value], "bars", colour=colour) for colour, value in values.items()]
    drawing = draw(Chart("", Axis("", ticks=[(0, "x")]), Axis("Cash", "USD"), series))
    svg = ElementTree.fromstring(drawing.svg)

    def heights(path):
        return [float(number) for number in re.findall(r"[\d.]+", path.get("d"))[1::2]]

    ticks = [
        (heights(group.find("g/path"))[0], float(label.text.replace("−", "-")))
        for group in svg.iter("g")
        if (label := group.find("g/text")) is not None and label.text != "x"
    ]
    to_value = np.polynomial.Polynomial.fit(*zip(*ticks, strict=True), 1)
    bars = [to_value(np.array(heights(svg.find(f".//path[@fill='{colour}']")))) for colour in values]
    assert drawing.y_title == "Cash (billion USD)"
    assert [end for bar in bars for end in (bar.min(), bar.max())] == pytest.approx([0, 20, -10, 0, 20, 35], abs=1e-3)
