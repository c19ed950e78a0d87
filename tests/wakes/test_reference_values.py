"""Against values that others computed: an independent implementation, IEA Task 37, and FLORIS."""

from dataclasses import replace

import numpy as np
import pytest

from layoutopt import Case, Design, WakeSettings, WindRose, assess, load_case, score


@pytest.mark.parametrize(
    ("name", "aep_gwh"),
    [("WF1", 75.0816), ("WF1-6ms", 32.2112), ("WF2", 80.0065), ("WF3", 102.0428), ("WF4", 100.9335)],
)
def test_the_papers_grids(name, aep_gwh):
    assert score(load_case(name)).aep_gwh == pytest.approx(aep_gwh, rel=1e-5)


def test_wf1_without_wakes_and_on_fine_directions():
    result = assess(load_case("WF1"))
    assert result.aep_no_wake_gwh == pytest.approx(207.099, rel=1e-5)
    assert result.aep_fine_greedy_gwh == pytest.approx(153.91, rel=1e-4)


@pytest.mark.parametrize(
    ("x", "y", "yaw", "power_kw"),
    [
        ([0, 560], [0, 0], [0, 0], [945.66, 212.83]),
        ([0, 240], [0, 0], [0, 0], [945.66, 81.71]),
        ([0, 560], [0, -40], [20, 0], [785.86, 334.01]),
        ([0, 560], [0, -40], [-20, 0], [785.86, 860.68]),
        ([0, 560, 1120], [0, 30, -20], [15, -10, 0], [855.37, 665.94, 411.50]),
    ],
)
def test_v80s_in_a_west_wind(x, y, yaw, power_kw):
    rose = WindRose([270], [8], [1], height_m=25, shear_exponent=0.1)
    case = Case("row", load_case("WF1").turbines, rose, Design(x, y, [yaw]), wake=WakeSettings("dou"))
    assert score(case).power_kw[0] == pytest.approx(power_kw, abs=0.1)


@pytest.mark.parametrize(("count", "aep_gwh"), [(16, 366.94157), (36, 737.88310), (64, 1294.97430)])
def test_iea37_starts(count, aep_gwh):
    assert score(load_case(f"IEA37-{count}")).aep_gwh == pytest.approx(aep_gwh, rel=1e-7)


def test_gauss_gives_the_powers_of_floris():
    """FLORIS 4.7, set up by benchmarks/peers.py, with yaw, shear, veer and thin air."""
    rose = WindRose([270, 262, 100], [8, 11, 5.5], [0.5, 0.3, 0.2], [0.06, 0.1, 0.08], 100, 0.12, 8, 1.15)
    yaw = [[20, -12, 0, 5], [-25, 10, 0, 0], [0, 15, -18, 0]]
    case = Case(
        "four", load_case("grid6").turbines, rose, Design([0, 630, 1300, 500], [0, 40, -60, 420], yaw)
    )
    floris_kw = [
        [1411.67, 1069.25, 911.75, 1574.71],
        [3417.35, 3197.59, 4048.31, 4097.03],
        [428.73, 147.99, 449.32, 504.07],
    ]
    assert score(case).power_kw == pytest.approx(np.array(floris_kw), abs=0.02)


def by_the_equations(case, squared, local):
    """`dou` in a west wind, a point at a time, on a dense polar grid."""
    turbine, rose, design = case.turbines[0], case.rose, case.start
    radius, angle = np.meshgrid(np.sqrt((np.arange(60) + 0.5) / 60) / 2, np.arange(48) * np.pi / 24)
    dy, z = radius * np.cos(angle), radius * np.sin(angle)
    free = rose.speed_ms[0] * ((70 + 80 * z) / 25) ** 0.1
    speeds = []
    for j in range(case.count):
        total = 0
        for i in range(j):
            x, y = (design.x_m[j] - design.x_m[i]) / 80, (design.y_m[j] - design.y_m[i]) / 80 + dy
            yaw, ct = (
                np.radians(design.yaw_deg[0, i]),
                np.interp(speeds[i], turbine.ct.speed_ms, turbine.ct.values),
            )
            c = ct * np.cos(yaw) ** 3
            first = np.sqrt((1 + np.sqrt(1 - c)) / (2 * np.sqrt(1 - c))) / 5
            sy, sz = 0.0125 * x / np.cos(yaw) + first, 0.0125 * x + first
            shift = (
                -np.sign(yaw) * 0.607 * ct * abs(ct * np.sin(yaw)) ** 0.75 * np.cos(yaw) ** 1.5 * np.sqrt(x)
            )
            g = np.exp(-(z**2) / (2 * sz**2))
            deficit = (1 - np.sqrt(max(0, 1 - c / (8 * sy * sz)))) * g
            deficit = deficit * np.exp(-((y - shift * g) ** 2) / (2 * (sy * np.cos(yaw)) ** 2))
            total = total + (deficit * (speeds[i] if local else free)) ** (2 if squared else 1)
        speeds.append(np.mean(free - total ** (0.5 if squared else 1)))
    return speeds


@pytest.mark.parametrize("superposition", ["linear-free", "rss-free", "rss-local", "linear-local"])
def test_each_superposition_follows_its_equation(superposition):
    wf1 = load_case("WF1", superposition=superposition)
    design = Design([0, 500, 900, 1500], [0, 30, -20, 10], [[12, -8, 20, 0]])
    case = Case("row", wf1.turbines, wf1.rose.take([6], probability=[1]), design, wake=wf1.wake)
    expected = by_the_equations(case, superposition.startswith("rss"), superposition.endswith("local"))
    assert score(case).speed_ms[0] == pytest.approx(expected, rel=3e-4)


def test_an_uncertain_direction_is_the_weighted_mean_of_five():
    case = load_case("grid6", direction_sigma_deg=3)
    certain = replace(case, direction_sigma_deg=0)
    steps = np.arange(-2, 3)
    each = [
        score(replace(certain, rose=replace(case.rose, direction_deg=[270 + 3 * k]))).aep_gwh for k in steps
    ]
    assert score(case).aep_gwh == pytest.approx(np.average(each, weights=np.exp(-(steps**2) / 2)), rel=1e-12)
