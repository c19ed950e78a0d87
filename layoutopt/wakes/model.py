"""What a wake model must provide.

A model is a few plain NumPy equations. They run on arrays to draw the flow, and on `Lanes` to become
the kernels and their gradients. Lengths are in diameters of the turbine that casts the wake, angles in
radians; x is downwind of its hub, y to the left and z above.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar, cast, get_type_hints

import numpy as np

from layoutopt.farm import Floats

Value = Floats | float  # the compiler's `Lanes` stand in for arrays
Wake = TypeVar("Wake")  # a model's own NamedTuple of all that depends on the source alone; it may nest
Constants = TypeVar(
    "Constants"
)  # its NamedTuple of constants, each `Annotated[Value, Range]`, with a default

GREEDY_INDUCTION = 1 / 3
LEAST_DOWNWIND = 0.001  # a turbine less far behind another feels no wake from it
ADDED_TURBULENCE = "added_turbulence"  # accumulated under this name, it joins the ambient value in quadrature


def power_ratio(induction: Value) -> Value:
    """Induction scales a turbine's power as it does an actuator disc's: Cp = 4a(1 - a)² over 16/27."""
    return 6.75 * induction * (1 - induction) ** 2


def thrust_ratio(induction: Value) -> Value:
    """And its thrust: Ct = 4a(1 - a) over 8/9."""
    return 4.5 * induction * (1 - induction)


def cosine_loss(yaw: Value, induction: Value, exponent: Value, constants: object) -> Value:
    """Power falls as cos^p γ below rated speed, so it is read at u cos^(p/3) γ."""
    return np.cos(yaw) ** (exponent / 3)


class Range(NamedTuple):
    """The values that a constant may take."""

    low: float
    high: float
    meaning: str


class Setting(NamedTuple):
    """What is the same for a source in every wind."""

    hub_height: Value
    tip_speed_ratio: Value
    shear_exponent: Value
    hub_over_mean: Value  # the free speed at its hub, over the mean on all the farm's rotors
    veer: float


class Source(NamedTuple):
    """The state of the turbine that casts a wake."""

    ct: Value  # before yaw
    yaw: Value
    tilt: Value
    tilt_ratio: Value  # cos τ over that of the tilt for which the curves hold; `ct` includes it
    speed: Value  # its rotor's inflow, in m/s
    free_speed: Value  # at its hub
    turbulence: Value  # at its rotor
    ambient_turbulence: Value
    felt: Mapping[str, Value]  # what the model's accumulators gathered from upstream
    setting: Setting


class Point(NamedTuple):
    """Where a wake is felt. With a `radius`, a model gives its mean over the disc there."""

    x: Value
    y: Value
    z: Value
    radius: Value
    setting: Setting  # the source's


class Rotor(NamedTuple):
    """A rotor that feels a wake."""

    hub: Point  # with the rotor's radius
    losses: Sequence[tuple[float, Value]]  # each rotor point's weight, and the m/s that this wake takes there

    @property
    def overlap(self) -> Value:
        """The fraction of it that loses over 0.05 m/s, which is FLORIS's measure of being in a wake."""
        return sum(np.where(loss > 0.05, weight, 0.0) for weight, loss in self.losses)


@dataclass(frozen=True)
class Accumulator(Generic[Wake, Constants]):
    """What a rotor gathers from the turbines upstream, besides their deficits."""

    names: tuple[str, ...]
    terms: Callable[[Wake, Rotor, Constants], Sequence[Value]]  # one source's, in the order of the names
    largest: bool = False  # the largest term counts, not their sum
    everywhere: bool = False  # also abreast, and beyond the wake's reach; the rotor then has no `losses`


@dataclass(frozen=True)
class WakeModel(Generic[Wake, Constants]):
    summary: str
    constants: Constants  # the defaults
    wake: Callable[[Source, Constants], Wake]
    deficit: Callable[[Wake, Point, Constants], Value]  # as a fraction of the speed
    # (wake, n) -> a, b such that the wake is n standard deviations away wherever |y| > a + b x
    reach: Callable[[Wake, float, Constants], tuple[Value, Value]]
    superposition: str
    rotor: str
    search_rotor: str | None = None  # a coarser rule that searches may use
    # (wake, x) -> its centre's y and its radius, 2σ for a Gaussian; blockage speeds up the air outside it
    outline: Callable[[Wake, Value, Constants], tuple[Value, Value]] | None = None
    # (yaw, induction, the turbine's exponent) -> the factor on the speed at which power is read; None: no yaw
    yaw_factor: Callable[[Value, Value, Value, Constants], Value] | None = None
    accumulators: tuple[Accumulator[Wake, Constants], ...] = ()
    # wake -> a factor on its deficit, and a wake that is the same at every speed, whose deficits are kept
    split: Callable[[Wake], tuple[Value, Wake]] | None = None
    thrust_follows_power: bool = False  # in yaw, Ct is read at the same reduced speed as power
    averages_each_wake: bool = False  # over the rotor, before the wakes are combined
    disc_only: bool = False  # it has no deficit at a point
    symmetric: bool = True  # above and below the hub
    fixed_ct: float | None = None
    feels_veer: bool = False
    for_real_sites: bool = True  # not only for a paper's or a benchmark's own cases

    @property
    def steers(self) -> bool:
        return self.yaw_factor is not None

    @property
    def accumulated(self) -> list[str]:
        return [name for accumulator in self.accumulators for name in accumulator.names]

    @property
    def declared(self) -> dict[str, tuple[float, Range]]:
        """Each constant's default and range by its name, in the order of their `leaves`."""
        return dict(_declared(self.constants))


def _declared(constants: object) -> Iterator[tuple[str, tuple[float, Range]]]:
    for name, hint in get_type_hints(type(constants), include_extras=True).items():
        default = getattr(constants, name)
        yield from (
            _declared(default) if isinstance(default, tuple) else [(name, (default, hint.__metadata__[0]))]
        )


def leaves(nested: object) -> list[Value]:
    """The values in a NamedTuple that may hold others."""
    return (
        [leaf for part in nested for leaf in leaves(part)]
        if isinstance(nested, tuple)
        else [cast(Value, nested)]
    )


def with_leaves(like: Wake, values: Iterable[Value]) -> Wake:
    """A NamedTuple of the same shape, with these values."""
    rest = iter(values)
    return cast(
        Wake,
        type(like)(*(with_leaves(part, rest) for part in like)) if isinstance(like, tuple) else next(rest),
    )
