"""The Gaussian wake and deflection of Bastankhah and Porté-Agel (2016, J. Fluid Mech. 806), with the added
turbulence of Crespo and Hernández (1996). Equation numbers are those of the first paper.

Where the papers leave a choice (the near wake, the constants, how yaw lowers Ct) we take FLORIS 4's,
so that figures carry over.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from layoutopt.wakes.model import (
    ADDED_TURBULENCE,
    Accumulator,
    Point,
    Range,
    Rotor,
    Source,
    Value,
    WakeModel,
    cosine_loss,
)
from layoutopt.wakes.models.common import clip, peak_deficit, tilted_gaussian

SIGMA_Z0 = 8**-0.5  # σz at the end of the potential core, whatever the thrust (Eq. 7.2)


class Constants(NamedTuple):
    ka: Annotated[Value, Range(0, 2, "the growth of σ is ka I + kb")] = 0.38
    kb: Annotated[Value, Range(1e-4, 0.3, "the growth of σ with no turbulence")] = 0.004
    alpha: Annotated[Value, Range(0, 5, "how turbulence shortens the potential core; α*/4")] = 0.58
    beta: Annotated[Value, Range(0.001, 1, "how shear shortens the potential core; β*/2")] = 0.077
    turbulence_scale: Annotated[Value, Range(0, 2, "the factor on the added turbulence")] = 0.5
    turbulence_induction: Annotated[Value, Range(0.1, 2, "its exponent of the induction")] = 0.8
    turbulence_ambient: Annotated[Value, Range(-0.5, 1, "its exponent of the ambient turbulence")] = 0.1
    turbulence_distance: Annotated[Value, Range(-2, 0, "its exponent of the distance")] = -0.32


class Deflection(NamedTuple):
    """FLORIS gives it a core and a width of its own, with C_T cos γ in the place of C_T."""

    tan_theta: Value  # of the skew angle θ_c0 (Eq. 6.12)
    x0: Value
    growth_y: Value  # k / σy0
    growth_z: Value
    scale: Value  # the factor before the logarithm of Eq. 7.4
    sqrt_ct: Value


class Wake(NamedTuple):
    ct_cos_yaw: Value  # C_T cos γ of Eq. 7.1, where C_T is the yawed rotor's
    k: Value  # the growth rate, k_y = k_z
    inverse_x0: Value  # over the length of the potential core (Eq. 7.3)
    x0: Value
    sigma_rotor: Value  # σ just behind the rotor
    sigma_y0: Value  # at the end of the core
    added_turbulence_1d: Value  # one diameter downwind
    deflection: Deflection


def yawed_ct(source: Source) -> Value:
    """C_T, as FLORIS has it."""
    return clip(source.ct, 1e-4 * source.tilt_ratio, 0.9999 * source.tilt_ratio) * np.cos(source.yaw)


def axial_induction(source: Source) -> Value:
    """a = (1 - √(1 - C_T cos γ)) / 2 cos γ."""
    ct = yawed_ct(source)
    return ct / (2 + 2 * np.sqrt(np.maximum(1 - ct * np.cos(source.yaw), 0.0)))


def _root(ct: Value) -> Value:
    return np.sqrt(np.maximum(1 - ct, 1e-6))


def _core(ct: Value, yaw: Value, turbulence: Value, c: Constants) -> Value:
    """x0 of Eq. 7.3, over 1 + √(1 - C_T). ct / (1 + root) is 1 - root, without the cancellation."""
    return np.cos(yaw) / (2**0.5 * (4 * c.alpha * turbulence + 2 * c.beta * (ct / (1 + _root(ct)))))


def deflection_of(source: Source, yaw: Value, c: Constants) -> Deflection:
    """For the source's own thrust and turbulence, and the yaw that steers its wake."""
    ct, cos = yawed_ct(source), np.cos(yaw)
    root, yawed_root = _root(ct), _root(ct * cos)
    c0, k = ct / (1 + root), c.ka * source.turbulence + c.kb
    theta = -0.3 * yaw / cos * (ct * cos / (1 + yawed_root))
    sigma_z0, aspect = SIGMA_Z0 * np.sqrt((1 + yawed_root) / (1 + root)), cos * math.cos(source.setting.veer)
    e0 = c0**2 - 3 * math.exp(1 / 12) * c0 + 3 * math.exp(1 / 3)
    return Deflection(
        tan_theta=np.tan(theta),
        x0=_core(ct, yaw, source.turbulence, c) * (1 + yawed_root),
        growth_y=k / sigma_z0 / aspect,
        growth_z=k / sigma_z0,
        scale=theta * e0 / 5.2 * sigma_z0 / k * np.sqrt(aspect / ct),
        sqrt_ct=np.sqrt(ct),
    )


def wake_of(source: Source, turbulence: Value, deflection: Deflection, c: Constants) -> Wake:
    """A wake that recovers as in this turbulence."""
    ct, cos = yawed_ct(source), np.cos(source.yaw)
    x0 = _core(ct, source.yaw, turbulence, c) * (1 + _root(ct))
    added = (
        axial_induction(source) ** c.turbulence_induction * source.ambient_turbulence**c.turbulence_ambient
    )
    return Wake(
        ct_cos_yaw=ct * cos,
        k=c.ka * turbulence + c.kb,
        inverse_x0=1 / x0,
        x0=x0,
        sigma_rotor=0.501 * np.sqrt(ct / 2),
        sigma_y0=SIGMA_Z0 * cos * math.cos(source.setting.veer),
        added_turbulence_1d=c.turbulence_scale * added,
        deflection=deflection,
    )


def centre(path: Deflection, x: Value) -> Value:
    """δ of Eq. 7.4: straight along the potential core, then bending back to the wind."""
    far, root = np.maximum(x - path.x0, 0.0), path.sqrt_ct
    width = 1.6 * np.sqrt((1 + path.growth_y * far) * (1 + path.growth_z * far))  # 1.6 √(σy σz / σy0 σz0)
    logarithm = np.log((1.6 + root) * (width - root) / ((1.6 - root) * (width + root)))
    return path.tan_theta * np.minimum(x, path.x0) + path.scale * logarithm


def widths(wake: Wake, x: Value) -> tuple[Value, Value]:
    """σy and σz of Eq. 7.2. Along the core they go linearly from the rotor's."""
    core_fraction = np.minimum(x * wake.inverse_x0, 1.0)
    common = (1 - core_fraction) * wake.sigma_rotor + wake.k * np.maximum(x - wake.x0, 0.0)
    return common + core_fraction * wake.sigma_y0, common + core_fraction * SIGMA_Z0


def deficit(wake: Wake, at: Point, c: object) -> Value:
    """Δu / u of Eq. 7.1."""
    inverse_y, inverse_z = (1 / sigma for sigma in widths(wake, at.x))
    shape = tilted_gaussian(at.y - centre(wake.deflection, at.x), at.z, inverse_y, inverse_z, at.setting.veer)
    return peak_deficit(wake.ct_cos_yaw, inverse_y * inverse_z) * shape


def added_turbulence(wake: Wake, rotor: Rotor, c: Constants) -> list[Value]:
    """Crespo and Hernández's I₊ = 0.5 a^0.8 I₀^0.1 x^-0.32, within 15 diameters behind and 2 aside."""
    x, y = rotor.hub.x, rotor.hub.y
    added = rotor.overlap * wake.added_turbulence_1d * x**c.turbulence_distance
    return [np.where((x <= 15.0001) & (np.abs(y) < 2), added, 0.0)]


def reach(wake: Wake, sigmas: float, c: object) -> tuple[Value, Value]:
    return sigmas * SIGMA_Z0, sigmas * wake.k + np.abs(wake.deflection.tan_theta)


def outline(wake: Wake, x: Value, c: object) -> tuple[Value, Value]:
    return centre(wake.deflection, x), 2 * widths(wake, x)[0]


MODEL = WakeModel(
    summary="Gaussian with deflection and added turbulence (Bastankhah and Porté-Agel 2016), as in FLORIS",
    constants=Constants(),
    wake=lambda source, c: wake_of(source, source.turbulence, deflection_of(source, source.yaw, c), c),
    deficit=deficit,
    reach=reach,
    superposition="rss-free",
    rotor="grid3",
    outline=outline,
    yaw_factor=cosine_loss,
    accumulators=(Accumulator((ADDED_TURBULENCE,), added_turbulence, largest=True),),
    feels_veer=True,
)
