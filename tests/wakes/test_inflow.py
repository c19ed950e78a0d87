"""Wind that varies over the site: reference values, closed forms and slopes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from support import SHARED, needs_shared, put
from terrain import climate, grid_file, on_grid

from layoutopt import Design, InputError, score
from layoutopt.farm.inflow import Inflow, Nodes
from layoutopt.wakes import Engine, flow_speed_ms, score_without_wakes, single_wind


@needs_shared
@pytest.mark.parametrize(("wake", "expected"), [("gauss", 44.665), ("turbopark", 43.023)])
def test_parque_ficticio_as_floris_and_pywake_score_it(tmp_path, wake, expected):
    points = [(x, y) for x in (263400, 263800, 264200) for y in (6505200, 6505600, 6506000)]
    wind = SHARED / "resource" / "parque_ficticio_70m.wrg"
    case = on_grid(tmp_path, wind, points, turbulence=0.1, wake=wake)
    assert score(case).aep_gwh == pytest.approx(expected, rel=3e-4)
    assert score_without_wakes(case).aep_gwh == pytest.approx(50.267, rel=3e-4)


@pytest.mark.parametrize("step", [30, 4, 20, 45])
def test_a_lone_turbine_gets_the_integral_of_its_own_climate(tmp_path, step):
    case = on_grid(tmp_path, points=[(1500, 1750)], direction_step_deg=step)
    curve, (a, k, f) = case.turbines[0].power_kw, climate(1500, 1750)

    def power(u, a, k):
        return (
            np.interp(u, curve.speed_ms, curve.values) * k / a * (u / a) ** (k - 1) * np.exp(-((u / a) ** k))
        )

    mean_kw = [
        quad(power, 3, 25, one, points=curve.speed_ms, limit=99)[0]
        for one in zip(a / 10, k / 100, strict=True)
    ]
    assert score(case).aep_gwh == pytest.approx(
        f @ mean_kw / f.sum() * 8.76e-3, rel=3e-3 if step < 20 or step == 30 else 0.01
    )


@pytest.mark.parametrize("step", [30, 4])
def test_a_grid_that_is_the_same_everywhere_gives_the_plain_rose(tmp_path, step):
    a, k, f = climate(0, 0)
    rows = "".join(f"{30 * n},{f[n] / 1000},{a[n] / 10},{k[n] / 100}\n" for n in range(12))
    plain = on_grid(
        tmp_path, put(tmp_path, "rose.csv", "direction,frequency,A,k\n" + rows), direction_step_deg=step
    )
    even = on_grid(tmp_path, grid_file(tmp_path, local=lambda x, y: (a, k, f)), direction_step_deg=step)
    assert score(even).aep_gwh == pytest.approx(score(plain).aep_gwh, rel=1e-12)
    # Reading drops such a grid, so the engine is given one too.
    reference = np.column_stack([a / 10, k / 100, f / 1000])
    nodes = Nodes([0, 0], [[0, 1 / 2000, 0, 0, 0, 0], [0, 0, 1 / 2000, 0, 0, 0]])
    inflow = Inflow(np.tile(reference, (2, 2, 1, 1)), reference, np.arange(12) * 30, nodes)
    assert score(replace(plain, inflow=inflow)).energy_gwh == pytest.approx(
        score(plain).energy_gwh, abs=1e-12
    )


def test_slopes_match_finite_differences(tmp_path):
    case = on_grid(tmp_path, direction_step_deg=20, shear_exponent=0.15)
    bent = Nodes([-90, -40], [[0, 3.6e-3, 2e-4, 2e-8, -3e-8, 1e-8], [0.2, -1e-4, 3.7e-3, 1e-8, 2e-8, -2e-8]])
    engine = Engine(replace(case, inflow=replace(case.inflow, nodes=bent)))
    random = np.random.default_rng(0)
    at = [case.start.x_m + 11, case.start.y_m + 7, random.uniform(-20, 20, (len(case.rose), 4))]
    found = engine.gradient(*at)
    assert found.aep_gwh == pytest.approx(engine.aep_gwh(*at), rel=1e-9)
    for part, slopes in enumerate((found.x, found.y, found.yaw)):
        step = 1e-4 * random.normal(size=slopes.shape)
        up, down = (
            engine.aep_gwh(
                *[one + sign * step * (k == part) if k == part else one for k, one in enumerate(at)]
            )
            for sign in (1, -1)
        )
        assert (up - down) / 2 == pytest.approx((slopes * step).sum(), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["gch", "niayifar", "turbopark", "empirical-gauss", "park"])
def test_every_model_has_the_local_wind_and_its_slopes(tmp_path, model):
    case = on_grid(tmp_path, wake=model)
    engine, x, y, step = Engine(case), case.start.x_m + 11, case.start.y_m + 7, np.array([1, -2, 3, 1]) * 1e-4
    change = (engine.aep_gwh(x + step, y) - engine.aep_gwh(x - step, y)) / 2
    assert change == pytest.approx(engine.gradient(x, y).x @ step, rel=1e-4)
    # A map that is 1.2 everywhere is a rose that is that much faster, with blockage too.
    plain = on_grid(tmp_path, "WF1", wake=model, blockage=True)
    nodes = Nodes([0, 0], [[0, 1 / 2000, 0, 0, 0, 0], [0, 0, 1 / 2000, 0, 0, 0]])
    mapped = replace(plain, inflow=Inflow(np.full((2, 2, 1, 1), 1.2), [[1.0]], [0.0], nodes))
    faster = replace(plain, rose=replace(plain.rose, speed_ms=1.2 * plain.rose.speed_ms))
    assert score(mapped).power_kw == pytest.approx(score(faster).power_kw, rel=1e-9)


def test_the_flow_field_has_the_local_wind(tmp_path):
    case = on_grid(tmp_path)
    wind = single_wind(case, case.start, 0, 8)
    mean_a = np.mean([climate(x, y)[0][0] for x in range(0, 2001, 250) for y in range(0, 2001, 250)])
    assert flow_speed_ms(wind, 1000, 1750, 70) == pytest.approx(8 * climate(1000, 1750)[0][0] / mean_a)
    assert score(wind).speed_ms[0, 2] == pytest.approx(8 * climate(1250, 1500)[0][0] / mean_a)


def test_a_design_off_the_grid_is_refused(tmp_path):
    case = on_grid(tmp_path)
    with pytest.raises(InputError, match="no wind for T4, which stands off the grid"):
        score(case, Design(case.start.x_m + [0, 0, 0, 500], case.start.y_m))
