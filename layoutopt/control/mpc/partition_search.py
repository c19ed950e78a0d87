"""A good partition, quickly: annealing on the graph of pair costs, by moves and swaps."""

import numpy as np

from layoutopt.control.mpc.partition_cost import BALANCE_WEIGHT, partition_cost
from layoutopt.farm import Floats, Ints
from layoutopt.wakes.compiler.jit import kernel

RESTARTS = 24
TRIALS_PER_TURBINE = 5_000
MOST_TRIALS = 400_000  # in one restart
HOT, COLD = 0.4, 0.02  # in units of cost, where a strong wake is worth about 1


def search_partition(costs: Floats, parts: int) -> Ints:
    """The best of a few runs. The seed is fixed, so a farm always gets the same partition."""
    count, rng = len(costs), np.random.default_rng(0)
    trials = min(TRIALS_PER_TURBINE * count, MOST_TRIALS)
    temperature = np.geomspace(HOT, COLD, trials)
    found = []
    for _ in range(RESTARTS):
        labels = rng.permutation(count) % parts
        joining = np.eye(parts)[labels].T @ costs
        allowance = temperature * rng.exponential(size=trials)
        _anneal(costs, labels, np.bincount(labels), joining, rng.integers(count, size=(trials, 3)), allowance)
        found.append(labels)
    return min(found, key=lambda labels: partition_cost(costs, labels))


@kernel
def _anneal(
    costs: Floats, labels: Ints, sizes: Ints, joining: Floats, draws: Ints, allowance: Floats
) -> None:
    """`joining[part][turbine]` is the turbine's cost with that part's members."""
    for trial in range(len(draws)):
        i, j, swap = draws[trial, 0], draws[trial, 1], draws[trial, 2] % 2 == 0
        old, new = labels[i], labels[j]
        if old == new or (not swap and sizes[old] == 1):
            continue
        change = joining[new, i] - joining[old, i]
        if swap:
            change += joining[old, j] - joining[new, j] - 2 * costs[i, j]
        else:
            a, b = sizes[old], sizes[new]
            imbalance = abs(a - b - 2) - abs(a - b)
            for part in range(len(sizes)):
                if part != old and part != new:
                    c = sizes[part]
                    imbalance += abs(a - 1 - c) - abs(a - c) + abs(b + 1 - c) - abs(b - c)
            change += BALANCE_WEIGHT * imbalance
        if change > allowance[trial]:
            continue
        labels[i] = new
        if swap:
            labels[j] = old
        else:
            sizes[old] -= 1
            sizes[new] += 1
        for k in range(len(labels)):
            shift = costs[i, k] - costs[j, k] if swap else costs[i, k]
            joining[old, k] -= shift
            joining[new, k] += shift
