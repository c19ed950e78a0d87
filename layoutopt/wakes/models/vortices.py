"""The vortices that a rotor sheds (Martínez-Tossas et al. 2019), and what they do to the wakes behind it
(King et al. 2021, Wind Energy Science 6), as FLORIS 4 has them.

Yaw sheds a vortex at the top of the rotor and one at its bottom, and the wake's rotation is a third, at
the hub. Means are over FLORIS's 3 × 3 rotor points, whatever the rotor rule.
"""

import math
from typing import NamedTuple

import numpy as np

from layoutopt.wakes.model import Point, Source, Value
from layoutopt.wakes.models.common import clip

NAMES = ("sideways_speed", "upward_speed")  # ⟨V⟩ and ⟨W⟩, in m/s
CORE = 0.2  # ε, the radius of a vortex's core
_HEIGHTS = (0.5, -0.5, 0.0)
_GRID = (-0.25, 0.0, 0.25)
_STEEPEST = math.radians(85)


class Vortices(NamedTuple):
    """Γ / 2π, in m/s times diameters."""

    top: Value
    bottom: Value
    rotation: Value


def _unit_strengths(source: Source, ct: Value) -> tuple[Value, Value]:
    """Γ± / 2π = ±Ū C (1 ± 1/2H)^α / 16, before the factor sin γ cos γ."""
    setting = source.setting
    scale = source.free_speed / setting.hub_over_mean * ct / 16
    top, bottom = ((1 + rise / setting.hub_height) ** setting.shear_exponent for rise in _HEIGHTS[:2])
    return scale * top, -scale * bottom


def shed(source: Source, ct: Value, a: Value) -> Vortices:
    top, bottom = _unit_strengths(source, ct)
    turn = np.sin(source.yaw) * np.cos(source.yaw)
    return Vortices(
        top * turn, bottom * turn, (a - a**2) * source.speed / (4 * source.setting.tip_speed_ratio)
    )


def _swirl(y: Value, z: Value) -> Value:
    """A Lamb-Oseen vortex's speed over its distance: (1 - exp(-r² / ε²)) / r²."""
    return (1 - np.exp(y**2 * -(CORE**-2)) * np.exp(z**2 * -(CORE**-2))) / (y**2 + (z**2 + 1e-7))


def induced(vortices: Vortices, hub: Point) -> list[Value]:
    """⟨v⟩ and ⟨w⟩ on the rotor at `hub`. Each vortex has an image of the other sign under the ground."""
    setting, size = hub.setting, 2 * hub.radius
    total_v: Value = 0.0
    total_w: Value = 0.0
    for up in _GRID:
        z = hub.z + up * size
        # The eddy viscosity is ℓ² dU/dz, with a mixing length ℓ that levels off at an eighth of the rotor.
        height = setting.hub_height + z
        gradient = (
            np.abs(setting.shear_exponent) / height * (height / setting.hub_height) ** setting.shear_exponent
        )
        viscosity = (0.41 * height / (1 + 3.28 * height)) ** 2 * gradient * setting.hub_over_mean  # over Ū
        decay = 1 / (9 + hub.x * (viscosity * (36 / CORE**2)))  # with the mean over nine points
        level_v: Value = 0.0
        level_w: Value = 0.0
        for left in _GRID:
            y = hub.y + left * size
            turning: Value = 0.0
            for strength, rise in zip(vortices, _HEIGHTS, strict=True):
                above, above_image = z - rise, 2 * setting.hub_height + (z + rise)
                # An image is too far away for its core to matter.
                real, image = strength * _swirl(y, above), strength / (y**2 + above_image**2)
                level_v = level_v + real * above - image * above_image
                turning = turning + (image - real)
            level_w = level_w + np.maximum(y * turning, 0.0)
        total_v, total_w = total_v + decay * level_v, total_w + decay * level_w
    return [total_v, total_w]


def effective_yaw(source: Source, ct: Value) -> Value:
    """Secondary steering: the yaw plus that which would shed the sideways flow that comes from upstream."""
    top, bottom = _unit_strengths(source, ct)
    # The mean of v on its own rotor from a unit vortex at the top; that at the bottom gives the opposite.
    unit = sum(float(_swirl(y, z - 0.5)) * (z - 0.5) for y in _GRID for z in _GRID) / 9
    sine = 2 * source.felt[NAMES[0]] / np.minimum((top - bottom) * unit, -1e-9)
    return clip(source.yaw + 0.5 * np.arcsin(clip(sine, -1.0, 1.0)), -_STEEPEST, _STEEPEST)


def mixed_turbulence(source: Source, vortices: Vortices, gain: Value) -> Value:
    """Yaw-added recovery: I + gain · (√(I² + (⟨V⟩² + ⟨W⟩²) / 3u²) - I), with the rotor's own vortices too."""
    own = induced(vortices, Point(0.0, 0.0, 0.0, 0.5, source.setting))
    v, w = (source.felt[name] + speed for name, speed in zip(NAMES, own, strict=True))
    total = np.sqrt(source.turbulence**2 + (v**2 + w**2) / (3 * np.maximum(source.speed, 1e-3) ** 2))
    return source.turbulence + gain * (total - source.turbulence)
