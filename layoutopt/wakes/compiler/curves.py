"""Turbine types as the flat tables that the kernels read. Each row starts with the key at which it begins."""

import numpy as np
from numpy.typing import DTypeLike

from layoutopt.farm import Case, Curve, Turbine
from layoutopt.wakes.compiler.block import Reals
from layoutopt.wakes.rotor import RotorRule

TYPE_COLUMNS = 5  # diameter, hub height, cut-out, density factor, the largest rotor radius; then the shear
POWER_COLUMNS = 4  # a segment's first speed, its value there, and the linear and cubic coefficients
KIND_STRIDE_MS = 256.0  # the curves of several types lie end to end, this far apart
_END = 1e30


def tables(
    case: Case, turbines: list[Turbine], rule: RotorRule, dtype: DTypeLike
) -> tuple[Reals, Reals, Reals]:
    """The tables of types, of power in kW and of Ct."""
    # Rounding in a rotor mean must not push a wind of exactly cut-in or cut-out off the curve.
    slack = 1e-9 if dtype == np.float64 else 2e-4
    rose, margin = case.rose, max(turbine.diameter_m for turbine in turbines) / 2
    types, power, ct = [], [], []
    for kind, turbine in enumerate(turbines):
        heights = turbine.hub_height_m + np.array(rule.levels) * turbine.diameter_m
        density_factor = (rose.air_density_kg_m3 / turbine.air_density_kg_m3) ** (1 / 3)
        end = -slack if turbine.cubic else slack  # IEA Task 37's curve is 0 from its cut-out on
        sizes = [turbine.diameter_m, turbine.hub_height_m, turbine.cut_out_ms + end - slack / 2]
        types.append(
            [kind, *sizes, density_factor, margin, *(heights / case.wind_height_m) ** rose.shear_exponent]
        )
        power += _segments(turbine.power_kw, kind, 0.0, turbine.cubic, slack, end)
        ct += _segments(turbine.ct, kind, turbine.idle_ct, False, slack, slack)
    types_table, power_table, ct_table = (np.append(rows, _END).astype(dtype) for rows in (types, power, ct))
    return types_table, power_table, ct_table


def _segments(
    curve: Curve, kind: int, outside: float, cubic: bool, slack: float, end: float
) -> list[list[float]]:
    speed, values, offset = curve.speed_ms, curve.values, kind * KIND_STRIDE_MS
    keys = speed[:-1] + offset
    keys[0] -= slack
    rate, zeros = np.diff(values) / np.diff(speed) ** (3 if cubic else 1), np.zeros(len(keys))
    inside = np.column_stack([keys, speed[:-1], values[:-1], *((zeros, rate) if cubic else (rate, zeros))])
    return [[offset - 1, 0, outside, 0, 0], *inside.tolist(), [offset + speed[-1] + end, 0, outside, 0, 0]]
