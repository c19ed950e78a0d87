"""Distributed PSO: its power, its limits, and what each turbine knows."""

import numpy as np
import pytest
from control.farms import case_of, disc_farm, run
from control.swarm_examples import ends_on_peaks, swing

from layoutopt.control.dpso.agents import iterate
from layoutopt.control.dpso.controller import PARTICLES, agree
from layoutopt.control.dpso.knowledge import Knowledge, neighbours
from layoutopt.control.dpso.swarm import new_swarms, singly_linked_ring
from layoutopt.control.plant.interface import Sensed

FULL = (np.inf, np.inf)


@pytest.mark.parametrize(
    ("name", "direction", "optimum_mw"),
    [("grid81", 180, 90.18), ("grid81", 270, 69.71), ("grid196", 180, 213.89), ("grid196", 270, 161.63)],
)
def test_it_wins_the_gain(name, direction, optimum_mw):
    (one,) = run(case_of(name), "dpso", direction_deg=[direction])
    assert one.optimum_power_mw == pytest.approx(optimum_mw, 1e-4)
    assert one.recovered_percent(one.power_mw) > 90 and one.details["most_links"] <= 8
    assert one.recovered_percent(one.details["full_communication_power_mw"]) > 99


@pytest.mark.parametrize("speed", [12, 14])
def test_rated_power_is_held(speed):
    (one,) = run(case_of("grid81"), "dpso", speed_ms=speed)
    assert one.turbine_power_mw.max() <= 5
    assert one.power_mw == pytest.approx(405 if speed == 14 else one.optimum_power_mw, 1e-3)


@pytest.mark.parametrize(("cap", "noise"), [(0.5, 0), (30, 0), (66, 0), (69.3, 0), (68, 0.02)])
def test_a_cap_that_the_wind_can_supply_is_met_and_never_passed(cap, noise):
    (one,) = run(case_of("grid81"), "dpso", power_limit_mw=cap, noise=noise, trials=2)
    assert 0.98 * cap <= one.power.worst and one.history.best_mw.max() <= cap
    assert one.turbine_power_mw.max() <= one.details["share_mw"]
    assert cap > 66 or one.details["share_mw"] == cap / 81


def test_a_cap_beyond_the_wind_costs_nothing(caplog):
    (one,) = run(case_of("grid81"), "dpso", power_limit_mw=90)
    assert one.recovered_percent(one.power_mw) > 99 and "the wind can supply 69.71 MW" in caplog.text


def agents_of(farm, diameters, limit_mw=np.inf):
    sensed, limits = Sensed(farm.greedy, *farm.solve(farm.greedy)), np.full(farm.case.count, limit_mw)
    return Knowledge(farm.case, diameters).agents(sensed, 0, limits)


def test_debs_rule_holds_the_limit_without_any_governor():
    farm = disc_farm(case_of("grid81"), 270, 14)
    induction = agree(agents_of(farm, FULL, 5.0), np.random.default_rng(0), 200)[-1]
    assert farm.greedy_mw.max() > 12
    assert farm.solve(induction[None])[0] == pytest.approx(5, 2e-3)


def test_a_turbine_hears_only_its_neighbours():
    farm, diameters, centre = disc_farm(case_of("grid81"), 270, 7), (15, 2), 40
    agents, talks = agents_of(farm, diameters), neighbours(farm.case, diameters)
    assert np.flatnonzero(talks[centre]).tolist() == [38, 39, 41, 42]

    def after_one_iteration(disturbed):
        rng = np.random.default_rng(0)
        swarms = new_swarms((81, PARTICLES), 0.0, 1 / 3, singly_linked_ring(2), 0.8, rng)
        iterate(agents, swarms, 5, rng)
        swarms.place[:, disturbed] = 0.01
        known = agents._replace(greedy_mw=agents.greedy_mw * np.where(disturbed, 50, 1)[:, None])
        iterate(known, swarms, 1, rng)
        return swarms.place[:, centre]

    # A neighbour's answer depends on its own upstream neighbours, which here are the centre's too.
    strangers = ~talks[centre] & (np.arange(81) != centre)
    undisturbed = after_one_iteration(np.zeros(81, bool))
    assert np.array_equal(after_one_iteration(strangers), undisturbed)
    assert not np.array_equal(after_one_iteration(np.arange(81) == 41), undisturbed)


def test_the_work_of_an_iteration_does_not_grow_for_a_turbine():
    most = [
        np.diff(agents_of(disc_farm(case_of(name), 270, 7), (30, 3)).first_up).max()
        for name in ("grid81", "grid196")
    ]
    assert most == [4, 4]


@pytest.mark.parametrize("wake", ["gauss", "niayifar", "turbopark"])
def test_it_never_ends_below_greedy_where_its_model_differs(wake):
    (one,) = run(case_of("grid6", wake), "dpso", hours=10)
    assert one.power_mw >= one.greedy_power_mw


@pytest.mark.parametrize(("speed", "cap"), [(7, None), (12, None)])
def test_the_swarms_beat_governors_alone_where_the_wind_is_short(speed, cap):
    ours, alone = run(case_of("grid81"), ["dpso", "governors"], speed_ms=speed, power_limit_mw=cap, hours=24)
    assert ours.power_mw > 1.02 * alone.power_mw
    assert ours.details["governors_power_mw"] == alone.power_mw


def test_governors_alone_meet_a_cap_that_every_turbine_can_fill():
    (alone,) = run(case_of("grid81"), "governors", power_limit_mw=30, hours=24)
    assert alone.power_mw == pytest.approx(30)


def test_damping_stops_the_swing_of_section_4_2():
    assert swing(1.0) > 0.8 and swing(0.8) < 0.05


def test_local_bests_find_the_global_minimum_of_eq_19():
    assert ends_on_peaks(2, 100)[0] >= 0.99
    in_global, in_local = ends_on_peaks(None, 200)
    assert 0.55 < in_global < 0.85 and in_local > 0.15
