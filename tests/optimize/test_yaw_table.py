"""A yaw table that a controller can use."""

from dataclasses import replace

import numpy as np
import pytest

from layoutopt import Case, Design, Search, WakeSettings, WindRose, load_case, optimize_design, score
from layoutopt.wakes import Engine

V80 = load_case("WF1").turbines


def in_line(count=2, model="gauss", directions=range(260, 281), speeds=(7, 8, 9), **changes):
    direction, speed = (v.ravel() for v in np.meshgrid(directions, speeds))
    rose = WindRose(direction, speed, np.full(len(speed), 1 / len(speed)))
    return Case(
        "line", V80, rose, Design(np.arange(count) * 480, [0] * count), wake=WakeSettings(model), **changes
    )


def table(case, **settings):
    return optimize_design(case, "yaw", Search(**settings)).design.yaw_deg


@pytest.mark.parametrize("model", ["gauss", "dou"])
def test_the_sign_changes_once_alike_at_each_speed_and_the_last_row_stays_at_zero(model):
    yaw = table(in_line(model=model)).reshape(3, 21, 2)
    assert not yaw[:, :, 1].any()
    for signs in np.sign(yaw[:, :, 0]):
        assert np.count_nonzero(np.diff(signs[signs != 0])) == 1
        assert list(signs[7:14]) == list(np.sign(yaw[0, 7:14, 0])) and signs[10] == 1


def test_yaw_is_exactly_zero_where_it_gains_nothing():
    assert not table(in_line(directions=[0, 45, 250])).any()
    assert not table(in_line(speeds=[2, 20, 30])).any()
    assert not table(in_line(4, speeds=[25.05, 25.2, 25.4])).any()  # steering could shade one under cut-out


@pytest.mark.parametrize("model", ["gauss", "dou"])
def test_three_in_line_reach_the_optimum_of_a_full_grid(model):
    case = in_line(3, model, [263, 267, 270, 272], [8])
    engine, angles = Engine(case), np.linspace(-25, 25, 51)
    grid = [
        engine.states(case.start.x_m, case.start.y_m, [a, b, 0]).power_kw.sum(axis=1)
        for a in angles
        for b in angles
    ]
    assert (
        score(case, replace(case.start, yaw_deg=table(case))).power_kw.sum(axis=1)
        > np.max(grid, axis=0) - 0.5
    ).all()


def test_the_step_limit_holds_round_the_circle_and_keeps_most_of_the_gain():
    free = in_line(3, directions=range(0, 360, 2))
    limited = optimize_design(replace(free, max_yaw_step_deg=8), "yaw")
    yaw = limited.design.yaw_deg.reshape(3, 180, 3)
    assert np.abs(yaw - np.roll(yaw, 1, axis=1)).max() <= 8 and not yaw[:, 0].any()
    gain = optimize_design(free, "yaw").aep_gwh - limited.aep_greedy_gwh
    assert 0.4 * gain < limited.aep_gwh - limited.aep_greedy_gwh < gain


def test_a_table_for_an_uncertain_direction_is_milder_and_better_there():
    certain, uncertain = in_line(3), in_line(3, direction_sigma_deg=5)
    bold, mild = table(certain), table(uncertain)
    assert np.abs(mild).max() < np.abs(bold).max()
    scores = [score(uncertain, replace(certain.start, yaw_deg=yaw)).aep_gwh for yaw in (mild, bold, None)]
    assert scores[0] > max(scores[1:])


def test_the_swarm_and_the_table_find_the_same_gain_without_a_site():
    case = in_line(3, "dou", [266, 270], [8])
    swarm, solved = (
        optimize_design(case, "yaw", Search(method, evaluations=50_000)) for method in ("agldpso", "auto")
    )
    assert swarm.aep_gwh == pytest.approx(solved.aep_gwh, rel=2e-3)


def test_a_model_without_yaw_says_so(caplog):
    assert table(in_line(model="iea37")) is None
    assert "has no yaw" in caplog.text


def test_the_step_limit_holds_where_each_sector_has_its_own_speed():
    rose = WindRose(np.arange(12) * 30 + 15, 7 + np.arange(12) / 10, [1 / 12] * 12).spread(2)
    yaw = table(replace(in_line(3), rose=rose, max_yaw_step_deg=4))
    assert yaw.any() and np.abs(yaw - np.roll(yaw, 1, axis=0)).max() <= 4


@pytest.mark.parametrize("model", ["gauss", "dou"])
def test_under_a_step_limit_the_table_reaches_the_best_of_all_paths(model):
    case = in_line(2, model, range(264, 276, 2), [8], max_yaw_step_deg=6, max_yaw_deg=12)
    engine, angles = Engine(case), np.arange(-12, 13, 3)
    power_kw = np.array(
        [engine.states(case.start.x_m, case.start.y_m, [a, 0]).power_kw.sum(axis=1) for a in angles]
    )
    every = np.indices([len(angles)] * 6).reshape(6, -1)
    allowed = every[:, (np.abs(np.diff(every, axis=0)) <= 2).all(axis=0)]
    best_kw = power_kw[allowed, np.arange(6)[:, None]].sum(axis=0).max()
    assert score(case, replace(case.start, yaw_deg=table(case))).power_kw.sum() > best_kw - 0.5


def test_each_sign_has_its_own_limit_and_is_not_a_clamp():
    case = in_line(directions=[270], speeds=[8], yaw_range_deg=(-25, 3))
    assert table(replace(case, yaw_range_deg=None))[0, 0] > 10
    assert table(case)[0, 0] < -10


def test_turbines_yaw_only_at_the_given_speeds(caplog):
    assert list(table(in_line(yaw_speeds_ms=(7.5, 8))).reshape(3, -1).any(axis=1)) == [False, True, False]
    assert table(in_line(yaw_speeds_ms=(20, 30))) is None
    assert "no wind has a speed within --yaw-speeds" in caplog.text
