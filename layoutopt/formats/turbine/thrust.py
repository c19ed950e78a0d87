"""A thrust curve, on request, for a turbine whose file has none."""

from dataclasses import replace

import numpy as np

from layoutopt.farm import Curve, Floats, InputError, Turbine, notice
from layoutopt.formats.turbine.curves import wind_power_kw

# Electrical over ideal power at one thrust, fitted to the built-in turbines: see docs/formats/turbines.md.
_EFFICIENCY = 0.78
_REMEDY = "give --estimate-ct to estimate it from the power curve"


def missing_ct(estimate: bool, remedy: str = "add it") -> Curve:
    """A curve of no thrust for `with_thrust` to replace; refused unless the user asked for that."""
    if not estimate:
        raise InputError(f"it has no thrust coefficient (Ct), which wakes need; {remedy}, or {_REMEDY}")
    return Curve(np.array([0.0, 200.0]), np.zeros(2))


def with_thrust(turbine: Turbine, estimate: bool) -> Turbine:
    """The turbine as it is, unless it has no thrust and an estimate is wanted."""
    if turbine.ct.values.any():
        if estimate:
            notice(f"{turbine.name} has its own Ct, so --estimate-ct is not used")
        return turbine
    if not estimate:
        notice(f"{turbine.name}: Ct is 0 at every speed, so it casts no wake; {_REMEDY}")
        return turbine
    ct = estimated_ct(turbine)
    notice(
        f"{turbine.name}: Ct is estimated from Cp by momentum theory, and peaks at {ct.values.max():.2f}; "
        "wake losses are less certain than with the maker's curve"
    )
    return replace(turbine, ct=ct)


def estimated_ct(turbine: Turbine) -> Curve:
    """An actuator disc of induction a has Cp = 4a(1 - a)² and Ct = 4a(1 - a)."""
    power = turbine.power_kw

    def cp_at(speed: Floats) -> Floats:
        wind_kw = wind_power_kw(np.maximum(speed, 3), turbine.diameter_m, turbine.air_density_kg_m3)
        return np.interp(speed, power.speed_ms, power.values) / wind_kw

    own = power.speed_ms[max(int(np.argmax(power.values > 0)) - 1, 0) :]
    best_ms, best_cp = own[cp_at(own).argmax()], cp_at(own).max()
    # Ct falls steeply above rated speed, where a table may have just two points.
    speed = np.union1d(own, np.arange(np.ceil(best_ms), turbine.cut_out_ms))
    # In light winds Cp falls through fixed losses, while the rotor is loaded as much as at its best.
    cp = np.where(speed < best_ms, best_cp, np.minimum(cp_at(speed), best_cp))
    induction = np.linspace(0, 1 / 3, 1000)
    ct = 4 * induction * (1 - induction)
    return Curve(speed, np.interp(cp / _EFFICIENCY, ct * (1 - induction), ct))
