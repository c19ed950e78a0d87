"""A turbine type: its size, and its power and thrust curves."""

from dataclasses import dataclass

import numpy as np

from layoutopt.farm.checks import Floats, InputError, at_most, number, numbers, store
from layoutopt.farm.limits import MAX_CURVE_POINTS

STANDARD_AIR_DENSITY_KG_M3 = 1.225


@dataclass(frozen=True, eq=False)
class Curve:
    """Values against rising wind speed, linear between the points."""

    speed_ms: Floats
    values: Floats

    def __post_init__(self) -> None:
        speed = numbers("the curve's wind speed in m/s", self.speed_ms, 0, 200)
        values = numbers("the curve's value", self.values, 0, 1e9)
        if len(speed) != len(values):
            raise InputError(f"a curve has {len(speed)} speeds and {len(values)} values; give one for each")
        if len(speed) < 2:
            raise InputError("a curve needs at least two points")
        at_most("curve points", len(speed), MAX_CURVE_POINTS, "thin the table")
        falls = np.flatnonzero(np.diff(speed) <= 0)
        if len(falls):
            raise InputError(
                f"a curve's speeds must rise, but {speed[falls[0] + 1]:g} m/s follows "
                f"{speed[falls[0]]:g} m/s; give each speed once"
            )
        store(self, speed_ms=speed, values=values)


@dataclass(frozen=True, eq=False)
class Turbine:
    """Outside its curves a turbine gives no power and has `idle_ct`.

    With `cubic`, power rises between two points with the cube of the fraction covered, so that
    (cut-in, 0), (rated speed, rated), (cut-out, rated) is the curve of IEA Task 37.
    """

    name: str
    diameter_m: float
    hub_height_m: float
    power_kw: Curve
    ct: Curve
    idle_ct: float = 0.0
    air_density_kg_m3: float = STANDARD_AIR_DENSITY_KG_M3  # at which the curves hold
    cubic: bool = False
    yaw_loss_exponent: float = 1.88  # p: below rated speed, power falls as cos^p of the yaw
    tilt_deg: float = 0.0  # of the shaft, at which the curves hold
    floating_tilt_deg: Curve | None = None  # the whole tilt against the inflow, where it changes
    tilt_loss_exponent: float = 1.88  # as for yaw, of the cosine of that over the cosine of `tilt_deg`
    tip_speed_ratio: float = 8.0  # sets the rotation of the wake in `gch`

    def __post_init__(self) -> None:
        store(
            self,
            diameter_m=number("the rotor diameter in m", self.diameter_m, 0.1, 1000),
            hub_height_m=number("the hub height in m", self.hub_height_m, 0.1, 1000),
            idle_ct=number("the idle thrust coefficient", self.idle_ct, 0, 2),
            air_density_kg_m3=number("the curves' air density in kg/m3", self.air_density_kg_m3, 0.3, 2),
            yaw_loss_exponent=number("the yaw loss exponent", self.yaw_loss_exponent, 0, 6),
            tilt_deg=number("the tilt in degrees", self.tilt_deg, 0, 45),
            tilt_loss_exponent=number("the tilt loss exponent", self.tilt_loss_exponent, 0, 6),
            tip_speed_ratio=number("the tip speed ratio", self.tip_speed_ratio, 1, 20),
        )
        numbers("the thrust coefficient", self.ct.values, 0, 3)
        if self.floating_tilt_deg is not None:
            numbers("the floating tilt in degrees", self.floating_tilt_deg.values, 0, 45)
        if self.hub_height_m <= self.diameter_m / 2:
            raise InputError(
                f"a rotor of {self.diameter_m:g} m on a hub at {self.hub_height_m:g} m would touch the "
                "ground; check the diameter and the hub height"
            )
        if self.rated_power_kw <= 0:
            raise InputError("the power curve is zero at every speed; check its power column")

    @property
    def rated_power_kw(self) -> float:
        return float(self.power_kw.values.max())

    @property
    def cut_out_ms(self) -> float:
        """The highest speed in the table that still gives power."""
        return float(self.power_kw.speed_ms[self.power_kw.values > 0][-1])
