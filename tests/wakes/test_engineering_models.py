"""The models that FLORIS and PyWake also have, against values from FLORIS 4.7 and PyWake 2.6.20."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import ncx2

from layoutopt import Case, Curve, Design, WakeSettings, WindRose, load_case, score
from layoutopt.formats.turbine.read import read_turbine
from layoutopt.wakes import flow_speed_ms
from layoutopt.wakes.models.common import disc_gaussian

NREL = replace(read_turbine("NREL-5MW"), tilt_deg=5)
V80 = load_case("WF1").turbines[0]
STEADY = replace(V80, diameter_m=120, hub_height_m=100, ct=Curve([0, 30], [0.75, 0.75]))
FLOATING = replace(NREL, floating_tilt_deg=Curve([0, 30], [15, 15]))
ROW = [0, 630, 1260, 1890]
LINE, STAGGERED = [0] * 4, [0, -60, 40, 0]
A, B, C, D = (LINE, [0] * 4), (LINE, [25, 0, 0, 0]), (LINE, [-25, 0, 0, 0]), (STAGGERED, [25, 20, 10, 0])


def west_wind(model, x, y, yaw=None, turbine=NREL, turbulence=0.06, shear=0.0, **settings):
    rose = WindRose([270], [8], [1], turbulence, shear_exponent=shear)
    design = Design(x, y, None if yaw is None else [yaw])
    return Case("farm", (turbine,), rose, design, wake=WakeSettings(model, **settings))


@pytest.mark.parametrize(
    ("farm", "changes", "power_kw"),
    [
        (A, {}, [1753.954, 436.443, 506.668, 596.734]),
        (B, {}, [1458.955, 909.439, 678.462, 664.413]),
        (C, {}, [1458.955, 891.848, 645.562, 630.468]),
        (D, {}, [1458.955, 691.097, 1458.673, 684.418]),
        (B, {"parameters": {"recovery_gain": 0}}, [1458.955, 834.632, 623.607, 622.496]),
        (
            B,
            {"parameters": {"recovery_gain": 0, "secondary_steering": 0}},
            [1458.955, 834.630, 570.085, 590.423],
        ),
        (B, {"shear": 0.0}, [1473.492, 917.230, 795.724, 826.531]),
        (B, {"turbine": replace(NREL, yaw_loss_exponent=3)}, [1307.103, 909.439, 678.462, 664.413]),
        (A, {"turbine": FLOATING}, [1655.467, 419.706, 473.125, 550.855]),
    ],
)
def test_gch(farm, changes, power_kw):
    case = west_wind("gch", ROW, *farm, **{"shear": 0.12} | changes)
    assert score(case).power_kw[0] == pytest.approx(power_kw, abs=0.02)


@pytest.mark.parametrize(
    ("x", "farm", "changes", "power_kw"),
    [
        (ROW, A, {}, [1753.954, 678.835, 704.365, 722.300]),
        (ROW, A, {"turbulence": 0.12}, [1753.954, 678.835, 704.365, 722.300]),
        (ROW, B, {}, [1458.955, 1054.156, 834.613, 821.557]),
        (ROW, C, {}, [1458.955, 1054.156, 834.613, 821.557]),
        (ROW, D, {}, [1458.955, 845.654, 1468.586, 897.461]),
        (ROW, A, {"turbine": replace(NREL, tilt_deg=0)}, [1753.954, 671.835, 695.865, 715.114]),
        ([0, 1260, 3150], ([0] * 3, [20, 0, 0]), {}, [1561.318, 1227.686, 1119.698]),
    ],
)
def test_empirical_gauss(x, farm, changes, power_kw):
    case = west_wind("empirical-gauss", x, *farm, shear=0.12, **changes)
    assert score(case).power_kw[0] == pytest.approx(power_kw, abs=0.002)


@pytest.mark.parametrize(
    ("y", "speed_ms"),
    [(LINE, [8, 5.91319, 6.01671, 6.05767]), ([0, -40, 25, 0], [8, 6.74872, 6.55779, 5.91777])],
)
def test_niayifar(y, speed_ms):
    case = west_wind("niayifar", [0, 400, 800, 1200], y, turbine=V80, turbulence=0.07)
    assert score(case).speed_ms[0] == pytest.approx(speed_ms, abs=5e-5)


def turbopark(x, y, yaw=None, **settings):
    return score(west_wind("turbopark", x, y, yaw, STEADY, **settings)).speed_ms[0] / 8


def test_turbopark():
    row = np.arange(10) * 600
    assert turbopark(row, 0 * row)[[1, 2, 9]] == pytest.approx([0.709921, 0.615356, 0.356430], abs=3e-6)
    assert turbopark([0, 600], [0, 60])[1] == pytest.approx(0.837168, abs=3e-6)
    assert turbopark([0, 12000], [0, 0])[1] == pytest.approx(0.893958, abs=3e-6)
    yawed = [turbopark([0, 600], [0, y], [20, 0])[1] for y in (-60, 0, 60)]
    assert yawed == pytest.approx([0.749881, 0.795372, 0.954541], abs=3e-4)


@pytest.mark.parametrize(("radius", "least_sigma"), [(0.5, 0.16), (np.array(1.5), 0.3)])
def test_a_gaussians_mean_over_a_disc_is_the_noncentral_chi_squared(radius, least_sigma):
    random = np.random.default_rng(0)
    sigma, y = random.uniform(least_sigma, 1.5, 500), random.uniform(0, 4, 500)
    expected = 2 * sigma**2 / radius**2 * ncx2.cdf(radius**2 / sigma**2, 2, y**2 / sigma**2)
    assert disc_gaussian(y, 0.0, radius, sigma**-2) == pytest.approx(expected, abs=1e-6)


def test_blockage_round_one_rotor():
    case = west_wind(
        "turbopark", [0], [0], turbine=replace(STEADY, ct=Curve([0, 30], [0.8, 0.8])), blockage=True
    )
    x, y = 120 * np.array([[-1, -2.5, -2.5, 2.5], [0, 0, 1, 2]])
    loss = 1 - flow_speed_ms(case, x, y, 100) / 8
    assert loss == pytest.approx([0.0362938, 0.0069138, 0.0055429, -0.0033123], abs=2e-7)


@pytest.mark.parametrize(
    ("blockage", "speed_ms", "farm_kw"),
    [(False, [8, 4.855635, 3.934168], 6148.370), (True, [7.954836, 4.837787, 3.959145], 6079.506)],
)
def test_blockage_in_a_farm(blockage, speed_ms, farm_kw):
    x, y = np.indices((5, 5)).reshape(2, -1) * 400
    scored = score(west_wind("turbopark", x, y, turbine=V80, blockage=blockage))
    assert scored.speed_ms[0, [2, 12, 22]] == pytest.approx(speed_ms, abs=5e-5)
    assert scored.power_kw.sum() == pytest.approx(farm_kw, rel=2e-5)
