"""What every turbine format shares: tidy curves, and power checked against the wind's own."""

from dataclasses import replace

import numpy as np

from layoutopt.farm import Curve, Floats, InputError, Turbine, notice
from layoutopt.farm.checks import number, numbers
from layoutopt.farm.turbine import STANDARD_AIR_DENSITY_KG_M3

BETZ_LIMIT = 16 / 27
# The peak power coefficients that a real turbine may show. They span less than the 1000 between units.
_POSSIBLE_CP = (0.005, 4.0)
# Straight lines this short follow the cube of the speed within 0.05% from 4 m/s up.
_CP_STEP_MS = 0.1


def tidy_curve(what: str, speed_ms: object, values: object) -> Curve:
    """A curve from points in any order, with repeats and a standstill's own consumption removed."""
    speed, value = numbers(f"the wind speed of {what}", speed_ms, 0, 200), numbers(what, values)
    if len(speed) != len(value) or len(speed) < 2:
        raise InputError(
            f"{what} has {len(value)} values for {len(speed)} speeds; give one for each of at least two"
        )
    if -0.05 * value.max() <= value.min() < 0:
        notice(f"{what} dips to {value.min():g}; values below 0 are taken as 0")
        value = np.maximum(value, 0)
    speed, value = np.unique(np.column_stack([speed, numbers(what, value, 0)]), axis=0).T
    keep = np.ones(len(speed), dtype=bool)
    for low in np.flatnonzero(np.diff(speed) == 0):
        # A step at cut-in or cut-out is often drawn as two points; beyond a curve's ends there is no power.
        if value[low] == 0 and not value[:low].any():
            keep[: low + 1] = False
        elif value[low] == 0 and not value[low + 2 :].any():
            keep[low] = keep[low + 2 :] = False
        else:
            raise InputError(
                f"{what} is both {value[low]:g} and {value[low + 1]:g} at {speed[low]:g} m/s; "
                "give each speed once, for one turbine, mode and air density"
            )
    return Curve(speed[keep], value[keep])


def cut(curve: Curve, cut_in_ms: float | None, cut_out_ms: float | None) -> Curve:
    """The part of a curve where the turbine runs: a table may go on past the speeds at which it stops."""
    speed = np.unique(curve.speed_ms.clip(cut_in_ms or 0, cut_out_ms or None))
    return Curve(speed, np.interp(speed, curve.speed_ms, curve.values))


def wind_power_kw(speed_ms: Floats, diameter_m: float, density: float = STANDARD_AIR_DENSITY_KG_M3) -> Floats:
    """The power of the wind that passes through the rotor."""
    radius_m = number("the rotor diameter in m", diameter_m, 0.1, 1000) / 2
    return 0.5 * density * np.pi * radius_m**2 * speed_ms**3 / 1e3


def power_from_cp(
    cp: Curve, diameter_m: float, density: float = STANDARD_AIR_DENSITY_KG_M3, *, capped: bool = False
) -> Curve:
    """The power curve in kW, where it is Cp that is linear between the points.

    Above rated speed that overshoots; `capped` keeps power within the highest at the points themselves.
    """
    numbers("the power coefficient, as a fraction,", cp.values, 0, 1)
    steps = np.ceil(np.diff(cp.speed_ms) / _CP_STEP_MS - 1e-6).astype(int).clip(1)
    spans = zip(cp.speed_ms[:-1], cp.speed_ms[1:], steps, strict=True)
    speed = np.concatenate([*(np.linspace(*span, endpoint=False) for span in spans), cp.speed_ms[-1:]])
    power = np.interp(speed, cp.speed_ms, cp.values) * wind_power_kw(speed, diameter_m, density)
    rated_kw = (cp.values * wind_power_kw(cp.speed_ms, diameter_m, density)).max()
    if capped and power.max() > 1.05 * rated_kw:
        notice(f"power from Cp is held to {rated_kw:.0f} kW, the highest at the curve's own points")
    return Curve(speed, power.clip(0, rated_kw if capped else None))


def peak_cp(power_kw: Curve, diameter_m: float, density: float = STANDARD_AIR_DENSITY_KG_M3) -> float:
    """The highest fraction of the wind's power that the curve claims."""
    # Rounding makes the fraction meaningless in the lightest winds.
    return float(
        (power_kw.values / wind_power_kw(np.maximum(power_kw.speed_ms, 3), diameter_m, density)).max()
    )


def checked(turbine: Turbine, warn: bool = False) -> Turbine:
    """Refuse a power curve in the wrong unit; with `warn`, also tell of one that hardly fits the rotor."""
    cp = peak_cp(turbine.power_kw, turbine.diameter_m, turbine.air_density_kg_m3)
    finding = (
        f"a rated power of {turbine.rated_power_kw:g} kW on a rotor of {turbine.diameter_m:g} m gives a "
        f"peak Cp of {cp:.3g}, where about 0.45 is usual; check the power's unit and the diameter"
    )
    if not _POSSIBLE_CP[0] <= cp <= _POSSIBLE_CP[1]:
        raise InputError(finding)
    if warn and not 0.15 <= cp <= BETZ_LIMIT:
        notice(f"{turbine.name}: {finding}")
    return turbine


def at_density(tables: dict[float, Turbine], density: float | None) -> Turbine:
    """Between two tables, their blend. Outside them, the nearest, which keeps its own density."""
    density = density or STANDARD_AIR_DENSITY_KG_M3
    low = max((key for key in tables if key <= density), default=min(tables))
    high = min((key for key in tables if key >= density), default=max(tables))
    thin, dense = tables[low], tables[high]
    if low == high:
        return thin
    weight = (density - low) / (high - low)

    def blend(first: Curve, second: Curve) -> Curve:
        speed = np.union1d(first.speed_ms, second.speed_ms)
        a, b = (np.interp(speed, curve.speed_ms, curve.values, left=0, right=0) for curve in (first, second))
        return Curve(speed, a + weight * (b - a))

    return replace(
        thin,
        power_kw=blend(thin.power_kw, dense.power_kw),
        ct=blend(thin.ct, dense.ct),
        idle_ct=thin.idle_ct + weight * (dense.idle_ct - thin.idle_ct),
        air_density_kg_m3=density,
    )
