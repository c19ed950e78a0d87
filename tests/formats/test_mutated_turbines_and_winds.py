"""Whatever is done to a file, a reader gives a result or an `InputError`, with no warning from numpy."""

import copy
import os
import random
import re
from contextlib import suppress
from functools import partial

import pytest

from layoutopt.farm import InputError
from layoutopt.formats.turbine.floris import turbine_from_floris
from layoutopt.formats.turbine.native import turbine_from_dict, turbine_to_dict
from layoutopt.formats.turbine.read import read_turbine
from layoutopt.formats.turbine.windio import turbine_from_windio
from layoutopt.formats.wind.native import rose_from_dict, rose_to_dict
from layoutopt.formats.wind.read import read_wind
from layoutopt.formats.wind.windio import rose_from_windio

pytestmark = pytest.mark.filterwarnings("error")
ROUNDS = int(os.environ.get("MUTATION_ROUNDS", 80))

FILES = {
    "t.csv": "Title\nspeed,power,ct\nm/s,kW,-\n4,66,0.8\n8,696,0.8\n25,2000,0.1\n",
    "t.txt": "# ws cp ct\n4 0.3 0.8\n8 0.4 0.8\n25 0.05 0.1\n",
    "t.yaml": "diameter_m: 80\nhub_height_m: 70\nspeed_ms: &a [4, 9]\npower_kw: [66, 996]\nct:\n- 1\n- 0.7\n",
    "t.wtg": '<W RotorDiameter="80"><Height>70</Height><PerformanceTable AirDensity="1.2"><StartStopStrategy '
    'LowSpeedCutIn="4" HighSpeedCutOut="25"/><DataPoint WindSpeed="4" PowerOutput="6e4" '
    'ThrustCoEfficient="1"/>'
    '<DataPoint WindSpeed="9" PowerOutput="9e5" ThrustCoEfficient="0.7"/></PerformanceTable></W>',
    "long.csv": "wd,ws,freq,ti\n0,5,0.1,0.1\n360,5,0.2,0.1\nW,5,0.3,0.1\n270,10,0.4,0.1\n",
    "matrix.csv": "dir;4-6;9-11\n0;0,1;0,2\n270;0,3;0,4\n",
    "weibull.csv": "sector,a,k,count\n1,8,2,50\n2,7,2,0\n3,11,3,25\n4,9,1.5,25\n",
    "series.csv": "time,ws_100m,ws_100m_std,wd\n1:00,8.2,1,270\n2:00,0,0,\n3:00,12.5,1,10\n",
    "components.csv": "u\tv\n8\t0\n0\t-8\n3\t4\n",
    "w.tab": "Mast\n55 14 80\n2 1.0 0.0\n25 75\n1 400 0\n2 600 1000\n",
    "w.lib": "Atlas\n1 2 2\n0.03\n50 200\n40 60\n6 7\n2 2\n10 9\n2 3\n",
    "w.yaml": "direction_deg: [N, 90]\nprobability: [0.5, 0.5]\nweibull_a_ms: [8, 9]\nweibull_k: 2\n",
}
SCRAPS = [
    *"\n\t ,;\"'#[]{}:-%*&!|²\0",
    "",
    "0",
    "-1",
    "1e99",
    "1e999",
    "1e-320",
    "nan",
    "1,234",
    "9" * 400,
    "N",
]

CURVE = {"wind_speed": [4, 9], "power": [66, 996], "thrust_coefficient": [0.8, 0.7], "ref_air_density": 1.2}
SIZE = {"rotor_diameter": 80, "hub_height": 70}
PERFORMANCE = {
    "Ct_curve": {"Ct_values": [0.8, 0.1], "Ct_wind_speeds": [4, 25]},
    "Cp_curve": {"Cp_values": [0.4, 0.1], "Cp_wind_speeds": [4, 25]},
    "rated_power": 2e6,
    "cutin_wind_speed": 4,
    "rated_wind_speed": 12,
    "cutout_wind_speed": 25,
}
BY_SECTOR = {"data": [0.5, 0.5], "dims": ["wind_direction"]}
RESOURCE = {
    "wind_direction": [0, 180],
    "wind_speed": [5, 10],
    "height": [100],
    "sector_probability": BY_SECTOR,
    "turbulence_intensity": {"data": [0.2, 0.1], "dims": ["wind_speed"]},
    "shear": {"alpha": 0.1, "h_ref": 100},
    "density": {"data": 1.2, "dims": []},
}
MAPPINGS = [
    (turbine_from_dict, turbine_to_dict(read_turbine("IEA-3.35MW"))),
    (turbine_from_floris, SIZE | {"power_thrust_table": CURVE}),
    (turbine_from_windio, SIZE | {"performance": PERFORMANCE}),
    (rose_from_dict, rose_to_dict(read_wind("WF4")) | {"total_probability": 1, "bin_width_ms": 1}),
    (rose_from_windio, RESOURCE | {"probability": {"data": [[0.5, 0.5], [0.1, 0.9]]}}),
    (rose_from_windio, RESOURCE | {"weibull_a": [8, 9], "weibull_k": {"data": 2, "dims": []}}),
    (rose_from_windio, RESOURCE | {"time": ["a", "b"], "turbulence_intensity": [0.1, 0.1]}),
]
VALUES = [
    None,
    True,
    "x",
    0,
    -1,
    1e300,
    10**400,
    float("nan"),
    float("inf"),
    [],
    {},
    [[1], 2],
    [1, 2, 3],
    ["x"],
]


@pytest.mark.parametrize("name", FILES)
def test_mutated_files(tmp_path, name):
    read = partial(read_wind, height_m=100, roughness_m=0.03)
    if name.startswith("t."):
        read = partial(read_turbine, diameter_m=80, hub_height_m=70)
    path, chance = tmp_path / name, random.Random(name)
    path.write_text(FILES[name])
    read(path)
    for _ in range(ROUNDS):
        parts = re.findall(r"[\w.]+|\W", FILES[name])
        for _ in range(chance.randint(1, 3)):
            start = chance.randrange(len(parts))
            parts[start : start + chance.choice([0, 1, 1, 1, 4, 99])] = [
                chance.choice(chance.choice([SCRAPS, parts]))
            ]
        path.write_text("".join(parts), encoding="utf-8")
        with suppress(InputError):
            read(path)


@pytest.mark.parametrize(("read", "original"), MAPPINGS)
def test_mutated_mappings(read, original):
    read(original)
    chance = random.Random(1)
    for _ in range(ROUNDS):
        data = copy.deepcopy(original)
        for _ in range(chance.randint(1, 2)):
            child = data
            while child is data or (isinstance(child, dict | list) and child and chance.random() < 0.6):
                holder = child
                key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
                child = holder[key]
            holder[key] = copy.deepcopy(chance.choice(VALUES))
        with suppress(InputError):
            read(data)
