"""Park and Law's smooth Park wake with yaw, as in Section 2 of Gionfra et al. (2019).

The paper does not give its constants. The expansion is our fit to its table, with no drift from the
blades' rotation (τ3 = 0); τ1, τ2 and τ4 are stand-ins.
"""

from typing import NamedTuple

import numpy as np

from layoutopt.wakes.lanes import Value
from layoutopt.wakes.model import Point, Source, WakeModel
from layoutopt.wakes.park import EXPANSION, induction

TAU1, TAU2, TAU4 = 0.79, 1.0, 0.15


class Wake(NamedTuple):
    depth: Value
    angle: Value


def wake(source: Source) -> Wake:
    a = induction(source.ct)
    angle = -2 * a * (1 - a) * np.cos(source.yaw) ** 2 * np.sin(source.yaw)
    return Wake(2 * a * np.cos(TAU2 * source.yaw), angle)


def deflection(wake: Wake, x: Value) -> Value:
    """The integral of tan ξ ≈ ξ + ξ³/3, where ξ falls as 1 / (1 + 2 τ4 x)²."""
    fade = 1 / (1 + 2 * TAU4 * x)
    return (wake.angle * (1 - fade) + wake.angle**3 / 15 * (1 - fade**2 * fade**3)) / (2 * TAU4)


def deficit(wake: Wake, at: Point) -> Value:
    sharpness = 1 / (0.5 + EXPANSION * at.x) ** 2
    sideways = at.y - deflection(wake, at.x)
    return wake.depth / 4 * sharpness * np.exp(-sharpness * at.z**2) * np.exp(-sharpness * sideways**2)


def yaw_factor(yaw: Value, a: Value) -> Value:
    """From Cp = 4a(cos τ1γ - a)² (Eq. 1)."""
    return (np.maximum(np.cos(TAU1 * yaw) - a, 0.0) / (1 - a)) ** (2 / 3)


def reach(wake: Wake, sigmas: float) -> tuple[Value, Value]:
    """σ is the radius over √2, and the deflection levels off."""
    return sigmas * 0.5**1.5 + 1.01 * abs(wake.angle) / (2 * TAU4), sigmas * 0.5**0.5 * EXPANSION


MODEL = WakeModel(
    summary="Smooth Park wake with yaw (Park and Law; Gionfra et al. 2019)",
    wake=wake,
    deficit=deficit,
    reach=reach,
    superposition="rss-free",
    rotor="fine",
    search_rotor="coarse",
    yaw_factor=yaw_factor,
    averages_each_wake=True,
)
