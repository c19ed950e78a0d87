"""Niayifar's wake with secondary steering. No peer has it, so these are its defining properties."""

import numpy as np
import pytest

from layoutopt import Case, Design, WakeSettings, WindRose, score
from layoutopt.formats.turbine.read import read_turbine

NREL = read_turbine("NREL-5MW")


def power_kw(x, y, yaw, model="niayifar-curl", shear=0.12, **parameters):
    rose, wake = WindRose([270], [8], [1], shear_exponent=shear), WakeSettings(model, parameters=parameters)
    return score(Case("farm", (NREL,), rose, Design(x, y, [yaw]), wake=wake)).power_kw[0]


def test_with_no_yaw_it_is_niayifar():
    farm = (*np.random.default_rng(0).uniform(0, 2000, (2, 20)), np.zeros(20))
    assert power_kw(*farm) == pytest.approx(power_kw(*farm, "niayifar"), rel=1e-12)


def test_an_unyawed_rotors_wake_follows_the_yawed_one_before_it():
    def change_kw(aside_m):
        farm = [0, 756, 1512], [0, 0, aside_m], [25, 0, 0]
        return power_kw(*farm) - power_kw(*farm, secondary_steering=0)

    # Positive yaw in a west wind pushes wakes south.
    north, south = change_kw(63), change_kw(-126)
    assert north[:2] == pytest.approx([0, 0], abs=1e-9)
    assert north[2] > 50 and south[2] < -50


def test_a_mirrored_farm_gives_the_same_power():
    x, y, yaw = [0, 630, 1260, 1890], np.array([0, -60, 40, 0]), np.array([25, 20, -10, 0])
    assert power_kw(x, y, yaw) == pytest.approx(power_kw(x, -y, -yaw), rel=1e-9)


def test_stronger_steering_levels_off_and_never_falls_back():
    row = np.arange(3) * 756, np.zeros(3), [25, 0, 0]
    last = [power_kw(*row, shear=0.0, secondary_steering=factor)[-1] for factor in (0, 1, 2, 3, 4)]
    assert last == sorted(last) and last[0] < last[1] < last[3] == last[4]
