"""What a wake model must provide.

A model is a few plain NumPy equations. They run on arrays to draw the flow, and on `Lanes` to become
the kernels and their gradients. Lengths are in diameters of the turbine that casts the wake, angles in
radians; x is downwind of its hub, y to the left and z above.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from layoutopt.farm import Floats

Value = Floats | float  # the compiler's `Lanes` stand in for arrays
Wake = TypeVar("Wake")  # a model's own NamedTuple of all that depends on the source alone

GREEDY_INDUCTION = 1 / 3
LEAST_DOWNWIND = 0.001  # a turbine less far behind another feels no wake from it


def power_ratio(induction: Value) -> Value:
    """Induction scales a turbine's power as it does an actuator disc's: Cp = 4a(1 - a)² over 16/27."""
    return 6.75 * induction * (1 - induction) ** 2


def thrust_ratio(induction: Value) -> Value:
    """And its thrust: Ct = 4a(1 - a) over 8/9."""
    return 4.5 * induction * (1 - induction)


class Source(NamedTuple):
    """The state of the turbine that casts a wake."""

    ct: Value
    yaw: Value
    turbulence: Value  # at its rotor
    ambient_turbulence: Value
    veer: float


class Point(NamedTuple):
    """Where a wake is felt. `radius` is that of the rotor there, for a model that averages over it itself."""

    x: Value
    y: Value
    z: Value
    radius: Value
    veer: float


@dataclass(frozen=True)
class WakeModel(Generic[Wake]):
    summary: str
    wake: Callable[[Source], Wake]
    deficit: Callable[[Wake, Point], Value]  # as a fraction of the speed
    # (wake, n) -> a, b such that the wake is n standard deviations away wherever |y| > a + b x
    reach: Callable[[Wake, float], tuple[Value, Value]]
    superposition: str
    rotor: str
    search_rotor: str | None = None  # a coarser rule that searches may use
    # (yaw, induction) -> the factor on the speed at which power is read; None for a model without yaw
    yaw_factor: Callable[[Value, Value], Value] | None = None
    # (wake, hub point, [(weight of a rotor point, loss in m/s there)]) -> the turbulence that it adds
    added_turbulence: Callable[[Wake, Point, list[tuple[float, Value]]], Value] | None = None
    averages_each_wake: bool = False  # over the rotor, before the wakes are combined
    fixed_ct: float | None = None
    feels_veer: bool = False

    @property
    def steers(self) -> bool:
        return self.yaw_factor is not None
