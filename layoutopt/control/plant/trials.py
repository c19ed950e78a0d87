"""What is kept of a simulation, for each of its trials."""

from typing import NamedTuple

import numpy as np

from layoutopt.control.plant.interface import Order, Wind
from layoutopt.control.plant.simulation import Simulation, Timeline
from layoutopt.farm import Floats, Ints

CONVERGED = 0.9  # of the final gain
HISTORY_POINTS = 300


class Trial(NamedTuple):
    wind: Wind
    induction: Floats
    yaw_deg: Floats
    power_mw: Floats
    average_mw: float
    convergence_h: float
    history_mw: Floats
    quota_mw: float  # the largest
    measurements: int
    seconds: float
    means: Floats | None  # these three are as in `Outcome`
    by_bin: list[tuple[Wind, Floats, Floats]]
    swarm_mw: Floats | None


def history_rows(line: Timeline) -> Ints:
    """Measurements to keep, counted from 1, evenly on a logarithmic axis."""
    return np.unique(np.geomspace(1, len(line.wind_index), HISTORY_POINTS).round().astype(int))


def average_so_far(line: Timeline, power_mw: Floats) -> Floats:
    """From `[...][measurement]`, at the `history_rows`."""
    averages = np.cumsum(power_mw * np.diff(line.time_s), axis=-1) / line.time_s[1:]
    return averages[..., history_rows(line) - 1]


def trials_of(simulation: Simulation, settles: bool, seconds: float) -> list[Trial]:
    line, farm, (count, _) = simulation.timeline, simulation.farm, simulation.shape
    known = np.isfinite(simulation.adopted_mw[:, 0])
    adopted = simulation.adopted_mw[np.maximum.accumulate(np.arange(len(known)) * known)].T
    gain = adopted - adopted[:, :1]
    hours = line.time_s[(gain >= CONVERGED * gain[:, -1:]).argmax(axis=1)] / 3600
    average = power = simulation.energy_mj / line.time_s[-1]
    history = average_so_far(line, simulation.delivered_mw.T)
    wind, order, means, bins = farm.wind, simulation.adopted, None, sorted(simulation.by_bin.items())
    if line.changes:
        wind, (_, order) = max(bins, key=lambda one: one[1][0])
    elif settles:
        power, history = farm.solve(order.induction, order.yaw_deg)[0], adopted[:, history_rows(line)]
    else:
        samples, when = np.array(list(simulation.samples.values())), list(simulation.samples)
        typical = np.abs(simulation.delivered_mw[when] - average.sum(axis=1)).argmin(axis=0)
        order = Order(*samples[typical, :, np.arange(count)].swapaxes(0, 1))
        means = np.array([*samples.mean(axis=0), samples[:, 1].std(axis=0)])
    swarm_mw = None
    if path := simulation.swarm_path:
        induction, quota_mw = (np.vstack([np.asarray(one[part]) for one in path]) for part in (0, 2))
        swarm_mw = farm.solve(farm.governed(induction, quota_mw))[0].sum(axis=1)
    return [
        Trial(
            wind,
            order.induction[k],
            order.controls[1, k],
            power[k],
            float(average[k].sum()),
            float(hours[k]),
            history[k],
            np.inf if order.quota_mw is None else float(order.quota_mw[k].max()),
            simulation.measurements,
            seconds / count,
            None if means is None else means[:, k],
            [(middle, own.induction[k], own.controls[1, k]) for middle, (_, own) in bins],
            swarm_mw,
        )
        for k in range(count)
    ]
