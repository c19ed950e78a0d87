"""The controllers that learn from measured powers."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from control.farms import case_of, disc_farm, run

from layoutopt.control.methods import METHODS
from layoutopt.control.model_free.algt import algt
from layoutopt.control.model_free.algt_limited import algt_limited
from layoutopt.control.model_free.cobyla import cobyla
from layoutopt.control.model_free.game import game
from layoutopt.control.model_free.mppt import mppt
from layoutopt.control.model_free.spsa import mr_spsa, resolutions, spsa
from layoutopt.control.model_free.topology import Topology, one_area, topology_of
from layoutopt.control.plant.graph import in_wind
from layoutopt.control.plant.interface import Plant, TimeUp, WindSeries
from layoutopt.farm import Design

OPTIMUM_MW = {170: 40.769, 200: 57.726, 220: 46.805, 240: 56.888, 250: 63.452, 270: 37.778}


def horns_rev(methods, **settings):
    return run(case_of("HornsRev1", "park"), methods, **settings)


@pytest.mark.parametrize("direction", OPTIMUM_MW)
def test_mr_spsa_wins_the_gain_ten_times_sooner(direction):
    ours, *others = horns_rev(["mr-spsa", "spsa", "game"], direction_deg=[direction], speed_ms=8, trials=4)
    assert ours.optimum_power_mw == pytest.approx(OPTIMUM_MW[direction], 1e-4)
    assert ours.recovered_percent(ours.power.worst) > 99
    for other in others:
        assert other.recovered_percent(other.power.mean) > 85
        assert other.convergence_h.mean > 10 * ours.convergence_h.mean


def test_mr_spsa_copes_with_failed_turbines_and_with_noise():
    west = {"direction_deg": [270], "speed_ms": 8}
    (one,) = horns_rev("mr-spsa", offline=["12", "T25", "t37", "44", "68"], **west)
    assert np.flatnonzero(one.turbine_power_mw == 0).tolist() == [11, 24, 36, 43, 67]
    assert one.recovered_percent(one.power_mw) > 99
    (one,) = horns_rev("mr-spsa", noise=0.01, hours=200, **west)
    assert one.recovered_percent(one.power_mw) > 95


def test_mr_spsa_gains_in_a_wind_that_changes_hourly():
    rng = np.random.default_rng(1)
    series = WindSeries(3600 * np.arange(240), rng.normal(270, 10, 240), rng.uniform(7, 9, 240))
    ours, plain = horns_rev(["mr-spsa", "spsa"], wind_series=series, trials=4)
    assert ours.recovered_percent(ours.power.mean) > max(40, 2 * plain.recovered_percent(plain.power.mean))


def test_the_groups_are_those_of_the_papers_figure_2():
    row, column = np.indices((4, 4)).reshape(2, -1)
    case = replace(
        case_of("grid6", "park"),
        start=Design(882.0 * column, -882.0 * row),
        names=(),
        fixed=None,
        type_index=None,
    )
    coarse, middle, fine = resolutions(disc_farm(case, 225, 8).graph.downstream_count)
    assert (np.flatnonzero(coarse) + 1).tolist() == [5, 6, 7, 9, 10, 11, 13, 14, 15]
    assert [(np.flatnonzero(middle == k) + 1).tolist() for k in (3, 2, 1)] == [
        [13],
        [9, 10, 14],
        [5, 6, 7, 11, 15],
    ]
    assert len(set(fine)) == 16


def test_game_theory_on_grid6():
    full, baseline, limited = run(case_of("grid6"), ["algt", "cobyla", "algt-limited"], trials=4)
    assert full.recovered_percent(full.power.worst) > 95
    assert full.power.mean >= baseline.power_mw - 1e-6
    assert np.abs(full.yaw_deg).max() <= 25 and full.induction.max() <= 1 / 3
    assert limited.averaged and limited.power.worst > 1.02 * limited.greedy_power_mw


def test_shared_moods_gain_where_the_wind_is_off_the_rows():
    (one,) = run(case_of("grid6"), "algt-limited", direction_deg=[265], share_mood=True, hours=300)
    assert one.recovered_percent(one.power_mw) > 70
    assert one.details["random_yaw_power_mw"] < one.greedy_power_mw


def test_along_the_rows_blind_yaw_does_as_well_as_limited_information():
    limited, blind = run(case_of("grid6"), ["algt-limited", "random-yaw"], trials=4, hours=200)
    assert 40 < limited.recovered_percent(limited.power.mean) < blind.recovered_percent(blind.power.mean) + 5


def test_areas_come_from_the_positions_and_not_from_the_wakes():
    park, gauss = (topology_of(in_wind(case_of("HornsRev1", wake), 222, 8), 5) for wake in ("park", "gauss"))
    assert np.array_equal(park.downstream_count, gauss.downstream_count)
    assert all(map(np.array_equal, park.areas, gauss.areas))


def test_areas_are_local_and_those_that_share_a_turbine_take_turns():
    areas = topology_of(disc_farm(case_of("HornsRev1", "park"), 270, 8).case, 5).areas
    assert np.bincount(areas.label).max() <= 5 and areas.turn.max() >= 1
    for turn in set(areas.turn):
        assert areas.watched[:, areas.turn == turn].sum(axis=1).max() == 1


def learn(learner, power_of, steps, max_yaw_deg=0.0):
    """A learner on three turbines with no farm behind them. Gives all that it tried, and what it adopted."""
    tried, adopted = [], []

    def measure(order):
        if len(tried) == steps:
            raise TimeUp
        tried.append(order.controls)
        return power_of(order.induction, len(tried))

    plant = Plant((1, 3), lambda order: adopted.append(order.induction.copy()))
    topology = Topology(np.array([2, 1, 0]), np.array([1, 2, -1]), one_area(3), (-max_yaw_deg, max_yaw_deg))
    with suppress(TimeUp):
        if learner is cobyla:
            cobyla(plant, topology, measure)
        else:
            learning = learner(plant, topology, np.random.default_rng(0))
            order = next(learning)
            while True:
                order = learning.send(measure(order))
    return np.array(tried), adopted[-1]


@pytest.mark.parametrize("learner", [mr_spsa, spsa, game, mppt, algt, cobyla])
def test_measured_power_is_all_that_a_learner_needs(learner):
    best = np.array([[0.12, 0.25, 1 / 3]])  # no wake model has its optimum here
    _, found = learn(learner, lambda induction, step: 1 - 6 * (induction - best) ** 2, 1500)
    assert found == pytest.approx(best, abs=0.01)


def test_with_limited_information_a_turbine_acts_on_its_own_power_alone():
    def tried(others):
        def power_of(induction, step):
            return np.array([[induction[0, 0], *others(step)]])

        return learn(algt_limited, power_of, 400, 25.0)[0]

    calm, wild = tried(lambda step: (1, 1)), tried(lambda step: (2 + np.sin(step), 2 + np.cos(step)))
    assert np.array_equal(calm[..., 0], wild[..., 0]) and not np.array_equal(calm[..., 1], wild[..., 1])


@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if method.random])
def test_the_seed_alone_decides_the_result(name):
    settings = {"hours": 1, "trials": METHODS[name].batch + 1, "noise": 0.01}
    one, many, other = (
        run(case_of("grid6", "park-law" if name == "dpso" else None), name, workers, seed=seed, **settings)[
            0
        ].trial_power_mw
        for workers, seed in ((1, 1), (3, 1), (1, 2))
    )
    assert np.array_equal(one, many) and not np.array_equal(one, other)
