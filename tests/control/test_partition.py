"""The partition, against brute force and against farms whose answer is plain."""

from dataclasses import replace

import numpy as np
import pytest

from layoutopt.control.mpc import partition as partitioning
from layoutopt.control.mpc.partition import Coupling, PartitionTable, coupling, find_partition, sector_deg
from layoutopt.control.mpc.partition_cost import neighbour_bound, pair_costs, partition_cost
from layoutopt.control.mpc.partition_program import PartitionProgram
from layoutopt.farm import Case, Design, InputError
from layoutopt.formats.case.load import load_case
from layoutopt.formats.control.partitions import load_partitions, save_partitions

GRID = load_case("grid42")


def farm(x_m, y_m, **more):
    return Case("farm", GRID.turbines, GRID.rose, Design(x_m, y_m), **more)


def scattered(count, seed):
    rng = np.random.default_rng(seed)
    return farm(rng.permutation(count) * 300.0, rng.uniform(0, 700, count))


def brute_force(case, direction_deg, parts):
    """The least of Eqs. 5-8 as printed, over every assignment with the first turbine in the first part."""
    x, y, weight = case.start.x_m, case.start.y_m, coupling(case, direction_deg).weight
    distance = np.hypot(x[:, None] - x, y[:, None] - y)
    labels = np.indices((1, *[parts] * (case.count - 1)), np.int8).reshape(case.count, -1)
    sizes = np.array([(labels == part).sum(axis=0) for part in range(parts)])
    cost = 0.2 * sum(abs(sizes[a] - sizes[b]) for a in range(parts) for b in range(a))
    for i, j in zip(*np.nonzero(distance), strict=True):
        pair = -0.7 * (weight[i, j] + weight[j, i]) + 0.1 * distance[i, j] / distance.max()
        cost = cost + pair * (labels[i] == labels[j])
    return cost[sizes.all(axis=0)].min()


@pytest.mark.parametrize(
    ("count", "parts"), [(3, 2), (5, 4), (7, 3), (8, 5), (9, 2), (10, 2), (10, 3), (10, 4)]
)
def test_small_farms_get_the_brute_force_optimum(count, parts):
    case = scattered(count, seed=count + parts)
    best, found = brute_force(case, 270, parts), find_partition(case, 270, parts)
    assert found.cost == pytest.approx(best, abs=1e-6)
    assert found.gap_percent == 0
    assert len(found.members) == parts and all(map(len, found.members))


@pytest.mark.parametrize(("count", "parts"), [(6, 2), (8, 3), (10, 3)])
def test_the_program_finds_the_optimum_from_a_poor_start_and_no_bound_passes_it(count, parts):
    case = scattered(count, seed=count)
    costs = pair_costs(coupling(case, 270).weight, case.start.x_m, case.start.y_m)
    best, start = brute_force(case, 270, parts), np.minimum(np.arange(count), parts - 1)
    assert partition_cost(costs, start) > best + 0.01
    labels, bound = PartitionProgram(costs, parts).solve(start, nodes=5000)
    assert (partition_cost(costs, labels), bound) == pytest.approx((best, best), abs=1e-5)
    assert PartitionProgram(costs, parts).solve(start, nodes=0)[1] <= best + 1e-6
    assert neighbour_bound(costs, parts) <= best + 1e-9


def test_the_weight_of_a_full_wake_is_the_ratio_of_the_radii():
    weight = coupling(farm([0, 630, 0], [0, 0, 900]), 270).weight
    assert weight[0, 1] == pytest.approx(63 / (63 + 0.04 * 630))
    assert np.count_nonzero(weight) == 1


def test_the_indices_of_the_rule():
    weight = np.zeros((5, 5))
    weight[[0, 1, 2, 2], [3, 3, 3, 4]] = 0.3  # sink 3 has three sources, and sink 4 has one
    assert Coupling(weight).indices(np.array([0, 0, 1, 0, 1])) == pytest.approx((3 / 4, 2 / 3))


def test_the_rule_takes_the_fewest_parts_that_meet_it():
    found = find_partition(GRID, 240, nodes=0)
    assert found.sigma <= 0.3 and found.beta >= 0.5
    assert not find_partition(GRID, 240, len(found.members) - 1, nodes=0).meets_rule
    assert found.bound < found.cost and 0 < found.gap_percent < 10


def test_a_wind_along_the_rows_gives_a_part_for_each_row():
    found = find_partition(GRID, 270)
    assert [len(set(GRID.start.y_m[members])) for members in found.members] == [1] * 6
    assert found.gap_percent == 0


def test_a_rule_that_cannot_be_met_is_said(caplog):
    assert len(PartitionTable(farm([0, 630, 1260], [0, 0, 0])).at(270).members) == 1
    assert "no number of parts" in caplog.text


@pytest.mark.parametrize("parts", [0, -1, 43])
def test_an_impossible_number_of_parts_is_refused(parts):
    with pytest.raises(InputError, match="from 1 to 42"):
        find_partition(GRID, 240, parts)


def test_sectors_are_centred_on_multiples_of_30():
    assert [sector_deg(d) for d in (0, 14.9, 15, 254, 345, 359, -20)] == [0, 0, 30, 240, 0, 0, 330]


def test_a_table_is_computed_once_and_only_fits_its_own_farm(tmp_path, monkeypatch):
    case, file = scattered(6, seed=1), tmp_path / "partitions.json"
    table, again = PartitionTable(case, 2), PartitionTable(case, 2)
    first = table.at(270)
    save_partitions(table, file)
    monkeypatch.delattr(partitioning, "find_partition")
    load_partitions(again, file)
    assert table.at(-90) is first
    assert again.at(270).labels.tolist() == first.labels.tolist() and again.at(270).cost == first.cost
    for other in (PartitionTable(case, 3), PartitionTable(replace(case, start=scattered(6, 2).start), 2)):
        with pytest.raises(InputError, match="partitions.json: this table was made for another"):
            load_partitions(other, file)
    file.write_text(file.read_text().replace('"labels": [0', '"labels": [4'))
    with pytest.raises(InputError, match="sector at 270° needs 6 labels"):
        load_partitions(again, file)
