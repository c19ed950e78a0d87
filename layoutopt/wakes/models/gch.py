"""The Gauss-curl hybrid of King et al. (2021), FLORIS's default: `gauss`, steered and mixed by vortices."""

from typing import Annotated, NamedTuple

from layoutopt.wakes.model import ADDED_TURBULENCE, Accumulator, Range, Source, Value, WakeModel, cosine_loss
from layoutopt.wakes.models import gauss, vortices


class Constants(NamedTuple):
    gaussian: gauss.Constants = gauss.Constants()
    secondary_steering: Annotated[Value, Range(0, 1, "the fraction of it that acts; 0 turns it off")] = 1.0
    recovery_gain: Annotated[Value, Range(0, 10, "of yaw-added recovery; 0 turns it off")] = 2.0


class Wake(NamedTuple):
    gaussian: gauss.Wake
    shed: vortices.Vortices


def wake(source: Source, c: Constants) -> Wake:
    """The deflection has the effective yaw, and the deficit has the turbulence that the vortices raise."""
    ct = gauss.yawed_ct(source)
    shed = vortices.shed(source, ct, gauss.axial_induction(source))
    yaw = source.yaw + c.secondary_steering * (vortices.effective_yaw(source, ct) - source.yaw)
    turbulence = vortices.mixed_turbulence(source, shed, c.recovery_gain)
    return Wake(
        gauss.wake_of(source, turbulence, gauss.deflection_of(source, yaw, c.gaussian), c.gaussian), shed
    )


MODEL = WakeModel[Wake, Constants](
    summary="Gauss-curl hybrid with secondary steering (King et al. 2021), FLORIS's default",
    constants=Constants(),
    wake=wake,
    deficit=lambda wake, at, c: gauss.deficit(wake.gaussian, at, c),
    reach=lambda wake, sigmas, c: gauss.reach(wake.gaussian, sigmas, c),
    superposition="rss-free",
    rotor="grid3",
    outline=lambda wake, x, c: gauss.outline(wake.gaussian, x, c),
    yaw_factor=cosine_loss,
    accumulators=(
        Accumulator(
            (ADDED_TURBULENCE,),
            lambda wake, rotor, c: gauss.added_turbulence(wake.gaussian, rotor, c.gaussian),
            largest=True,
        ),
        Accumulator(
            vortices.NAMES, lambda wake, rotor, c: vortices.induced(wake.shed, rotor.hub), everywhere=True
        ),
    ),
    feels_veer=True,
)
