import numpy as np
import pytest

from gridfolio.model.study.load import Block
from gridfolio.scenarios.weather import sun
from gridfolio.scenarios.weather.blocks import sunlight_by_times


def test_the_worked_examples_of_fao_56():
    assert sun.extraterrestrial_mj_m2(-20, 246) == pytest.approx(32.2, abs=0.05)
    assert sun.day_length_hours(-20, 246, altitude_deg=0) == pytest.approx(11.7, abs=0.05)


def test_refraction_lengthens_the_equatorial_day_by_seven_minutes():
    assert 60 * (sun.day_length_hours(0, 81) - 12) == pytest.approx(2 * 4 * 0.8525, abs=0.01)


@pytest.mark.parametrize("latitude", [70, 90])
def test_polar_night_and_midnight_sun(latitude):
    assert sun.ceilings(latitude, [355]).tolist() == [[0, 0]]
    assert sun.day_length_hours(latitude, 172) == 24


def test_hours_share_the_light_as_the_integral_of_a_cosine_at_the_equator():
    blocks = [
        Block(block="noon", hours=1461, from_hour=10, to_hour=14),
        Block(block="night", hours=4383, from_hour=18, to_hour=6),
    ]
    assert sunlight_by_times(blocks, np.ones(12), 0) == pytest.approx([np.sin(np.radians(30)), 0], abs=1e-4)


def test_blocks_with_the_same_times_share_by_their_hours():
    summer = {"from_month": 6, "to_month": 8}
    blocks = [
        Block(block="weekday", hours=92 * 18, **summer),
        Block(block="weekend", hours=92 * 6, **summer),
        Block(block="rest", hours=8766 - 92 * 24, from_month=9, to_month=5),
    ]
    assert sunlight_by_times(blocks, np.ones(12), 40) == pytest.approx([3 / 16, 1 / 16, 3 / 4])
