"""The wake of `niayifar`, steered by the vortices of yawed rotors upstream as in `gch`.

The pairing is ours, and docs/validation.md has its errors. The wake's rotation is left out, so that with no
yaw it is exactly `niayifar`.
"""

import math
from typing import Annotated, NamedTuple

from layoutopt.wakes.model import ADDED_TURBULENCE, Accumulator, Range, Source, Value, WakeModel, cosine_loss
from layoutopt.wakes.models import common, gauss, niayifar, vortices

# cos²γ sin γ peaks here. Beyond it, a stronger sideways flow would steer the wake less.
STRONGEST_YAW = math.atan(0.5**0.5)


class Constants(NamedTuple):
    gaussian: niayifar.Constants = niayifar.Constants()
    # Fitted to the SOWFA runs of three turbines.
    secondary_steering: Annotated[Value, Range(0, 4, "the factor on the added yaw; 0 turns it off")] = 2.0


class Wake(NamedTuple):
    gaussian: niayifar.Wake
    shed: vortices.Vortices


def wake(source: Source, c: Constants) -> Wake:
    """ξ₀ = ξ(γ) + ξ(Δγ). The skews add, not the yaws, so that a rotor near that peak is steered further."""
    ct = gauss.yawed_ct(source)
    added_yaw = c.secondary_steering * (vortices.effective_yaw(source, ct) - source.yaw)
    added_yaw = common.clip(added_yaw, -STRONGEST_YAW, STRONGEST_YAW)
    xi0 = common.skew_angle(source.ct, source.yaw) + common.skew_angle(source.ct, added_yaw)
    return Wake(niayifar.wake(source, c.gaussian)._replace(xi0=xi0), vortices.shed(source, ct, a=0.0))


MODEL = WakeModel[Wake, Constants](
    summary="niayifar with the secondary steering of gch, fitted to large-eddy simulations",
    constants=Constants(),
    wake=wake,
    deficit=lambda wake, at, c: niayifar.deficit(wake.gaussian, at, c.gaussian),
    reach=lambda wake, sigmas, c: niayifar.reach(wake.gaussian, sigmas, c.gaussian),
    superposition="linear-local",
    rotor="overlap",
    outline=lambda wake, x, c: niayifar.outline(wake.gaussian, x, c.gaussian),
    yaw_factor=cosine_loss,
    accumulators=(
        Accumulator(
            (ADDED_TURBULENCE,),
            lambda wake, rotor, c: niayifar.added_turbulence(wake.gaussian, rotor, c.gaussian),
            largest=True,
        ),
        Accumulator(
            vortices.NAMES[:1],
            lambda wake, rotor, c: vortices.induced(wake.shed, rotor.hub)[:1],
            everywhere=True,
        ),
    ),
    averages_each_wake=True,
)
