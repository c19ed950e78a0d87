"""Searches over terrain and within limits."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from terrain import grid_file, on_grid, onshore

from layoutopt import InputError, Search, load_result, optimize_design, save_result, score
from layoutopt.optimize.layout.loads import new_loads, reload
from layoutopt.optimize.layout.region import region_of
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.state import Candidate
from layoutopt.project.limits import noise, turbulence

QUICK = Search(effort="quick", evaluations=6000)


def limited(seed, **inputs):
    random = np.random.default_rng(seed)
    return onshore(
        count=int(random.integers(5, 9)),
        boundary_setback_m=random.uniform(0, 200),
        spacing_ellipse=(random.uniform(4, 7), random.uniform(2, 4), random.uniform(0, 360)),
        turbulence_category=str(random.choice(["A", "B"])),
        sound_power_db=random.uniform(105, 107),
        **inputs,
    )


def assert_kept(result, folder):
    """On the design as it is saved, with the geometry worked out here."""
    save_result(result, folder)
    saved = load_result(folder)
    case, design, own = saved.case, saved.design, ~saved.case.fixed
    towers = shapely.points(design.x_m[own], design.y_m[own])
    assert shapely.contains(case.site.boundary, towers).all()
    assert shapely.distance(case.site.boundary.exterior, towers).min() >= case.site.boundary_setback_m
    along, across, bearing = case.spacing_ellipse
    place = (design.y_m + 1j * design.x_m) * np.exp(-1j * np.radians(bearing)) / 112
    step = (place[:, None] - place)[np.triu_indices(case.count, 1)]
    assert ((step.real / along) ** 2 + (step.imag / across) ** 2).min() >= 1
    assert turbulence.ratios(case, design).max() <= 1
    assert (noise.levels_db(case, design) <= case.noise.limit_db).all()


@pytest.mark.parametrize("seed", range(5))
def test_no_saved_design_breaks_a_limit(tmp_path, seed):
    result = optimize_design(limited(seed), "sequential" if seed else "joint", replace(QUICK, seed=seed))
    assert_kept(result, tmp_path)
    assert result.stand_in != "start" and result.aep_gwh >= result.aep_greedy_gwh


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("way", ["grid", "agldpso", "dbhm", "lcoe"])
def test_nor_does_any_other_method(tmp_path, way, seed):
    inputs = {"grid": {"grid": True}, "lcoe": {"costs": "onshore", "objective": "lcoe"}}.get(way, {})
    search = replace(QUICK, seed=seed, method=way if way in ("agldpso", "dbhm") else "auto")
    result = optimize_design(
        limited(seed, direction_step_deg=30, **inputs), "layout" if way == "agldpso" else "joint", search
    )
    assert_kept(result, tmp_path)
    assert result.stand_in != "start"


def test_the_kernels_loads_are_the_reported_ones_or_a_little_more():
    case = limited(1, turbulence=0.09)
    problem = Problem(case)
    loads, centred = new_loads(problem), problem.centred(Candidate.of(case.start))
    reload(loads, *centred, region_of(problem).movable)
    ratio = loads.fatigue.load ** (1 / 10) / turbulence.ratios(case, case.start)
    assert ratio.min() >= 1 and ratio.max() < 1.02
    over_db = noise.levels_db(case, case.start) - case.noise.limit_db
    assert 10 * np.log10(loads.sound.load) == pytest.approx(over_db + 1e-3, abs=1e-3)


def test_turbines_seek_the_wind():
    case = onshore(count=3, sound_power_db=95, turbulence_category="A+", layout=None)
    result = optimize_design(case, "layout", replace(QUICK, evaluations=30_000))
    mean_ms = case.inflow.mean_speed_ms(0)
    assert case.inflow.at(result.design.x_m, result.design.y_m, mean_ms).min() > 0.95 * mean_ms.max()


def test_the_yaw_table_weighs_each_turbine_by_its_own_wind(tmp_path):
    """Where the west wind is twice as common at the second turbine, the first gives up more for it."""

    def best_yaw(ratio):
        def local(x, y):
            frequency = np.full(12, 80.0)
            frequency[[9, 3]] += np.array([60, -60]) * ratio * np.clip((x - 500) / 500, -1, 1)
            return np.full(12, 80), np.full(12, 200), frequency * 1000 / 960

        case = on_grid(tmp_path, grid_file(tmp_path, local=local), [(250, 500), (750, 520)], max_yaw_deg=40)
        design = optimize_design(case, "yaw", QUICK).design
        wind = np.flatnonzero((case.rose.direction_deg == 270) & (case.rose.speed_ms == 8))[0]
        tried, only = np.arange(-40, 40.1, 0.5), np.arange(len(case.rose))[:, None] == wind
        tables = [np.where(only, [yaw, 0], 0) for yaw in tried]
        energy = [score(case, replace(design, yaw_deg=table)).aep_gwh for table in tables]
        gain = score(case, replace(design, yaw_deg=np.where(only, design.yaw_deg, 0))).aep_gwh - energy[80]
        assert gain > 0.998 * (max(energy) - energy[80])
        return abs(design.yaw_deg[wind, 0])

    assert best_yaw(1) > best_yaw(-0.3) + 3


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (
            {"count": 22, "sound_power_db": 106},
            r"22 turbines cannot keep.*about 1\d would. What binds is the noise at",
        ),
        (
            {"count": 30, "sound_power_db": 90, "turbulence_category": "B"},
            r"about 2\d would.*binds is turbulence category B\. ",
        ),
        ({"turbulence_category": "C"}, "ambient turbulence alone is 1.02 times.*Take category B or higher"),
        ({"sound_power_db": 118}, r"existing turbines alone give \d+\.\d dB\(A\) at Brook Cottage"),
    ],
)
@pytest.mark.long
def test_limits_that_cannot_be_met_say_what_binds(inputs, message):
    with pytest.raises(InputError, match=message):
        optimize_design(onshore(**inputs), "layout", QUICK)
