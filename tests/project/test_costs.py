"""Net energy and the cost of energy, against reference values from PySAM and closed forms."""

import re
from dataclasses import replace

import numpy as np
import pytest
from plants import PLANT, THREE, costs_dict, costs_file, plant
from support import SHARED, csv_rows, needs_shared

from layoutopt import InputError, load_case
from layoutopt.farm.costs import cable_capacity_mw, capital_recovery_factor
from layoutopt.farm.project import GIVEN, Network
from layoutopt.formats.project.costs import costs_from_dict, costs_to_dict, read_costs
from layoutopt.project import appraise, assess, cables, energy
from layoutopt.project.cost import bill, cost_per_mwh


def test_fixed_charge_rates():
    assert capital_recovery_factor(0.0401, 25) == pytest.approx(0.064080, abs=1e-6)
    assert capital_recovery_factor(0.0661, 25) == pytest.approx(0.082818, abs=1e-6)
    data = costs_dict(fixed_charge_rate=None, discount_rate_percent=0, lifetime_years=20)
    assert costs_from_dict(data).fixed_charge_rate == 0.05


@pytest.mark.parametrize("preset", ["offshore", "onshore"])
def test_the_presets_have_the_default_losses_of_pysam_and_survive_saving(preset):
    costs = read_costs(preset)
    assert energy.retained(costs) == pytest.approx(0.834447, abs=2e-6)
    assert energy.uncertainty(costs) == pytest.approx(0.12085)
    assert costs_from_dict(costs_to_dict(costs)) == costs


def test_p_values():
    assert [energy.exceeded(1, 0.1, p) for p in (0.75, 0.9)] == pytest.approx([0.932551, 0.871845], abs=1e-6)
    costs = costs_from_dict(costs_dict(uncertainties_percent={"a": 8}, yearly_variation_percent=6, years=10))
    assert energy.exceeded(1, energy.uncertainty(costs), 0.9) == pytest.approx(0.894632, abs=1e-6)


def test_monopiles_cable_ratings_and_losses():
    monopile = read_costs("offshore").foundation
    assert monopile.at(34) == pytest.approx(803.2, abs=0.05)
    assert monopile.at(34.5) - monopile.at(33.5) == pytest.approx(22.3, abs=0.05)
    assert [int(cable_capacity_mw(66, amps) / 10) for amps in (300, 480, 655)] == [3, 5, 7]
    assert cables.loss_kw(70_000, 0.04, 66) == pytest.approx(45.0, abs=0.05)


@needs_shared
@pytest.mark.parametrize(
    ("name", "aep_gwh", "depth_m", "foundations", "cable_km", "cable_cost", "lcoe", "tree_km", "estimate_km"),
    [
        ("Regular", 3381.934, 34.077, 597.049, 139.480, 70.031, 111.981, 123.650, 133.808),
        ("Irregular", 3426.903, 33.777, 591.863, 134.905, 75.282, 110.513, 98.125, 129.540),
    ],
)
def test_the_published_740_mw_layouts(
    name, aep_gwh, depth_m, foundations, cable_km, cable_cost, lcoe, tree_km, estimate_km, caplog
):
    case = load_case(PLANT[name], costs="offshore", direction_step_deg=30)
    assert "upside down" in caplog.text and case.project.network.source == GIVEN
    rows = csv_rows(SHARED / "iea740" / "turbine_depths.csv")
    depths = [float(row["depth_m"]) for row in rows if row["layout"] == name.lower()]
    assert case.project.depth_m(case.start.x_m, case.start.y_m) == pytest.approx(depths, abs=2e-3)
    found = bill(case, case.start, case.project.network)
    millions = [found.capital[part] / 1e6 for part in ("foundations", "cables")]
    millions[0] *= 10_000 / case.rated_power_kw[0]  # the power curve peaks 42 W above its rating
    figures = [found.mean_depth_m, found.cable_km, found.road_km, *millions]
    assert figures == pytest.approx([depth_m, cable_km, tree_km, foundations, cable_cost], abs=1e-3)
    assert cost_per_mwh(found.per_year, 0.9 * aep_gwh) == pytest.approx(lcoe, abs=1e-3)
    assert bill(case, case.start).cable_km / cables.ROUTED_LENGTH == pytest.approx(estimate_km, abs=1e-3)


def test_a_bill_worked_by_hand():
    prices = {"road_per_m": 10, "land_per_km2": 5e5, "foundation_per_kw": 100, "fixed_charge_rate": 0.1}
    lossy = [THREE[0] | {"voltage_kv": 20, "resistance_ohm_per_km": 0.5}]
    case = plant([(0, 1000), (0, 2000), (3000, 1000)], cables=lossy, losses_percent={"all": 10}, **prices)
    nodes, edges = np.array([(0, 1000), (0, 2000), (3000, 1000), (0, 0)]), [(0, -1), (1, 0), (2, 0)]
    network = Network(GIVEN, nodes[-1:], edges, tuple(nodes[list(edge)] for edge in edges))
    result = assess(replace(case, project=replace(case.project, network=network)))
    found = appraise(result)
    land_km2 = 1.5 + (4 + 10**0.5) * 0.08 + np.pi * 0.08**2
    capital = 6000 * (1635 + 2428 + 100) + 5000 * (100 + 10) + land_km2 * 5e5
    assert found.bill.per_year == pytest.approx(0.1 * capital + 6000 * 125)
    first, second, third = result.turbine_aep_gwh / 8760e-6
    lost_kw = 0.5 * ((first + second + third) ** 2 + second**2 + 3 * third**2) / 20**2 / 1000
    assert found.net_aep_gwh == pytest.approx(0.9 * (result.aep_gwh - lost_kw * 8760e-6))
    assert sum(found.lcoe_parts_per_mwh.values()) == pytest.approx(found.lcoe_per_mwh)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"turbine_per_kw": None}, "have no turbine_per_kw"),
        ({"cables": [{"capacity_mw": 30}]}, "cable 1 has no 'price_per_m'"),
        ({"cables": [{"price_per_m": 30}]}, "cable 1 has no rating"),
        ({"cables": [{"capacity_mw": 1, "price_per_m": 30}]}, "can carry even one"),
        ({"road_per_m": -5}, "road_per_m is -5, and a cost cannot be negative"),
        (
            {"foundation_per_kw": {"polynomial": [100, -10]}},
            "at a depth of 34 m, and a cost cannot be negative",
        ),
        ({"foundation_per_kw": {"depth_m": [30, 20], "price": [1, 2]}}, "with the depths rising"),
        ({"default_depth_m": None}, "add --depth"),
        ({"other_per_kw": "2,428"}, "give a plain number"),
        ({"fixed_charge_rate": 6.76}, "a fraction, is 6.76"),
        ({"lifetime_years": 25}, "give either fixed_charge_rate"),
        ({"losses_percent": [3, 2]}, "lines of 'name: per cent'"),
        ({"turbine_per_kW": 3}, "did you mean 'turbine_per_kw'"),
    ],
)
def test_a_fault_in_the_costs_is_named(changes, message, tmp_path):
    with pytest.raises(InputError, match=re.escape(message)):
        load_case("WF1", costs=costs_file(tmp_path, **changes))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"costs": "offshore", "substations": ["5700000,500000"]}, "km from the site, too far"),
        ({"costs": "offshore", "substations": ["800"]}, "give the substation as X,Y"),
        ({"substations": [(0, 0)]}, "add --costs"),
        ({"objective": "lcoe"}, "add --costs"),
        ({"costs": "ofshore"}, "choose from: offshore, onshore"),
    ],
)
def test_a_fault_in_the_flags_is_named(flags, message):
    with pytest.raises(InputError, match=message):
        load_case("WF1", **flags)
