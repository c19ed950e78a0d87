"""Noise at dwellings, by the general method of ISO 9613-2 (1996) over flat ground, always downwind.

In each octave band L = L_W - A_div - A_atm - A_gr. docs/limits.md says what is left out.
"""

import numpy as np

from layoutopt.farm import Case, Design, Floats
from layoutopt.farm.noise import Noise, total_db

# At 10 °C, 70% humidity and 101,325 Pa, by the equations of ISO 9613-1.
ABSORPTION_DB_PER_KM = np.array([0.121, 0.406, 1.038, 1.924, 3.658, 9.702, 33.059, 118.382])


def _end_db(height_m: Floats, ground_m: Floats, ground_factor: Floats) -> Floats:
    """A_s or A_r, `[…, octave]`: the ground's part near the source or the receptor (Table 3)."""
    h2, near = height_m**2, 1 - np.exp(-ground_m / 50)
    humps = np.broadcast_arrays(
        -1.5,
        3 * near * np.exp(-0.12 * (height_m - 5) ** 2)
        + 5.7 * np.exp(-0.09 * h2) * (1 - np.exp(-2.8e-6 * ground_m**2)),
        8.6 * near * np.exp(-0.09 * h2),
        14 * near * np.exp(-0.46 * h2),
        5 * near * np.exp(-0.9 * h2),
        *[0.0] * 3,
    )
    return -1.5 + ground_factor[..., None] * (1.5 + np.stack(humps, axis=-1))


def attenuation_db(ground_m: Floats, source_m: Floats, receptor_m: Floats, ground_factor: Floats) -> Floats:
    """`[…, octave]`, for a distance along the ground, two heights and the ground factor G."""
    ground_m, source_m, receptor_m, ground_factor = np.broadcast_arrays(
        ground_m, source_m, receptor_m, ground_factor
    )
    slant_m = np.maximum(np.hypot(ground_m, source_m - receptor_m), 1.0)[..., None]
    middle = np.maximum(1 - 30 * (source_m + receptor_m) / np.maximum(ground_m, 1e-9), 0)[..., None]
    softness = ground_factor[..., None] * (np.arange(8) > 0)  # at 63 Hz all ground is hard
    ground_db = sum(_end_db(h, ground_m, ground_factor) for h in (source_m, receptor_m))
    return (
        20 * np.log10(slant_m)
        + 11
        + ABSORPTION_DB_PER_KM * slant_m / 1000
        + ground_db
        - 3 * middle * (1 - softness)
    )


def noise_of(case: Case) -> Noise:
    assert case.noise is not None
    return case.noise


def source_db(case: Case, kind: int, ground_m: Floats, height_m: Floats, ground_factor: Floats) -> Floats:
    """The level from one turbine of a type."""
    spectra, hub_m = noise_of(case).sound_power_db, np.array(case.turbines[kind].hub_height_m)
    return total_db(spectra[kind % len(spectra)] - attenuation_db(ground_m, hub_m, height_m, ground_factor))


def parts_db(case: Case, design: Design) -> Floats:
    """`[dwelling][turbine]`, with the dwellings' corrections."""
    noise = noise_of(case)
    parts = [
        source_db(case, kind, np.hypot(noise.x_m - x, noise.y_m - y), noise.height_m, noise.ground_factor)
        for kind, x, y in zip(case.type_index, design.x_m, design.y_m, strict=True)
    ]
    return np.transpose(parts) + noise.correction_db[:, None]


def levels_db(case: Case, design: Design) -> Floats:
    """`[dwelling]`: L_Aeq from all the turbines, existing ones included."""
    return total_db(parts_db(case, design))


def map_db(case: Case, design: Design, x_m: Floats, y_m: Floats) -> Floats:
    """The level at any places, for the dwellings' median height and ground, and with no correction."""
    noise, ground_m = noise_of(case), np.append(0, np.geomspace(10, 1e5, 400))
    usual = (np.array(np.median(values)) for values in (noise.height_m, noise.ground_factor))
    height_m, ground_factor = usual
    curves = [source_db(case, kind, ground_m, height_m, ground_factor) for kind in range(len(case.turbines))]
    energy = sum(
        10 ** (np.interp(np.hypot(x_m - x, y_m - y), ground_m, curves[kind]) / 10)
        for kind, x, y in zip(case.type_index, design.x_m, design.y_m, strict=True)
    )
    return 10 * np.log10(energy)
