"""The Park (Jensen) top-hat wake, with the exact overlap of wake and rotor (Ahmad et al. 2014, Eqs. 7-9)."""

from typing import NamedTuple

import numpy as np

from layoutopt.wakes.model import Point, Value, WakeModel

EXPANSION = 0.04  # k


class Wake(NamedTuple):
    induction: Value


def induction(ct: Value) -> Value:
    """Momentum theory: Ct = 4a(1 - a)."""
    return (1 - np.sqrt(np.maximum(1 - ct, 0.0))) / 2


def overlap(distance: Value, wake_radius: Value, rotor_radius: Value) -> Value:
    """The fraction of a rotor that lies within a circular wake."""
    apart = np.maximum(distance, 1e-4)

    def segment(radius: Value, other: Value) -> Value:
        cos = (apart**2 + (radius - other) * (radius + other)) / (2 * apart * radius)
        cos = np.minimum(np.maximum(cos, -1.0), 1.0)
        return radius**2 * (np.arccos(cos) - cos * np.sqrt(1 - cos**2))

    return (segment(wake_radius, rotor_radius) + segment(rotor_radius, wake_radius)) / np.pi / rotor_radius**2


def deficit(wake: Wake, at: Point) -> Value:
    """Δu / u = 2a / (1 + 2 k x)², on the part of the rotor that the wake covers."""
    radius = 0.5 + EXPANSION * at.x
    return wake.induction / (2 * radius**2) * overlap(np.sqrt(at.y**2 + at.z**2), radius, at.radius)


MODEL = WakeModel(
    summary="Park (Jensen) top hat with exact rotor overlap, no yaw",
    wake=lambda source: Wake(induction(source.ct)),
    deficit=deficit,
    reach=lambda wake, sigmas: (0.5, EXPANSION),
    superposition="rss-free",
    rotor="overlap",
)
