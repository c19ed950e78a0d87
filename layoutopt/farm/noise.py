"""Dwellings with their limits on noise, and how loud the turbines are."""

from dataclasses import dataclass

import numpy as np

from layoutopt.farm.checks import Floats, InputError, at_most, numbers, store
from layoutopt.farm.limits import MAX_COORDINATE_M, MAX_RECEPTORS

OCTAVES_HZ = (63, 125, 250, 500, 1000, 2000, 4000, 8000)
# Both as the UK Institute of Acoustics advises.
DEFAULT_HEIGHT_M = 4.0
DEFAULT_GROUND_FACTOR = 0.5
# Each column of a table of dwellings: what it is, its range and its default.
COLUMNS = {
    "x_m": ("a dwelling's x in m", -MAX_COORDINATE_M, MAX_COORDINATE_M, None),
    "y_m": ("a dwelling's y in m", -MAX_COORDINATE_M, MAX_COORDINATE_M, None),
    "limit_db": ("a dwelling's limit in dB(A)", 10, 100, None),
    "height_m": ("a dwelling's height above the ground in m", 0, 100, DEFAULT_HEIGHT_M),
    "ground_factor": ("the ground factor G", 0, 1, DEFAULT_GROUND_FACTOR),
    "correction_db": ("a dwelling's correction in dB", -20, 20, 0.0),
}


def total_db(levels_db: Floats, axis: int = -1) -> Floats:
    """Levels added as energies. Silence is -300 dB."""
    return 10 * np.log10((10 ** (levels_db / 10)).sum(axis=axis) + 1e-30)


@dataclass(frozen=True, eq=False)
class Noise:
    """All but the last field hold one entry for each dwelling; a single value holds for them all."""

    x_m: Floats
    y_m: Floats
    limit_db: Floats
    height_m: Floats
    ground_factor: Floats  # 0 for hard ground and 1 for soft
    correction_db: Floats  # added to the level, as for a maker's margin or a valley
    names: tuple[str, ...]
    sound_power_db: Floats  # [turbine type][octave], A-weighted

    def __post_init__(self) -> None:
        count = np.size(self.x_m)
        at_most("dwellings", count, MAX_RECEPTORS, "keep those nearest to the site")
        for key, (what, low, high, default) in COLUMNS.items():
            given = default if getattr(self, key) is None else getattr(self, key)
            values = numbers(what, [given] * count if np.isscalar(given) else given, low, high)
            if len(values) != count or not count:
                raise InputError(f"{key} has {len(values)} entries for {count} dwellings; give one for each")
            store(self, **{key: values})
        power = numbers("a band's sound power in dB", self.sound_power_db, -300, 150, ndim=2)
        if power.shape[1] != len(OCTAVES_HZ):
            raise InputError("the sound power needs eight octave bands, from 63 Hz to 8 kHz")
        numbers("a turbine's sound power in dB(A)", total_db(power), 60, 130)
        names = [name or f"R{n}" for n, name in enumerate(self.names or [""] * count, start=1)]
        if len(names) != count:
            raise InputError(f"there are {len(names)} names for {count} dwellings; give one for each")
        store(self, sound_power_db=power, names=tuple(names))

    def __len__(self) -> int:
        return len(self.x_m)
