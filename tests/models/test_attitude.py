from dataclasses import replace

import numpy as np
import pytest

from navmsg.models import phase_centre_m, propagate
from navmsg.models.attitude import sun_pointing_axes, turn_axes, turn_s, yaw_rad
from navmsg.models.earth import dot, frame_velocity_m_s, norm, unit
from navmsg.models.orbits.almanac import almanac_state
from navmsg.records import Manoeuvre
from navmsg.signals import Signal
from tests.models.examples import ELEMENTS, EPHEMERIS, POSITION, apart

pytestmark = pytest.mark.filterwarnings("error")
RANDOM = np.random.default_rng(1)
POSITIONS, VELOCITIES = almanac_state(ELEMENTS._replace(eccentricity=0.02), RANDOM.uniform(0, 1e6, 500))
SUNS = unit(RANDOM.normal(size=(500, 3)))
TURN = Manoeuvre(
    signal=Signal.L3OC,
    sat=7,
    start=None,
    start_s=11800,
    yaw_rad=0.3,
    direction=0,
    rate_rad_s=1e-3,
    max_rate_rad_s=4e-3,
    acceleration_rad_s2=3e-5,
    ramp_s=100,
    hold_s=500,
)


@pytest.mark.parametrize(
    "axes",
    [sun_pointing_axes(POSITIONS, SUNS), turn_axes(POSITIONS, VELOCITIES, np.linspace(0, 2 * np.pi, 500))],
)
def test_axes_are_orthonormal_and_right_handed(axes):
    assert abs(axes @ axes.swapaxes(1, 2) - np.eye(3)).max() < 1e-12
    assert np.linalg.det(axes) == pytest.approx(1, abs=1e-12)


def test_axes_exist_with_the_sun_exactly_overhead():
    axes = sun_pointing_axes([2.5e7, 0, 0], [1.5e11, 0, 0])
    assert axes @ axes.T == pytest.approx(np.eye(3))


def test_sun_pointing_and_the_turn_formula_at_its_yaw():
    axes = sun_pointing_axes(POSITIONS, SUNS)
    r, b, n = axes.swapaxes(0, 1)
    assert abs(dot(n, SUNS)).max() < 1e-12
    assert dot(b, SUNS).max() < 0
    v = unit(VELOCITIES + frame_velocity_m_s(POSITIONS))
    yaw = np.arccos(dot(-b, v)) * np.sign(dot(np.cross(v, -b), r))
    assert abs(turn_axes(POSITIONS, VELOCITIES, yaw) - axes).max() < 1e-6


def test_yaw_in_each_phase_of_a_turn():
    assert yaw_rad(TURN, [-5, 50, 100, 600, 700, 999]) - 0.3 == pytest.approx(
        [0, 0.0875, 0.25, 2.25, 2.5, 2.5]
    )
    short = replace(TURN, ramp_s=50, hold_s=0, direction=1)
    assert 0.3 - yaw_rad(short, [50, 75, 100]) == pytest.approx([0.0875, 0.140625, 0.175])
    for turn in (TURN, short):
        rates = abs(np.diff(yaw_rad(turn, np.arange(turn_s(turn) + 1))))
        assert abs(np.diff(rates)).max() < 3.001e-5
        assert rates[[0, -1]] == pytest.approx(1.015e-3)


def test_a_negative_x_offset_moves_toward_the_earth():
    antenna_m = phase_centre_m(replace(EPHEMERIS, phase_centre_m=(-2.0, 0.0, 0.0)), EPHEMERIS.epoch)
    assert antenna_m == pytest.approx(POSITION - 2 * unit(POSITION), abs=1e-7, rel=0)


def test_a_turn_applies_while_it_lasts_and_the_offset_keeps_its_length():
    ephemeris, times_s = replace(EPHEMERIS, phase_centre_m=(-2.0, 1.0, 2.0)), [0, 99, 101, 799, 801]
    pointing, turning = (phase_centre_m(ephemeris, ephemeris.epoch, times_s, turn) for turn in (None, TURN))
    assert (apart(pointing, turning) > 0.01).tolist() == [False, False, True, True, False]
    assert norm(turning - propagate([ephemeris], [times_s]).position_m[0]) == pytest.approx(3)
    assert (phase_centre_m(replace(ephemeris, manoeuvre=TURN), ephemeris.epoch, times_s) == turning).all()
