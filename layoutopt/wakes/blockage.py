"""How a rotor slows the wind before it: the self-similar model of Troldborg and Meyer Forsting (2017),
with the constants of PyWake's `SelfSimilarityDeficit2020`.

Behind the rotor the same amount is a speed-up, outside the wake. There is no image under the ground.
"""

from typing import NamedTuple

import numpy as np

from layoutopt.wakes.model import LEAST_DOWNWIND, Point, Value, WakeModel

PASSES = 6  # sweeps, each with the blockage of the one before; speeds then agree to under 1e-6 m/s


class Induction(NamedTuple):
    """Ct times the factor γ, near the rotor and far from it."""

    near: Value
    far: Value


def induction_of(ct: Value, yaw: Value) -> Induction:
    ct = np.minimum(ct * np.cos(yaw) ** 2, 1.0)
    half = (ct - 0.4911) / (2 * 0.1577)  # our sine holds only within a right angle
    far = 1.116 + 0.06489 * 2 * np.sin(half) * np.cos(half)
    return Induction(ct * (1.336 + ct * (-1.524 + ct * (2.627 - 1.381 * ct))), ct * far)


def _axial(xi: Value) -> Value:
    """μ, the shape along the axis of a vortex cylinder, at ξ = -|x| / R."""
    return 1 + xi / np.sqrt(1 + xi**2)


def loss(induction: Induction, at: Point) -> Value:
    """The fraction of the source's free speed that is lost upstream, or gained downstream."""
    xi, rho = -2 * np.abs(at.x), 2 * np.sqrt(at.y**2 + at.z**2)
    farness = np.minimum(np.maximum((_axial(-1.0) - _axial(xi)) / (_axial(-1.0) - _axial(-6.0)), 0.0), 1.0)
    ct = induction.near + farness * (induction.far - induction.near)
    spread = 2**0.5 * rho / (0.4897 - 0.672 * xi)
    radial = np.exp(-8 / 9 * (spread + np.log(0.5 + 0.5 * np.exp(-2 * spread))))  # sech^(8/9)
    return ct * (0.246 + ct * (0.0586 + 0.0883 * ct)) * _axial(xi) * radial


def signed_loss(induction: Induction, at: Point, model: WakeModel, wake: object, constants: object) -> Value:
    """Positive upstream, negative downstream, and 0 in the rotor's plane and within its wake."""
    x = np.maximum(at.x, LEAST_DOWNWIND)
    if model.outline is None:
        width, slope = model.reach(wake, 2.0, constants)
        centre, radius = 0.0 * x, width + slope * x
    else:
        centre, radius = model.outline(wake, x, constants)
    beside = (at.x >= LEAST_DOWNWIND) & ((at.y - centre) ** 2 + at.z**2 > radius**2)
    amount = loss(induction, at)
    return np.where(at.x <= -LEAST_DOWNWIND, amount, np.where(beside, -amount, 0.0))
