"""The Gaussian wake of Niayifar and Porté-Agel (2016, Energies 9), whose growth follows the turbulence.

The paper has no yaw. We pair it with the deflection of Jiménez et al. (2010), as PyWake can.
"""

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
from layoutopt.wakes.models import common

LARGEST_CT = 0.899


class Constants(NamedTuple):
    ka: Annotated[Value, Range(0, 2, "the growth of σ is ka I + kb")] = 0.3837
    kb: Annotated[Value, Range(0, 0.3, "the growth of σ with no turbulence")] = 0.003678
    initial_width: Annotated[Value, Range(0.16, 0.4, "σ at the rotor, over √β")] = 0.2
    turbulence_scale: Annotated[Value, Range(0, 2, "the factor on the added turbulence")] = 0.73
    turbulence_induction: Annotated[Value, Range(0.1, 2, "its exponent of the induction")] = 0.8325
    turbulence_ambient: Annotated[Value, Range(-0.5, 1, "its exponent of the ambient turbulence")] = 0.0325
    turbulence_distance: Annotated[Value, Range(-2, 0, "its exponent of the distance")] = -0.32
    deflection_decay: Annotated[Value, Range(0.01, 1, "Jiménez's β: how fast a wake straightens")] = 0.1


class Wake(NamedTuple):
    ct: Value  # Ct cos²γ
    k: Value  # k*, the growth of σ
    epsilon: Value  # σ at the rotor
    xi0: Value  # the skew angle at the rotor
    added_turbulence_1d: Value  # one diameter downwind


def wake(source: Source, c: Constants) -> Wake:
    ct = source.ct * np.cos(source.yaw) ** 2
    added = common.induction(ct) ** c.turbulence_induction * source.ambient_turbulence**c.turbulence_ambient
    epsilon = common.initial_width(ct, c.initial_width, LARGEST_CT)
    k = c.ka * source.turbulence + c.kb
    return Wake(ct, k, epsilon, common.skew_angle(ct, source.yaw), c.turbulence_scale * added)


def outline(wake: Wake, x: Value, c: Constants) -> tuple[Value, Value]:
    return common.jimenez_deflection(wake.xi0, x, c.deflection_decay), 2 * (wake.k * x + wake.epsilon)


def deficit(wake: Wake, at: Point, c: Constants) -> Value:
    """Δu / u = (1 - √(1 - Ct / 8σ²)) exp(-r² / 2σ²), with σ = k* x + ε."""
    centre, radius = outline(wake, at.x, c)
    inverse_variance = 4 / radius**2
    shape = common.disc_gaussian(at.y - centre, at.z, at.radius, inverse_variance)
    return common.peak_deficit(wake.ct, inverse_variance) * shape


def added_turbulence(wake: Wake, rotor: Rotor, c: Constants) -> list[Value]:
    """Crespo and Hernández's I₊ = 0.73 a^0.8325 I₀^0.0325 x^-0.32, on the part of the rotor within 2σ."""
    hub = rotor.hub
    centre, radius = outline(wake, hub.x, c)
    covered = common.disc_overlap(np.sqrt((hub.y - centre) ** 2 + hub.z**2), radius, hub.radius)
    return [covered * wake.added_turbulence_1d * hub.x**c.turbulence_distance]


def reach(wake: Wake, sigmas: float, c: Constants) -> tuple[Value, Value]:
    return sigmas * wake.epsilon + 1.03 * np.abs(wake.xi0) / c.deflection_decay, sigmas * wake.k


MODEL = WakeModel(
    summary="Gaussian that grows with the local turbulence (Niayifar and Porté-Agel 2016), as in PyWake",
    constants=Constants(),
    wake=wake,
    deficit=deficit,
    reach=reach,
    superposition="linear-local",
    rotor="overlap",
    outline=outline,
    yaw_factor=cosine_loss,
    accumulators=(Accumulator((ADDED_TURBULENCE,), added_turbulence, largest=True),),
    thrust_follows_power=True,
    averages_each_wake=True,
)
