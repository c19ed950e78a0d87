"""Our windIO export: valid, opened by FOXES, and read back as the same case."""

from dataclasses import replace

import numpy as np
import pytest
from support import SHARED, needs_shared, put

from layoutopt.formats.case.load import load_case
from layoutopt.formats.parsing.yaml_file import read_yaml
from layoutopt.formats.results.windio import system_to_yaml
from layoutopt.formats.wind.weibull import rose_from_weibull
from layoutopt.formats.wind.weibull_fit import refined, sectors_of
from layoutopt.wakes import score
from layoutopt.wakes.scoring import score_without_wakes

FLAGS = [
    {},
    {"wake": "park", "shear_exponent": 0.14, "wind_height_m": 40},
    {"wake": "iea37", "turbine": "IEA-3.35MW", "boundary": "circle:0,0,900"},
    {"wake": "dou", "air_density_kg_m3": 1.1},
    {"wake": "gch", "wake_parameters": {"ka": 0.3}},
    {"wake": "niayifar"},
    {"wake": "turbopark"},
    {"wake": "empirical-gauss"},
]


def exported(folder, flags):
    case = load_case("HornsRev1", count=4, direction_step_deg=10, **flags)
    if "air_density_kg_m3" in flags:
        case = replace(case, turbines=(replace(case.turbines[0], air_density_kg_m3=1.15),))
    return case, put(folder, "system.yaml", system_to_yaml(case, case.start))


@pytest.mark.parametrize("flags", FLAGS)
def test_weibull_sectors_stay_sectors_and_load_back(tmp_path, caplog, flags):
    import windIO

    case, path = exported(tmp_path, flags)
    resource = windIO.validate(path, "plant/wind_energy_system")["site"]["energy_resource"]["wind_resource"]
    assert resource["wind_direction"]["data"] == list(range(0, 360, 30)) and "shear" not in resource
    caplog.clear()
    again = load_case(path)
    assert score(again).aep_gwh == pytest.approx(score(case).aep_gwh, rel=1e-10) and not caplog.text
    assert again.rose.speed_ms == pytest.approx(case.rose.speed_ms, abs=1e-9)
    assert again.site.circle == case.site.circle and again.wind_height_m == case.wind_height_m


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("flags", FLAGS)
def test_foxes_finds_the_same_turbines_and_wake_free_aep(tmp_path, flags):
    foxes = pytest.importorskip("foxes")
    from foxes.input.yaml.windio.windio import read_windio_file

    case, path = exported(tmp_path, flags)
    algorithm = read_windio_file(path, verbosity=0)[1]
    with foxes.Engine.new("single", verbosity=0):
        found = algorithm.calc_farm()
    for key, ours in {
        "X": case.start.x_m,
        "Y": case.start.y_m,
        "D": case.diameter_m,
        "H": case.hub_height_m,
    }.items():
        assert found[key].values[0] == pytest.approx(ours)
    free_gwh = float((found["AMB_P"] * found["weight"]).sum()) * 8760 / 1e9  # from W
    assert free_gwh == pytest.approx(score_without_wakes(case).aep_gwh, rel=5e-3)


@pytest.mark.parametrize("seed", range(12))
def test_sectors_are_found_again(seed):
    chance = np.random.default_rng(seed)
    count = chance.choice([8, 12, 16, 36])
    directions = (np.arange(count) + chance.choice([0, 0.5])) * 360 / count
    frequency = chance.dirichlet(np.ones(count))
    frequency[:2] = 0, frequency[:2].sum()
    a_ms, k = chance.uniform(4, 13, count), chance.uniform(1.3, 3.5, count)
    rose = rose_from_weibull(directions, frequency, a_ms, k, chance.uniform(0.05, 0.2, count))
    rose = refined(rose, chance.choice([None, 1, 2, 3]), [20.2, 25])
    found = sectors_of(rose)
    assert found.direction_deg == pytest.approx(directions) and found.frequency == pytest.approx(frequency)
    assert found.a_ms[1:] == pytest.approx(a_ms[1:]) and found.k[1:] == pytest.approx(k[1:])
    nudged = rose.probability * chance.uniform(0.9999, 1.0001, len(rose))
    assert sectors_of(replace(rose, probability=nudged)) is None


@needs_shared
def test_turbulence_by_speed_loads_back(tmp_path):
    case = load_case(SHARED / "iea740/ROWP_Regular_System.yaml", direction_step_deg=30)
    text = system_to_yaml(case, case.start)
    assert "weibull_a" in text
    assert load_case(put(tmp_path, "system.yaml", text)).rose.turbulence == pytest.approx(
        case.rose.turbulence
    )


def test_mixed_hub_heights_keep_their_shear_and_distinct_names(tmp_path):
    layout = put(tmp_path, "layout.csv", "x,y,hub_height_m\n0,0,70\n500,0,90\n")
    case = load_case("HornsRev1", layout=layout, shear_exponent=0.2, direction_step_deg=30)
    system = read_yaml(path := put(tmp_path, "system.yaml", system_to_yaml(case, case.start)))
    assert system["site"]["energy_resource"]["wind_resource"]["shear"]["alpha"] == 0.2
    assert len({kind["name"] for kind in system["wind_farm"]["turbine_types"].values()}) == 2
    assert [kind.name for kind in load_case(path).turbines] == ["V80", "V80"]
