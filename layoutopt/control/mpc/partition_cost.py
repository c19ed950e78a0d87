"""What a partition costs (Siniscalchi-Minna et al. 2020, Eqs. 5-8), and the least that any could.

`labels` gives each turbine's part, counted from 0.
"""

import numpy as np

from layoutopt.farm import Floats, Ints

COUPLING_WEIGHT, DISTANCE_WEIGHT, BALANCE_WEIGHT = 0.7, 0.1, 0.2  # w1, w2, w3


def part_totals(labels: Ints, values: Floats) -> Floats:
    return np.asarray(np.bincount(labels, values), np.float64)


def pair_costs(coupling: Floats, x_m: Floats, y_m: Floats) -> Floats:
    """w1 f1 + w2 f2 for each pair that shares a part. Eqs. 6 and 7 count a pair twice.

    Distances are fractions of the farm's longest; in metres they would drown the couplings.
    """
    distance = np.hypot(x_m[:, None] - x_m, y_m[:, None] - y_m)
    scaled = distance / max(distance.max(), 1.0)
    return 2 * (DISTANCE_WEIGHT * scaled - COUPLING_WEIGHT * (coupling + coupling.T))


def partition_cost(costs: Floats, labels: Ints) -> float:
    """Eq. 5a."""
    sizes = np.bincount(labels)
    imbalance = np.abs(sizes[:, None] - sizes).sum() / 2
    return float(costs[labels[:, None] == labels].sum() / 2 + BALANCE_WEIGHT * imbalance)


def neighbour_bound(costs: Floats, parts: int) -> float:
    """A lower bound, as if every turbine could choose its own companions.

    With n turbines in m parts, f3 is at least the sum over turbines of |m s - n| / 2s, where s is
    the size of the turbine's part.
    """
    count = len(costs)
    size = np.arange(1, count - parts + 2)
    others = np.sort(costs[~np.eye(count, dtype=bool)].reshape(count, count - 1), axis=1)
    companions = np.cumsum(np.column_stack([np.zeros(count), others]), axis=1)[:, : len(size)]
    return float((companions + BALANCE_WEIGHT * np.abs(parts * size - count) / size).min(axis=1).sum() / 2)
