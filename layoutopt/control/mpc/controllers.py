"""The predictive controllers of Siniscalchi-Minna et al. 2020, Section 4, with the settings of Section 5.

Each is given only what the paper's Figure 3 gives it, and all powers are in MW.
"""

from collections.abc import Callable

import numpy as np

from layoutopt.control.mpc.partition import Coupling
from layoutopt.control.mpc.problem import HORIZON, HorizonProblem, dispatch
from layoutopt.farm import Floats, Ints

TURBINE_LAG_S = 0.125  # μ
PART_STEP_S, CENTRAL_STEP_S = 0.05, 0.1
TRACKING, RESERVE, SMOOTHING = 0.45, 0.35, 0.2  # γ1, γ2, γ3
INTEGRAL, CENTRAL_SMOOTHING = 0.8, 0.2  # Qξ, S

# The paper gives no value for these.
FEEDING_OFFSET = 1.0  # κ
SHADING_OFFSET = 0.1
EXPONENT_STEP = 0.05  # R in the Hessian follows λ in such steps, since each costs a factorisation
CENTRAL_SPREAD = 0.2
REFERENCE_LAG_S = 0.5
AT_LIMIT_MW = 1e-3

_AHEAD = np.arange(1, HORIZON + 1)
_SINCE = np.maximum(_AHEAD[:, None] - np.arange(HORIZON), 0)  # steps from input j to prediction k


def _by_shading(graph: Coupling) -> Floats:
    """Ours: a turbine is asked for less, the more its wake covers of the others."""
    shading = SHADING_OFFSET + graph.weight.sum(axis=1)
    return shading.max() / shading


# Each gives a priority of 1 or more for every turbine; R is that to the power -λ.
WEIGHTS: dict[str, Callable[[Coupling], Floats]] = {
    "paper": lambda graph: graph.feeding.astype(float) + FEEDING_OFFSET,
    "shading": _by_shading,
}


def _held_one_step(step_response: Floats) -> Floats:
    """`[prediction][input]` for inputs that each last a step, from the response after 0 ... H steps."""
    return step_response[_SINCE] - step_response[np.maximum(_SINCE - 1, 0)]


class Reference:
    """The demand within the farm's reach, approached along a path that the turbines can follow."""

    def __init__(self, power_mw: float, step_s: float) -> None:
        self.now_mw = self.goal_mw = power_mw
        self._kept = np.exp(-step_s / REFERENCE_LAG_S)

    def advance(self, demand_mw: float, low_mw: float, high_mw: float) -> None:
        moved_mw = self.goal_mw + self._kept * (self.now_mw - self.goal_mw)
        self.now_mw, self.goal_mw = (min(max(value, low_mw), high_mw) for value in (moved_mw, demand_mw))


class PartController:
    """Eq. 13: set-points for one part's turbines, with most asked of those of highest priority.

    As printed, J2 = |R u|² pulls every set-point towards zero, so a part would always fall short. We
    measure it from the steady state that has the least |R u|² among those that meet the reference.
    """

    def __init__(self, priority: Floats, set_point_mw: Floats) -> None:
        self.set_point_mw, self._priority, self._exponent = set_point_mw, priority, 0.0
        left = np.exp(-np.arange(HORIZON + 1) * PART_STEP_S / TURBINE_LAG_S)
        self._left = left[1:]
        response = np.repeat(_held_one_step(1 - left), len(priority), axis=1)
        self.problem = HorizonProblem(response, TRACKING, np.full(len(priority), RESERVE), SMOOTHING)

    def step(
        self, reference_mw: float, power_mw: Floats, low_mw: Floats, available_mw: Floats, backward: bool
    ) -> Floats:
        """Without `backward`, R is the identity: equal dispatch."""
        total_mw = available_mw.sum()
        exponent = 1 - reference_mw / total_mw if backward and total_mw > reference_mw else 0.0  # λ
        if abs(exponent - self._exponent) > EXPONENT_STEP:
            self._exponent = exponent
            self.problem.set_spread(RESERVE * self._priority ** (-2 * exponent))
        target = dispatch(reference_mw, self._priority ** (2 * exponent), low_mw, available_mw)
        free = self._left * (power_mw - target).sum()
        self.set_point_mw = self.problem.solve(free, target, self.set_point_mw, low_mw, available_mw)
        return self.set_point_mw


def part_lag_s(count: int) -> float:
    """μ_l: the mean delay in a part's answer to a step, on the controller's own model."""
    power, room = np.zeros(count), np.full(count, 10.0)
    controller, delay_s = PartController(np.ones(count), power), 0.0
    for _ in range(40):
        asked = controller.step(count, power, -room, room, backward=False)
        before, power = power, asked + (power - asked) * np.exp(-PART_STEP_S / TURBINE_LAG_S)
        delay_s += PART_STEP_S * (1 - (before + power).mean() / 2)
    return delay_s


class CentralController:
    """Eqs. 14 and 15: a reference for each part, which drives the integral ξ of the farm's error to zero.

    A light pull towards references in proportion to size is ours. Without it, nothing would restore
    them after a limit has bent them.
    """

    def __init__(self, sizes: Ints, reference_mw: Floats) -> None:
        self.reference_mw, self.integral_mws, self._sizes = reference_mw, 0.0, sizes.astype(float)
        self._path, self._error_mw = Reference(reference_mw.sum(), CENTRAL_STEP_S), 0.0
        lag_of = {size: part_lag_s(size) for size in set(sizes.tolist())}
        lag_s = np.array([*(lag_of[size] for size in sizes), REFERENCE_LAG_S])
        time_s = np.arange(HORIZON + 1)[:, None] * CENTRAL_STEP_S
        fading = lag_s * (1 - np.exp(-time_s / lag_s))  # the energy in 1 MW that decays with each lag
        self._fading, self._path_fading = fading[1:, :-1], fading[1:, -1]
        response = -_held_one_step(time_s - fading[:, :-1]).reshape(HORIZON, -1)
        spread = np.full(len(sizes), CENTRAL_SPREAD)
        self.problem = HorizonProblem(response, INTEGRAL, spread, CENTRAL_SMOOTHING)

    def step(self, demand_mw: float, power_mw: Floats, low_mw: Floats, available_mw: Floats) -> Floats:
        """The arrays hold one total for each part."""
        path = self._path
        path.advance(demand_mw, low_mw.sum(), available_mw.sum())
        error_mw = path.now_mw - power_mw.sum()
        self.integral_mws += CENTRAL_STEP_S * (self._error_mw + error_mw) / 2
        self._error_mw = error_mw
        target = dispatch(path.goal_mw, self._sizes, low_mw, available_mw)
        wanted = self.integral_mws + self._path_fading * (path.now_mw - path.goal_mw)
        free = wanted - self._fading @ (power_mw - target)
        self.reference_mw = self.problem.solve(free, target, self.reference_mw, low_mw, available_mw)
        # Energy that no part has room to make up is written off, so that ξ cannot wind up.
        room_mw = available_mw - self.reference_mw if self.integral_mws > 0 else self.reference_mw - low_mw
        if room_mw.max() < AT_LIMIT_MW:
            self.integral_mws = 0.0
        return self.reference_mw
