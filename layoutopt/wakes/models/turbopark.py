"""Ørsted's TurbOPark with a Gaussian profile (Pedersen et al. 2022), whose wakes are long.

The paper has no yaw. We pair it with the deflection of Jiménez et al. (2010), as PyWake can. We know of no
calibration of that pair.
"""

from typing import Annotated, NamedTuple

import numpy as np

from layoutopt.wakes.model import Point, Range, Source, Value, WakeModel, cosine_loss
from layoutopt.wakes.models import common

LARGEST_CT = 0.96  # where β is 3
C1, C2 = 1.5, 0.8  # of Frandsen's turbulence in a wake, 1 / (c1 + c2 x / √Ct)
_TANGENT_AT = 20.0


class Constants(NamedTuple):
    expansion: Annotated[Value, Range(0.001, 1, "A: σ grows at A times the turbulence in the wake")] = 0.04
    initial_width: Annotated[Value, Range(0.16, 0.4, "σ at the rotor, over √β")] = 0.25
    ground_image: Annotated[Value, Range(0, 1, "the strength of the image wake; 0 turns it off")] = 1.0
    deflection_decay: Annotated[Value, Range(0.01, 1, "Jiménez's β: how fast a wake straightens")] = 0.1


class Wake(NamedTuple):
    ct: Value  # Ct cos²γ
    epsilon: Value  # σ at the rotor
    ambient: Value  # I
    rate: Value  # c2 / √Ct
    scale: Value  # A over that
    q0: Value  # √(1 + s₀²)
    xi0: Value  # the skew angle at the rotor


def wake(source: Source, c: Constants) -> Wake:
    ct, ambient = source.ct * np.cos(source.yaw) ** 2, source.ambient_turbulence
    rate = C2 / np.sqrt(np.maximum(ct, 1e-6))
    epsilon, q0 = common.initial_width(ct, c.initial_width, LARGEST_CT), np.sqrt(1 + (C1 * ambient) ** 2)
    return Wake(ct, epsilon, ambient, rate, c.expansion / rate, q0, common.skew_angle(ct, source.yaw))


def sigma(wake: Wake, x: Value) -> Value:
    """The integral of dσ/dx = A √(I² + 1 / (c1 + c2 x / √Ct)²). With s = I (c1 + c2 x / √Ct) and
    Q = √(1 + s²), σ = ε + A √Ct / c2 · (Q - Q₀ - ln(s₀ (Q + 1) / s (Q₀ + 1))).
    """
    stretch = C1 + wake.rate * x
    q = np.sqrt(1 + (wake.ambient * stretch) ** 2)
    return wake.epsilon + wake.scale * (q - wake.q0 - np.log(C1 * (q + 1) / (stretch * (wake.q0 + 1))))


def outline(wake: Wake, x: Value, c: Constants) -> tuple[Value, Value]:
    return common.jimenez_deflection(wake.xi0, x, c.deflection_decay), 2 * sigma(wake, x)


def deficit(wake: Wake, at: Point, c: Constants) -> Value:
    """The wake and its image under the ground, each averaged over the disc, in root-sum-square."""
    centre, radius = outline(wake, at.x, c)
    inverse_variance, heights = 4 / radius**2, (at.z, at.z + 2 * at.setting.hub_height)
    real, image = (common.disc_gaussian(at.y - centre, z, at.radius, inverse_variance) for z in heights)
    return common.peak_deficit(wake.ct, inverse_variance) * np.sqrt(real**2 + (c.ground_image * image) ** 2)


def reach(wake: Wake, sigmas: float, c: Constants) -> tuple[Value, Value]:
    """σ is concave, so it stays under any tangent."""
    slope = c.expansion * np.sqrt(wake.ambient**2 + 1 / (C1 + wake.rate * _TANGENT_AT) ** 2)
    width = sigma(wake, _TANGENT_AT) - slope * _TANGENT_AT
    return sigmas * width + 1.03 * np.abs(wake.xi0) / c.deflection_decay, sigmas * slope


MODEL = WakeModel(
    summary="Ørsted's TurbOPark, with long wakes for large farms at sea (Pedersen et al. 2022), as in PyWake",
    constants=Constants(),
    wake=wake,
    deficit=deficit,
    reach=reach,
    superposition="rss-free",
    rotor="overlap",
    outline=outline,
    yaw_factor=cosine_loss,
    thrust_follows_power=True,
    averages_each_wake=True,
    symmetric=False,
)
