"""The wind climate, as a flat list of winds."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from layoutopt.farm.checks import Bools, Floats, InputError, Ints, at_most, number, numbers, store
from layoutopt.farm.limits import MAX_WINDS
from layoutopt.farm.turbine import STANDARD_AIR_DENSITY_KG_M3

HOURS_PER_YEAR = 8760
GWH_PER_KW_YEAR = HOURS_PER_YEAR / 1e6
DEFAULT_TURBULENCE = 0.06
DEFAULT_DIRECTION_STEP_DEG = 2.0  # docs/benchmarks.md measures the error of each step


@dataclass(frozen=True, eq=False)
class WindRose:
    """One entry a wind. The probabilities may sum to less than 1: the rest of the year is calm."""

    direction_deg: Floats
    speed_ms: Floats
    probability: Floats
    turbulence: Any = DEFAULT_TURBULENCE  # given as one value or one a wind, and stored as `Floats`
    height_m: float | None = None  # of the speeds; None is the hub height
    shear_exponent: float = 0.0
    veer_deg: float = 0.0  # only `gauss` uses it
    air_density_kg_m3: float = STANDARD_AIR_DENSITY_KG_M3
    bin_width_ms: Floats | None = None  # where each speed is the middle of a bin
    name: str = ""

    def __post_init__(self) -> None:
        direction = numbers("the wind direction in degrees", self.direction_deg, -360, 720)
        count = len(direction)
        if count == 0:
            raise InputError("the wind rose has no winds; give at least one")
        at_most("winds", count, MAX_WINDS, "use a larger --direction-step or fewer speeds")
        turbulence = [self.turbulence] * count if np.isscalar(self.turbulence) else self.turbulence
        per_wind = {
            "direction_deg": numbers("the wind direction in degrees", direction % 360 % 360),
            "speed_ms": numbers("the wind speed in m/s", self.speed_ms, 0, 150),
            "probability": numbers("the wind's probability", self.probability, 0, 1.001),
            "turbulence": numbers("the turbulence intensity (a fraction)", turbulence, 0, 1),
        }
        if self.bin_width_ms is not None:
            per_wind["bin_width_ms"] = numbers("the speed bin's width in m/s", self.bin_width_ms, 0, 150)
        for key, values in per_wind.items():
            if len(values) != count:
                raise InputError(f"{key} has {len(values)} entries for {count} winds; give one for each")
        total = per_wind["probability"].sum()
        if not 0 < total <= 1.001:
            raise InputError(f"the winds' probabilities sum to {total:g}; they should sum to 1")
        store(
            self,
            **per_wind,
            shear_exponent=number("the shear exponent", self.shear_exponent, -0.5, 1),
            veer_deg=number("the veer in degrees", self.veer_deg, -60, 60),
            air_density_kg_m3=number("the air density in kg/m3", self.air_density_kg_m3, 0.3, 2),
        )
        if self.height_m is not None:
            store(self, height_m=number("the wind's height in m", self.height_m, 0.1, 2000))

    def __len__(self) -> int:
        return len(self.direction_deg)

    @property
    def mean_speed_ms(self) -> float:
        return float(np.average(self.speed_ms, weights=self.probability))

    @property
    def sector_width_deg(self) -> float | None:
        """The step of directions evenly spaced round the circle; None for a few single winds."""
        directions = np.unique(self.direction_deg.round(6))
        width = 360 / len(directions)
        wander = np.ptp(directions - width * np.arange(len(directions)))
        rounded = width >= 3 and not (directions % 1).any()  # such as 11.25 saved as 11
        even = wander <= max(0.03 * width, 1.0 * rounded)
        return width if len(directions) >= 4 and even else None

    def peak_deg(self, weight: Floats) -> float:
        """The direction whose winds weigh most: the middle of a spread sector, and of equals the nearest to
        west.
        """
        directions, index = np.unique(self.direction_deg, return_inverse=True)
        total = np.bincount(index, weight)
        top = total >= total.max() * (1 - 1e-9)
        peak = int(np.argmin(np.abs(directions - 270) + 1e3 * ~top))
        if top.all() or self.sector_width_deg is None:
            return float(directions[peak])
        after, before = (int(np.argmin(np.roll(top, -peak)[::way])) for way in (1, -1))
        return float(directions[(peak + (after - 1 - before) // 2) % len(top)])

    def take(self, index: Ints | Bools | list[int] | slice, **changes: object) -> "WindRose":
        """The winds at `index`, with any field then replaced."""
        names = ["direction_deg", "speed_ms", "probability", "turbulence"]
        names += [] if self.bin_width_ms is None else ["bin_width_ms"]
        taken = {name: getattr(self, name)[index] for name in names}
        taken.update(changes)
        return replace(self, **taken)

    def spread(self, step_deg: float, width_deg: float | None = None) -> "WindRose":
        """Each sector's probability divided evenly among directions `step_deg` apart.

        `width_deg` gives the sectors' width where this is only part of a rose.
        """
        cells = round(360 / number("the direction step in degrees", step_deg, 0.05, 90))
        step, width = 360 / cells, width_deg or self.sector_width_deg
        if width is None or abs(step - width) < 1e-9:
            return self
        reach = int(np.ceil(width / step / 2)) + 1
        at_most("winds", int(len(self) * width / step), MAX_WINDS, "use a larger --direction-step")
        origin = self.direction_deg.min() % step
        centre = (self.direction_deg - origin)[:, None]
        cell = np.rint(centre / step) + np.arange(-reach, reach + 1)
        overlap = np.minimum((cell + 0.5) * step, centre + width / 2)
        overlap -= np.maximum((cell - 0.5) * step, centre - width / 2)
        wind, column = np.nonzero(overlap > 1e-9)
        probability = self.probability[wind] * overlap[wind, column] / width
        keys = np.column_stack([cell[wind, column] % cells, self.speed_ms[wind]])
        merged, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        group, weight = group.ravel(), probability + 1e-200  # winds that never blow keep their turbulence
        return self.take(
            wind[first],
            direction_deg=(origin + merged[:, 0] * step).round(9),
            probability=np.bincount(group, probability),
            turbulence=(
                np.bincount(group, weight * self.turbulence[wind]) / np.bincount(group, weight)
            ).round(12),
        )

    def split_bins(self, speed_ms: float) -> "WindRose":
        """Bins that straddle `speed_ms` cut there, so that a cut-out credits them in proportion."""
        if self.bin_width_ms is None:
            return self
        low, high = self.speed_ms - self.bin_width_ms / 2, self.speed_ms + self.bin_width_ms / 2
        cut = (low < speed_ms - 1e-6) & (speed_ms + 1e-6 < high)
        wind = np.repeat(np.arange(len(self)), 1 + cut)
        upper = np.append(False, np.diff(wind) == 0)
        low, high = np.where(upper, speed_ms, low[wind]), np.where(cut[wind] & ~upper, speed_ms, high[wind])
        fraction = np.divide(high - low, self.bin_width_ms[wind], out=np.ones(len(wind)), where=cut[wind])
        return self.take(
            wind,
            speed_ms=np.where(cut[wind], (low + high) / 2, self.speed_ms[wind]),
            probability=self.probability[wind] * fraction,
            bin_width_ms=self.bin_width_ms[wind] * fraction,
        )
