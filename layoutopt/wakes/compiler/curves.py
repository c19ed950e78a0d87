"""A model's constants and the turbine types, as the one flat table that the kernels read.

It holds the constants, then a row for each type, then the curves of power, Ct and tilt. Each row starts with
the key at which it begins, and each part ends with a huge key.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from layoutopt.farm import Case, Curve, Turbine
from layoutopt.wakes.compiler.block import Reals
from layoutopt.wakes.model import Setting, Value
from layoutopt.wakes.rotor import ROTORS, RotorRule

CURVE_COLUMNS = 4  # a segment's first speed, its value there, and the linear and cubic coefficients
KIND_STRIDE_MS = 256.0  # the curves of several types lie end to end, this far apart
_END = 1e30


class TypeRow(NamedTuple):
    """In the table, the wind's profile at each level of the rotor rule follows."""

    diameter_m: Value
    inverse_diameter: Value
    cut_out_ms: Value
    density_factor: Value
    margin_m: Value  # the largest rotor radius of the farm
    yaw_loss_exponent: Value
    tilt: Value
    tilt_loss_exponent: Value
    hub_profile: Value  # the free speed at the hub over the rose's
    hub_height: Value  # this and the rest are as in `Setting`
    tip_speed_ratio: Value
    shear_exponent: Value
    hub_over_mean: Value

    def setting(self, veer: float) -> Setting:
        return Setting(self.hub_height, self.tip_speed_ratio, self.shear_exponent, self.hub_over_mean, veer)


def _profile(case: Case, turbine: Turbine, levels: Sequence[float]) -> Reals:
    heights = turbine.hub_height_m + np.array(levels) * turbine.diameter_m
    return (heights / case.wind_height_m) ** case.rose.shear_exponent


def type_rows(case: Case) -> list[TypeRow]:
    """One for each of the case's types."""
    means = np.array([_profile(case, turbine, ROTORS["grid3"].levels).mean() for turbine in case.turbines])
    farm_mean, rose = np.sort(means[case.type_index]).mean(), case.rose
    return [
        TypeRow(
            diameter_m=turbine.diameter_m,
            inverse_diameter=1 / turbine.diameter_m,
            cut_out_ms=turbine.cut_out_ms,
            density_factor=(rose.air_density_kg_m3 / turbine.air_density_kg_m3) ** (1 / 3),
            margin_m=case.diameter_m.max() / 2,
            yaw_loss_exponent=turbine.yaw_loss_exponent,
            tilt=np.radians(turbine.tilt_deg),
            tilt_loss_exponent=turbine.tilt_loss_exponent,
            hub_profile=(profile := float(_profile(case, turbine, [0.0])[0])),
            hub_height=turbine.hub_height_m / turbine.diameter_m,
            tip_speed_ratio=turbine.tip_speed_ratio,
            shear_exponent=rose.shear_exponent,
            hub_over_mean=profile / farm_mean,
        )
        for turbine in case.turbines
    ]


def tables(
    case: Case, used: Sequence[int], constants: Sequence[Value], rule: RotorRule, dtype: DTypeLike
) -> tuple[Reals, int, int, int]:
    """The table for the `used` types, and the bytes before its curves of power in kW, Ct and tilt."""
    # Rounding in a rotor mean must not push a wind of exactly cut-in or cut-out off the curve.
    slack = 1e-9 if dtype == np.float64 else 2e-4
    types, power, ct, tilt, rows = [], [], [], [], type_rows(case)
    for kind, index in enumerate(used):
        turbine, row = case.turbines[index], rows[index]
        end = -slack if turbine.cubic else slack  # IEA Task 37's curve is 0 from its cut-out on
        row = row._replace(cut_out_ms=turbine.cut_out_ms + end - slack / 2)
        types.append([kind, *row, *_profile(case, turbine, rule.levels)])
        power += _segments(turbine.power_kw, kind, 0.0, turbine.cubic, slack, end)
        ct += _segments(turbine.ct, kind, turbine.idle_ct, False, slack, slack)
        floating = turbine.floating_tilt_deg or Curve(np.array([0.0, 1.0]), np.full(2, turbine.tilt_deg))
        tilt += _segments(floating, kind, turbine.tilt_deg, False, slack, slack)
    parts = [np.array(constants), *(np.append(np.array(part), _END) for part in (types, power, ct, tilt))]
    starts = np.cumsum([len(part) for part in parts]) * np.dtype(dtype).itemsize
    return np.concatenate(parts).astype(dtype), int(starts[1]), int(starts[2]), int(starts[3])


def _segments(
    curve: Curve, kind: int, outside: float, cubic: bool, slack: float, end: float
) -> list[list[float]]:
    speed, values, offset = curve.speed_ms, curve.values, kind * KIND_STRIDE_MS
    keys = speed[:-1] + offset
    keys[0] -= slack
    rate, zeros = np.diff(values) / np.diff(speed) ** (3 if cubic else 1), np.zeros(len(keys))
    inside = np.column_stack([keys, speed[:-1], values[:-1], *((zeros, rate) if cubic else (rate, zeros))])
    return [[offset - 1, 0, outside, 0, 0], *inside.tolist(), [offset + speed[-1] + end, 0, outside, 0, 0]]
