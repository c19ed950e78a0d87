"""The wake graph, and the plants that the controllers act on."""

from dataclasses import replace

import numpy as np
import pytest
from control.farms import case_of, disc_farm, run

from layoutopt.control.plant.delayed import DelayedPlant
from layoutopt.control.plant.disc import induction_for
from layoutopt.control.plant.graph import in_wind, wake_graph
from layoutopt.control.plant.interface import Order, TimeUp, Wind, WindSeries
from layoutopt.control.plant.simulation import Simulation, Timeline
from layoutopt.wakes import Engine
from layoutopt.wakes.model import power_ratio


@pytest.mark.parametrize(
    ("name", "wake", "speed", "greedy_mw"),
    [
        ("grid81", "park-law", 7, {180: 85.47, 270: 56.83}),
        ("grid196", "park-law", 7, {180: 201.64, 270: 127.23}),
        (
            "HornsRev1",
            "park",
            8,
            {170: 32.676, 200: 55.604, 220: 41.202, 240: 54.578, 250: 62.474, 270: 28.198},
        ),
    ],
)
def test_greedy_power_is_the_reference(name, wake, speed, greedy_mw):
    for direction, expected in greedy_mw.items():
        assert disc_farm(case_of(name, wake), direction, speed).greedy_mw.sum() == pytest.approx(
            expected, 1e-3
        )


def test_induction_for_inverts_the_power_ratio():
    induction = np.linspace(0, 1 / 3, 50)
    assert induction_for(power_ratio(induction)) == pytest.approx(induction, abs=1e-7)


def test_the_graph_of_two_rows_of_discs():
    graph = disc_farm(case_of("grid6", "park"), 270, 8).graph
    assert set(zip(graph.source, graph.target, strict=True)) == {
        (0, 1),
        (0, 2),
        (1, 2),
        (3, 4),
        (3, 5),
        (4, 5),
    }
    assert graph.nearest.tolist() == [1, 2, -1, 4, 5, -1]
    deficit = 2 / 3 / (1 + 2 * 0.04 * 7) ** 2
    assert graph.matrix()[0, 1] == pytest.approx(deficit)
    travel_s = graph.matrix(graph.travel_s)
    assert travel_s[0, 1] == pytest.approx(882 / ((8 / 3 + 8 * (1 - deficit)) / 2))
    assert graph.settling_s == pytest.approx(travel_s[0, 1] + travel_s[1, 2])


def test_a_weaker_wake_arrives_after_its_travel_time():
    case = in_wind(case_of("grid6", "park"), 270, 8)
    graph, plant = wake_graph(case), DelayedPlant(case, step_s=0.5)
    before, asked = plant.truth.power_mw, np.array([0.5, *[np.inf] * 5])
    while plant.step(asked).power_mw[1] < 1.01 * before[1] and plant.time_s < 1000:
        pass
    assert plant.time_s == pytest.approx(graph.matrix(graph.travel_s)[0, 1], abs=2)
    assert plant.truth.power_mw[0] == pytest.approx(0.5)
    assert plant.truth.power_mw[3:] == pytest.approx(before[3:], 1e-4)


@pytest.mark.parametrize("wake", ["park", "park-law", "gauss", "empirical-gauss", "niayifar", "turbopark"])
def test_the_delayed_plant_settles_on_the_sweep_after_new_set_points(wake):
    case = in_wind(case_of("grid6", wake), 266, 7)
    plant = DelayedPlant(case, step_s=20)
    before = plant.truth.available_mw
    for _ in range(60):
        reading = plant.step(np.array([0.5, 0, 0.3, 0.8, np.inf, 0.2]))
    states = Engine(case).states(case.start.x_m, case.start.y_m, None, plant.induction)
    assert reading.speed_ms == pytest.approx(states.speed_ms[0], 1e-3)
    assert reading.power_mw == pytest.approx(states.power_kw[0] / 1e3, 1e-3)
    assert reading.available_mw[2] > 1.05 * before[2]


def test_turbines_lag_and_meters_are_noisy():
    plant = DelayedPlant(in_wind(case_of("grid6", "park"), 270, 8), time_constant_s=2, noise=0.05)
    first = plant.truth.power_mw[0]
    errors = [plant.step(0.0).power_mw / plant.truth.power_mw - 1 for _ in range(20)]
    assert plant.truth.power_mw[0] == pytest.approx(first / np.e)
    assert np.std(errors) == pytest.approx(0.05, 0.25)


def test_each_measurement_costs_a_travel_time_in_the_wind_of_its_hour():
    case = case_of("grid6", "park")
    series = WindSeries([0, 3600], [270, 180], [8, 6])
    plant, winds = Simulation(Timeline.changing(case, series, 7200), 1, 0.0, np.random.default_rng(0)), []
    with pytest.raises(TimeUp):
        while True:
            winds.append(plant.mast())
            plant.measure(Order(np.full((1, 6), 1 / 3)))
    west_s = wake_graph(in_wind(case, 270, 8)).settling_s
    assert winds.count(Wind(270, 8)) == np.ceil(3600 / west_s) and winds[-1] == Wind(180, 6)


def test_a_fixed_turbine_casts_a_wake_but_is_neither_controlled_nor_counted():
    case = case_of("grid6", "park")
    whole, farm = (disc_farm(one, 270, 8) for one in (case, replace(case, fixed=[1, 0, 0, 0, 0, 0])))
    assert farm.greedy_mw == pytest.approx(whole.greedy_mw[1:])


def test_turbines_of_two_sizes_are_controlled_as_one_farm():
    case = case_of("grid6", "park")
    small = replace(case.turbines[0], diameter_m=90.0, hub_height_m=70.0)
    mixed = replace(case, turbines=(*case.turbines, small), type_index=[0, 1, 0, 1, 0, 1])
    for one in run(mixed, ["dpso", "mr-spsa"], hours=100):
        assert one.recovered_percent(one.power_mw) > 99
