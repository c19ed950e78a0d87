"""The Park (Jensen) top-hat wake, with the exact overlap of wake and rotor (Ahmad et al. 2014, Eqs. 7-9)."""

from typing import Annotated, NamedTuple

import numpy as np

from layoutopt.wakes.model import Point, Range, Value, WakeModel
from layoutopt.wakes.models.common import disc_overlap, induction

EXPANSION = 0.04


class Constants(NamedTuple):
    expansion: Annotated[Value, Range(0.001, 0.3, "k, the growth of the wake's radius")] = EXPANSION


class Wake(NamedTuple):
    induction: Value


def deficit(wake: Wake, at: Point, c: Constants) -> Value:
    """Δu / u = 2a / (1 + 2 k x)², on the part of the rotor that the wake covers."""
    radius = 0.5 + c.expansion * at.x
    covered = disc_overlap(np.sqrt(at.y**2 + at.z**2), radius, np.maximum(at.radius, 1e-3))
    return wake.induction * (covered / (2 * radius**2))


MODEL = WakeModel(
    summary="Park (Jensen) top hat with exact rotor overlap, no yaw",
    constants=Constants(),
    wake=lambda source, c: Wake(induction(source.ct)),
    deficit=deficit,
    reach=lambda wake, sigmas, c: (0.5, c.expansion),
    superposition="rss-free",
    rotor="overlap",
    split=lambda wake: (wake.induction, Wake(1.0)),
    disc_only=True,
)
