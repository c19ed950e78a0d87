"""The empirical Gaussian model of FLORIS 4, whose constants are meant to be tuned to a site.

Wakes upstream mix a wake, in the place of turbulence, which by default it ignores. Tilt lifts the wake.
"""

from typing import Annotated, NamedTuple

import numpy as np

from layoutopt.wakes.model import Accumulator, Point, Range, Rotor, Source, Value, WakeModel, cosine_loss
from layoutopt.wakes.models import common, gauss

_MIXING = "squared_mixing"


class Constants(NamedTuple):
    near_expansion: Annotated[Value, Range(0, 0.3, "the growth of σ before the breakpoint")] = 0.023
    far_expansion: Annotated[Value, Range(0, 0.3, "the growth of σ after it")] = 0.008
    breakpoint: Annotated[Value, Range(1, 1000, "where the growth changes, in diameters")] = 10.0
    smoothing_length: Annotated[Value, Range(0.01, 20, "over which it changes, in diameters")] = 2.0
    initial_width: Annotated[Value, Range(0.1, 1, "σ at the rotor")] = 0.28
    mixing_gain_velocity: Annotated[Value, Range(0, 50, "how mixing adds to the growth")] = 2.0
    horizontal_deflection_gain: Annotated[Value, Range(0, 20, "of the deflection by yaw")] = 3.0
    vertical_deflection_gain: Annotated[Value, Range(0, 20, "of the deflection by tilt")] = 3.0
    deflection_rate: Annotated[Value, Range(1, 200, "the distance over which it builds up")] = 22.0
    mixing_gain_deflection: Annotated[Value, Range(0, 1000, "how mixing lessens the deflection")] = 0.0
    yaw_added_mixing_gain: Annotated[Value, Range(0, 50, "how yaw adds to the mixing")] = 0.0
    turbulence_gain: Annotated[Value, Range(0, 50, "how the ambient turbulence adds to the mixing")] = 0.0


class Wake(NamedTuple):
    thrust: Value  # C cos γ cos τ σy0 σz0
    sigma_y0: Value
    sigma_z0: Value
    k: Value  # the growth of σ before the breakpoint
    offset_y: Value  # the centre is at these times L(x)
    offset_z: Value
    mixing_1d: Value  # what it gives a rotor wholly in its wake, one diameter downwind


def wake(source: Source, c: Constants) -> Wake:
    ct, a = gauss.yawed_ct(source), gauss.axial_induction(source)
    cos_yaw, cos_tilt = np.cos(source.yaw), np.cos(source.tilt)
    by_yaw = a * c.yaw_added_mixing_gain * (1 - cos_yaw)
    mixing = np.sqrt(source.felt[_MIXING] + (c.turbulence_gain * source.ambient_turbulence + by_yaw) ** 2)
    push = ct / (1 + c.mixing_gain_deflection * mixing)
    return Wake(
        thrust=ct * (cos_yaw * cos_tilt * c.initial_width) ** 2,
        sigma_y0=c.initial_width * cos_yaw,
        sigma_z0=c.initial_width * cos_tilt,
        k=c.near_expansion + c.mixing_gain_velocity * mixing,
        offset_y=-c.horizontal_deflection_gain * push * source.yaw,
        offset_z=c.vertical_deflection_gain * push * source.tilt,
        mixing_1d=a + by_yaw,
    )


def _growth(wake: Wake, x: Value, c: Constants) -> Value:
    """G = k x, plus the change of slope at the breakpoint times a smooth ramp S."""
    past = x - c.breakpoint
    t = common.clip(past / c.smoothing_length + 0.5, 0.0, 1.0)
    ramp = np.maximum(c.smoothing_length * (t**2) ** 2 * ((t - 3) * t + 2.5), past)
    return wake.k * x + (c.far_expansion - c.near_expansion) * ramp


def _build_up(x: Value, c: Constants) -> Value:
    """L, which rises from 0 to ln 3."""
    return np.log(2 + (x - c.deflection_rate) / (x + c.deflection_rate))


def deficit(wake: Wake, at: Point, c: Constants) -> Value:
    """The wake and its image under the ground in root-sum-square. As in FLORIS, tilt lifts the image too."""
    growth, build_up = _growth(wake, at.x, c), _build_up(at.x, c)
    inverse_y, inverse_z = 1 / (wake.sigma_y0 + growth), 1 / (wake.sigma_z0 + growth)
    peak = common.peak_deficit(wake.thrust, 8 * inverse_y * inverse_z) / (8 * c.initial_width**2)
    y, z = at.y - wake.offset_y * build_up, at.z - wake.offset_z * build_up
    real, image = (
        common.tilted_gaussian(y, height, inverse_y, inverse_z, at.setting.veer)
        for height in (z, z + 2 * at.setting.hub_height)
    )
    return peak * np.sqrt(real**2 + image**2)


def mixing(wake: Wake, rotor: Rotor, c: Constants) -> list[Value]:
    """(Ω a / x²)², with x in the diameters of the rotor that feels it."""
    return [
        (rotor.overlap * wake.mixing_1d / np.maximum(rotor.hub.x / (2 * rotor.hub.radius), 0.1) ** 2) ** 2
    ]


def reach(wake: Wake, sigmas: float, c: Constants) -> tuple[Value, Value]:
    steepest = wake.k + np.maximum(c.far_expansion - c.near_expansion, 0.0)
    return sigmas * c.initial_width + 1.1 * np.abs(wake.offset_y), sigmas * steepest


MODEL = WakeModel(
    summary="FLORIS's empirical Gaussian, to be tuned to a site; with tilt, and mixing for turbulence",
    constants=Constants(),
    wake=wake,
    deficit=deficit,
    reach=reach,
    superposition="rss-free",
    rotor="grid3",
    outline=lambda wake, x, c: (wake.offset_y * _build_up(x, c), 2 * (wake.sigma_y0 + _growth(wake, x, c))),
    yaw_factor=cosine_loss,
    accumulators=(Accumulator((_MIXING,), mixing),),
    symmetric=False,
    feels_veer=True,
)
