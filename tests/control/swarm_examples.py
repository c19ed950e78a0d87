"""The two small problems of Gionfra et al. 2019, on the swarm update that `dpso` uses."""

import numpy as np

from layoutopt.control.dpso.swarm import LOCAL_BEST, advance, new_swarms, singly_linked_ring


def cooperate(cost, bound, particles, damping, informers, runs, iterations):
    """Algorithm 1 on two variables; no `informers` means a single best. Gives `[step][run][variable]`."""
    rng = np.random.default_rng(0)
    ring = singly_linked_ring(informers) if informers else np.arange(particles)
    swarms = new_swarms((2 * runs, particles), -bound, bound, ring, damping, rng)
    place = swarms.place.reshape(3, runs, 2, particles)
    if not informers:
        place[LOCAL_BEST] = place[LOCAL_BEST, :, :, :1]
    path = []
    for _ in range(iterations):
        first, second = place[LOCAL_BEST, :, 0], place[LOCAL_BEST, :, 1]
        costs = np.array([cost(place[:2, :, 0], second), cost(first, place[:2, :, 1])])
        costs = np.ascontiguousarray(costs.transpose(2, 0, 1, 3)).reshape(2 * runs, 2, particles)
        for agent, chance in enumerate(rng.random(costs.shape)):
            advance(swarms, agent, costs[agent], chance)
        leader = cost(first, second).argmin(axis=1)
        path.append(place[LOCAL_BEST, np.arange(runs), :, leader])
    return np.array(path)


def swing(damping, runs=40):
    """Section 4.2: the median of |x1 - x2| after 10 iterations on (x1 - x2)², as a share of the first."""
    path = cooperate(lambda x1, x2: (x1 - x2) ** 2, 1.0, 100, damping, None, runs, 11)
    apart = np.abs(path[..., 0] - path[..., 1])
    return float(np.median(apart[-1] / apart[0]))


def peaks(x1, x2):
    """Eq. 19."""
    ridge = 10 * (x1 / 5 - x1**3 - x2**5) * np.exp(-(x1**2) - x2**2)
    return 3 * (1 - x1) ** 2 * np.exp(-(x1**2) - (x2 + 1) ** 2) - ridge - np.exp(-((x1 + 1) ** 2) - x2**2) / 3


def ends_on_peaks(informers, runs):
    """Section 5.3: the shares of runs that end in the global minimum A, and in the local one B."""
    last = cooperate(peaks, 2.5, 40, 0.4, informers, runs, 60)[-1]
    return [float(np.mean(np.hypot(*(last - end).T) < 0.1)) for end in ((0.2282, -1.626), (-1.347, 0.2045))]
