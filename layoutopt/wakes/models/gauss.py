"""The Gaussian wake and deflection of Bastankhah and Porté-Agel (2016, J. Fluid Mech. 806), with the added
turbulence of Crespo and Hernández (1996). Equation numbers are those of the first paper.

Where the papers leave a choice (the near wake, the constants, how yaw lowers Ct) we take FLORIS 4's,
so that figures carry over.
"""

import math
from typing import NamedTuple

import numpy as np

from layoutopt.wakes.model import Point, Source, Value, WakeModel

ALPHA, BETA = 0.58, 0.077  # of the potential core; the paper's α* is 4α, and its β* is 2β
SIGMA_Z0 = 8**-0.5  # σz at the end of the potential core, whatever the thrust (Eq. 7.2)


class Wake(NamedTuple):
    ct_cos_yaw: Value  # C_T cos γ of Eq. 7.1, where C_T is the yawed rotor's
    k: Value  # the growth rate, k_y = k_z
    x0: Value  # the length of the potential core (Eq. 7.3)
    sigma_rotor: Value  # σ just behind the rotor
    aspect: Value  # σy / σz at the end of the core
    tan_theta: Value  # of the skew angle θ_c0 (Eq. 6.12)
    # FLORIS's deflection has a core and a width of its own, with C_T cos γ in the place of C_T.
    deflection_x0: Value
    deflection_sigma0: Value
    deflection_scale: Value  # the factor before the logarithm of Eq. 7.4
    sqrt_ct: Value
    added_turbulence_1d: Value  # one diameter downwind


def wake(source: Source) -> Wake:
    cos = np.cos(source.yaw)
    ct = np.minimum(np.maximum(source.ct, 1e-4), 0.9999) * cos
    ct_cos_yaw = ct * cos
    root, yawed_root = np.sqrt(1 - ct), np.sqrt(1 - ct_cos_yaw)
    c0, yawed_c0 = ct / (1 + root), ct_cos_yaw / (1 + yawed_root)  # C0 = 1 - root, without the cancellation
    k = 0.38 * source.turbulence + 0.004
    core = cos / (2**0.5 * (4 * ALPHA * source.turbulence + 2 * BETA * c0))
    aspect = cos * math.cos(source.veer)
    theta = -0.3 * source.yaw / cos * yawed_c0
    sigma0 = SIGMA_Z0 * np.sqrt((1 + yawed_root) / (1 + root))
    e0 = c0**2 - 3 * math.exp(1 / 12) * c0 + 3 * math.exp(1 / 3)
    induction = yawed_c0 / (2 * cos)
    return Wake(
        ct_cos_yaw=ct_cos_yaw,
        k=k,
        x0=core * (1 + root),
        sigma_rotor=0.501 * np.sqrt(ct / 2),
        aspect=aspect,
        tan_theta=np.tan(theta),
        deflection_x0=core * (1 + yawed_root),
        deflection_sigma0=sigma0,
        deflection_scale=theta * e0 / 5.2 * sigma0 / k * np.sqrt(aspect / ct),
        sqrt_ct=np.sqrt(ct),
        added_turbulence_1d=0.5 * induction**0.8 * source.ambient_turbulence**0.1,
    )


def deflection(wake: Wake, x: Value) -> Value:
    """δ of Eq. 7.4: straight along the potential core, then bending back to the wind."""
    growth = wake.k * np.maximum(x - wake.deflection_x0, 0.0) / wake.deflection_sigma0
    width = 1.6 * np.sqrt((1 + growth / wake.aspect) * (1 + growth))  # 1.6 √(σy σz / σy0 σz0)
    root = wake.sqrt_ct
    logarithm = np.log((1.6 + root) * (width - root) / ((1.6 - root) * (width + root)))
    return wake.tan_theta * np.minimum(x, wake.deflection_x0) + wake.deflection_scale * logarithm


def deficit(wake: Wake, at: Point) -> Value:
    """Δu / u of Eq. 7.1, with the widths of Eq. 7.2. Along the core they go linearly from the rotor's."""
    core_fraction = np.minimum(at.x / wake.x0, 1.0)
    common = (1 - core_fraction) * wake.sigma_rotor + wake.k * np.maximum(at.x - wake.x0, 0.0)
    inverse_sigma_y = 1 / (common + core_fraction * SIGMA_Z0 * wake.aspect)
    inverse_sigma_z = 1 / (common + core_fraction * SIGMA_Z0)
    peak = 1 - np.sqrt(np.maximum(1 - wake.ct_cos_yaw / 8 * inverse_sigma_y * inverse_sigma_z, 0.0))
    y = at.y - deflection(wake, at.x)
    cos, sin = math.cos(at.veer), math.sin(at.veer)  # veer tilts the ellipse
    vertical = np.exp((cos * at.z - sin * y) ** 2 * (-0.5 * inverse_sigma_z**2))
    return peak * vertical * np.exp((cos * y + sin * at.z) ** 2 * (-0.5 * inverse_sigma_y**2))


def added_turbulence(wake: Wake, at: Point, losses: list[tuple[float, Value]]) -> Value:
    """Crespo and Hernández's I₊ = 0.5 a^0.8 I₀^0.1 x^-0.32, within 15 diameters behind and 2 aside.

    It is scaled by the fraction of the rotor that loses over 0.05 m/s.
    """
    overlap = sum(np.where(loss > 0.05, weight, 0.0) for weight, loss in losses)
    return np.where(
        (at.x <= 15.0001) & (np.abs(at.y) < 2), overlap * wake.added_turbulence_1d * at.x**-0.32, 0.0
    )


MODEL = WakeModel(
    summary="Gaussian with deflection and added turbulence (Bastankhah and Porté-Agel 2016), as in FLORIS",
    wake=wake,
    deficit=deficit,
    reach=lambda wake, sigmas: (sigmas * SIGMA_Z0, sigmas * wake.k + np.abs(wake.tan_theta)),
    superposition="rss-free",
    rotor="grid3",
    yaw_factor=lambda yaw, induction: np.cos(yaw) ** (1.88 / 3),
    added_turbulence=added_turbulence,
    feels_veer=True,
)
