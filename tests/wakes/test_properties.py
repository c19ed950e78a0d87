"""What must hold for every model, on seeded random farms."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from layoutopt import Case, Curve, Design, WakeSettings, WindRose, assess, load_case, score
from layoutopt.formats.turbine.read import read_turbine
from layoutopt.wakes import MODELS, Engine, flow_speed_ms, single_wind

every_model = pytest.mark.parametrize("model", MODELS)
V80, V112 = read_turbine("V80"), read_turbine("V112")


def random_case(seed, model, mixed=False, count=12, winds=11):
    random = np.random.default_rng(seed)
    rose = WindRose(
        random.uniform(0, 360, winds),
        random.uniform(5, 13, winds),
        random.dirichlet(np.ones(winds)),
        random.uniform(0.04, 0.12, winds),
        shear_exponent=0.1,
    )
    design = Design(*random.uniform(0, 1500, (2, count)), random.uniform(-25, 25, (winds, count)))
    kinds = np.arange(count) % 2 * mixed
    return Case("random", (V80, V112), rose, design, type_index=kinds, wake=WakeSettings(model))


def row(speeds_ms, count=1, spacing_m=120, model="gauss", turbine=V80, **rose):
    winds = WindRose([270] * len(speeds_ms), speeds_ms, [1 / len(speeds_ms)] * len(speeds_ms), **rose)
    return Case(
        "row", (turbine,), winds, Design(np.arange(count) * spacing_m, [0] * count), wake=WakeSettings(model)
    )


@every_model
@pytest.mark.parametrize("seed", range(3))
def test_shifting_or_turning_farm_and_wind_changes_nothing(model, seed):
    case = random_case(seed, model)
    x, y, yaw, expected = case.start.x_m, case.start.y_m, case.start.yaw_deg, score(case).power_kw
    shifted = replace(case, start=Design(x + 512_345.6, y + 6_123_456.7, yaw))
    assert score(shifted).power_kw == pytest.approx(expected, rel=1e-7, abs=1e-6)
    turn = np.radians(37 * (seed + 1))
    turned = replace(
        case,
        start=Design(x * np.cos(turn) + y * np.sin(turn), y * np.cos(turn) - x * np.sin(turn), yaw),
        rose=replace(case.rose, direction_deg=case.rose.direction_deg + np.degrees(turn)),
    )
    assert score(turned).power_kw == pytest.approx(expected, rel=1e-9, abs=1e-6)


@every_model
def test_reordering_mixed_turbines_reorders_the_powers(model):
    case, order = random_case(1, model, mixed=True), np.random.default_rng(2).permutation(12)
    design = Design(case.start.x_m[order], case.start.y_m[order], case.start.yaw_deg[:, order])
    reordered = replace(case, start=design, type_index=case.type_index[order])
    assert score(reordered).power_kw == pytest.approx(score(case).power_kw[:, order], rel=1e-12)


@every_model
def test_a_wind_gives_the_same_power_alone_as_among_others(model):
    case = random_case(3, model)
    together = score(case).power_kw
    for wind, (direction, speed) in enumerate(zip(case.rose.direction_deg, case.rose.speed_ms, strict=True)):
        assert np.array_equal(
            score(single_wind(case, case.start, direction, speed)).power_kw[0], together[wind]
        )


@pytest.mark.parametrize("model", ["park", "iea37", "gauss"])
@pytest.mark.parametrize("induction_rows", [1, 124 * 9])
def test_geometry_that_is_kept_for_other_speeds_changes_nothing(model, induction_rows):
    direction, speed = (v.ravel() for v in np.meshgrid(np.arange(124) * 360 / 124, np.arange(4.0, 13)))
    case, random = random_case(7, model, mixed=True), np.random.default_rng(8)
    rose = WindRose(direction, speed, np.full(len(speed), 1 / len(speed)))
    engine = Engine(replace(case, rose=rose, start=case.start.without_yaw()))
    design = (case.start.x_m, case.start.y_m, None, random.uniform(0.2, 0.33, (induction_rows, 12)))
    together = engine.states(*design).power_kw
    for wind in random.choice(len(speed), 60):
        assert np.array_equal(engine.only(np.array([wind])).states(*design).power_kw[wind], together[wind])


def test_a_row_with_more_pairs_than_are_kept_matches_the_closed_form():
    x = np.arange(160) * 650.0
    rose = WindRose(np.full(16, 270.0), np.linspace(5, 12, 16), np.full(16, 1 / 16))
    case = Case("row", load_case("IEA37-16").turbines, rose, Design(x, 0 * x), wake=WakeSettings("iea37"))
    sigma = 0.0324555 * x[1:] / 130 + 8**-0.5
    loss = np.sqrt(np.cumsum((1 - np.sqrt(1 - 1 / (9 * sigma**2))) ** 2))
    assert score(case).speed_ms[:, 1:] == pytest.approx(np.outer(rose.speed_ms, 1 - loss), rel=1e-11)


@every_model
def test_the_fast_path_agrees_with_the_exact_one(model):
    case, random = load_case("WF1", wake=model), np.random.default_rng(4)
    fast, exact = Engine(case, fast=True), Engine(case)
    for _ in range(50):
        design = (*random.uniform(0, 1600, (2, 25)), random.uniform(-30, 30, (8, 25)))
        assert fast.aep_gwh(*design) == pytest.approx(exact.aep_gwh(*design), rel=1e-3)


@pytest.mark.parametrize(("model", "mixed"), [*((model, False) for model in MODELS), ("gauss", True)])
def test_gradients_match_finite_differences(model, mixed):
    case, random = replace(random_case(5, model, mixed), direction_sigma_deg=2), np.random.default_rng(6)
    point = [case.start.x_m, case.start.y_m, case.start.yaw_deg, random.uniform(0.2, 0.33, (11, 12))]
    engine = Engine(case)
    for k, (slope, size) in enumerate(
        zip(engine.gradient(*point)[1:], (1e-4, 1e-4, 1e-5, 1e-7), strict=True)
    ):
        step = random.normal(size=slope.shape) * size
        up, down = (engine.aep_gwh(*point[:k], point[k] + sign * step, *point[k + 1 :]) for sign in (1, -1))
        assert (slope * step).sum() == pytest.approx((up - down) / 2, rel=1e-4, abs=1e-12)


@every_model
@pytest.mark.filterwarnings("error")
def test_calms_storms_and_crowds_stay_finite(model):
    heavy = replace(V80, ct=Curve([0, 30], [1.3, 1.1]))
    for turbine in (V80, heavy):
        case = row([0, 2, 4, 8, 25, 30], 10, model=model, turbine=turbine, turbulence=0.0)
        scored, slopes = score(case), Engine(case).gradient(case.start.x_m, case.start.y_m)
        assert (scored.power_kw >= 0).all() and (scored.speed_ms >= 0).all()
        assert all(np.isfinite(values).all() for values in (scored.power_kw, *slopes))
        assert list(scored.power_kw[[0, 1, 5], 0]) == [0, 0, 0]


def test_thin_air_lowers_power_but_not_rated_power_or_cut_out():
    power_kw = score(row([8, 20, 25, 25.5], air_density_kg_m3=1.0)).power_kw[:, 0]
    assert power_kw == pytest.approx([572.5, 2000, 2000, 0], abs=0.05)


def test_yaw_does_not_win_back_a_storm():
    case = row([26], turbine=read_turbine("NREL-5MW"))
    assert score(case, Design([0], [0], [[30]])).power_kw[0, 0] == 0


@every_model
def test_turbines_abreast_do_not_wake_each_other(model):
    case = row([8], 2, model=model)
    power_kw = score(case, Design([0, 0.07], [0, 20])).power_kw[0]
    assert power_kw[0] == power_kw[1] > 0


def test_a_fixed_turbine_casts_a_wake_but_does_not_count():
    case = row([8], 2, 500)
    both, ours = score(case), assess(replace(case, fixed=[True, False]))
    assert list(ours.turbine_aep_gwh) == [0, both.turbine_aep_gwh[1]]
    assert (
        ours.aep_gwh == pytest.approx(both.turbine_aep_gwh[1]) and ours.aep_gwh < 0.8 * ours.aep_no_wake_gwh
    )


@pytest.mark.parametrize("model", ["dou", "gauss", "iea37"])
def test_the_flow_field_gives_the_speeds_that_the_sweep_does(model):
    case = random_case(7, model, mixed=True)
    case = replace(single_wind(case, case.start, 250, 8), wake=WakeSettings(model, rotor="hub"))
    field = flow_speed_ms(case, case.start.x_m, case.start.y_m, case.hub_height_m)
    assert field == pytest.approx(score(case).speed_ms[0], rel=1e-6)


def test_a_north_sector_spreads_evenly_about_north():
    rose = WindRose(np.arange(12) * 30, [8] * 12, [1] + [0] * 11)
    fine = rose.spread(2)
    assert fine.probability.sum() == pytest.approx(1) and fine.probability[[7, 8]] == pytest.approx(
        [1 / 15, 0]
    )
    assert fine.probability[1:] == pytest.approx(fine.probability[:0:-1])
    assert rose.spread(30) is rose and len(WindRose([260, 270], [8, 8], [0.5, 0.5]).spread(2)) == 2


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's measure of peak memory")
def test_200_turbines_in_8280_winds_are_scored_within_1_gb():
    program = """
import numpy as np, layoutopt as lo
direction, speed = (v.ravel() for v in np.meshgrid(np.arange(360), np.arange(3, 26)))
rose = lo.WindRose(direction, speed, np.full(8280, 1 / 8280))
grid = lo.Design(*np.indices((20, 10)).reshape(2, -1) * 500)
case = lo.Case("large", lo.load_case("WF1").turbines, rose, grid)
result = lo.assess(case)
print(result.aep_gwh / result.aep_no_wake_gwh, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    share, peak_kb = map(float, subprocess.check_output([sys.executable, "-c", program]).split())
    assert 0.7 < share < 1 and peak_kb < 1e6


@pytest.mark.parametrize("count", [16, 32, 48, 64])
def test_sectors_saved_in_whole_degrees_are_still_sectors(count):
    rose = WindRose(np.round(np.arange(count) * 360 / count), [8] * count, [1 / count] * count)
    assert rose.sector_width_deg == 360 / count and len(rose.spread(2)) == 180
