import numpy as np
import pytest

from navmsg.models import troposphere_delay_m


def test_the_worked_example():
    delays_m = troposphere_delay_m(np.radians(55.5), 60, np.radians([90, 30, 10]))
    assert delays_m == pytest.approx([2.4060, 4.7977, 13.4312], abs=5e-5)


def test_it_fades_without_a_step_above_the_tropopause():
    below, above, in_orbit = troposphere_delay_m(0, [10_999.9, 11_000.1, 400_000], np.pi / 2)
    assert 0 < below - above < 1e-4 and in_orbit < 1e-9
