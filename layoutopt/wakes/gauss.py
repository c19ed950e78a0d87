"""The Gaussian wake and deflection of Bastankhah and Porté-Agel (2016), with the added turbulence of
Crespo and Hernández (1996).

Where the papers leave a choice (the near wake, the constants, how yaw lowers Ct) we take FLORIS 4's,
so that figures carry over.
"""

import math
from typing import NamedTuple

import numpy as np

from layoutopt.wakes.lanes import Value
from layoutopt.wakes.model import Point, Source, WakeModel

ALPHA, BETA = 0.58, 0.077
FIRST_WIDTH = 8**-0.5  # σz at the end of the potential core, whatever the thrust


class Wake(NamedTuple):
    thrust: Value
    growth: Value
    core_length: Value
    rotor_width: Value  # σ just behind the rotor
    slant: Value  # σy / σz at the end of the core
    skew: Value  # the tangent of the wake's first angle
    bend_start: Value
    bend_width: Value
    bend_size: Value
    root_ct: Value
    stir: Value  # the added turbulence one diameter downwind


def wake(source: Source) -> Wake:
    cos = np.cos(source.yaw)
    ct = np.minimum(np.maximum(source.ct, 1e-4), 0.9999) * cos
    thrust = ct * cos
    root, yawed_root = np.sqrt(1 - ct), np.sqrt(1 - thrust)
    drop, yawed_drop = ct / (1 + root), thrust / (1 + yawed_root)  # 1 - root, without the cancellation
    growth = 0.38 * source.turbulence + 0.004
    core = cos / (2**0.5 * (4 * ALPHA * source.turbulence + 2 * BETA * drop))
    slant = cos * math.cos(source.veer)
    angle = -0.3 * source.yaw / cos * yawed_drop
    bend_width = FIRST_WIDTH * np.sqrt((1 + yawed_root) / (1 + root))
    momentum = drop**2 - 3 * math.exp(1 / 12) * drop + 3 * math.exp(1 / 3)
    return Wake(
        thrust=thrust,
        growth=growth,
        core_length=core * (1 + root),
        rotor_width=0.501 * np.sqrt(ct / 2),
        slant=slant,
        skew=np.tan(angle),
        bend_start=core * (1 + yawed_root),
        bend_width=bend_width,
        bend_size=angle * momentum / 5.2 * bend_width / growth * np.sqrt(slant / ct),
        root_ct=np.sqrt(ct),
        stir=0.5 * (yawed_drop / (2 * cos)) ** 0.8 * source.ambient_turbulence**0.1,
    )


def deflection(wake: Wake, x: Value) -> Value:
    """Straight along the potential core, then bending back to the wind."""
    grown = wake.growth * np.maximum(x - wake.bend_start, 0.0) / wake.bend_width
    spread = 1.6 * np.sqrt((1 + grown / wake.slant) * (1 + grown))
    root = wake.root_ct
    bend = np.log((1.6 + root) * (spread - root) / ((1.6 - root) * (spread + root)))
    return wake.skew * np.minimum(x, wake.bend_start) + wake.bend_size * bend


def deficit(wake: Wake, at: Point) -> Value:
    formed = np.minimum(at.x / wake.core_length, 1.0)
    shared = (1 - formed) * wake.rotor_width + wake.growth * np.maximum(at.x - wake.core_length, 0.0)
    inverse_y = 1 / (shared + formed * FIRST_WIDTH * wake.slant)
    inverse_z = 1 / (shared + formed * FIRST_WIDTH)
    depth = 1 - np.sqrt(np.maximum(1 - wake.thrust / 8 * inverse_y * inverse_z, 0.0))
    y = at.y - deflection(wake, at.x)
    cos, sin = math.cos(at.veer), math.sin(at.veer)  # veer tilts the ellipse
    vertical = np.exp((cos * at.z - sin * y) ** 2 * (-0.5 * inverse_z**2))
    return depth * vertical * np.exp((cos * y + sin * at.z) ** 2 * (-0.5 * inverse_y**2))


def added_turbulence(wake: Wake, at: Point, losses: list[tuple[float, Value]]) -> Value:
    """Scaled by the share of the rotor that loses over 0.05 m/s, within 15 diameters behind and 2 aside."""
    share = sum(np.where(loss > 0.05, weight, 0.0) for weight, loss in losses)
    return np.where((at.x <= 15.0001) & (abs(at.y) < 2), share * wake.stir * at.x**-0.32, 0.0)


MODEL = WakeModel(
    summary="Gaussian with deflection and added turbulence (Bastankhah and Porté-Agel 2016), as in FLORIS",
    wake=wake,
    deficit=deficit,
    reach=lambda wake, sigmas: (sigmas * FIRST_WIDTH, sigmas * wake.growth + abs(wake.skew)),
    superposition="rss-free",
    rotor="grid3",
    yaw_factor=lambda yaw, induction: np.cos(yaw) ** (1.88 / 3),
    added_turbulence=added_turbulence,
    feels_veer=True,
)
