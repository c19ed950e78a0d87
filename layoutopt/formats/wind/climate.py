"""What every wind format shares: frequencies that sum to 1, and bins of speed."""

from typing import NamedTuple, TypedDict, Unpack

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.farm.checks import at_most, numbers
from layoutopt.farm.limits import MAX_WINDS
from layoutopt.farm.rose import DEFAULT_TURBULENCE, HOURS_PER_YEAR

EXACT_SUM = 2e-4  # published roses are rounded: that of IEA37 case 3 sums to 0.9999
NEAR_SUM = 0.05
WHOLES = np.array([1, 100, 1000, HOURS_PER_YEAR])
MAX_SPEED_MS = 75.0


class Calm(NamedTuple):
    """The time with no wind, which a table states apart from its frequencies."""

    amount: float
    is_fraction: bool  # of all time; otherwise it is in the frequencies' own unit


class RoseFields(TypedDict, total=False):
    """The fields of `WindRose` that hold for all its winds."""

    name: str
    height_m: float | None
    shear_exponent: float
    veer_deg: float
    air_density_kg_m3: float


class RoseOptions(RoseFields, total=False):
    """With how its frequencies become probabilities."""

    normalize: bool
    counts: bool | None
    calm: Calm | None


def distance_from_whole(total: float) -> float:
    """How far a sum lies from the nearest of 1, 100, 1000 and a year's hours, relative to it."""
    return float(np.abs(total / WHOLES - 1).min())


def probabilities(frequency: Floats, normalize: bool = False, counts: bool | None = None) -> Floats:
    """Frequencies as probabilities. `counts` says whether they count records or hours, if known."""
    total = float(frequency.sum())
    if total <= 0:
        raise InputError("every frequency is zero; give at least one wind that blows")
    if abs(total - 1) <= EXACT_SUM + 1e-12:
        return frequency
    if counts is None:
        counts = _are_counts(frequency)
    if not (normalize or counts or distance_from_whole(total) <= NEAR_SUM + 1e-12):
        raise InputError(
            f"the frequencies sum to {total:g}, not to 1, 100 or 1000; look for missing or repeated rows, "
            "or give --normalize to scale them"
        )
    notice(f"the wind frequencies sum to {total:g}; scaled to 1")
    return frequency / total


def _are_counts(frequency: Floats) -> bool:
    # Whole numbers with a sum below 100 are more likely percentages with a row lost.
    return bool((frequency % 1 == 0).all() and (frequency.sum() > 100 or np.ptp(frequency) == 0))


def _beside_calms(
    frequency: Floats, calm: Calm, from_zero: bool, normalize: bool, counts: bool | None
) -> Floats:
    """Probabilities that leave room for the calms. `from_zero`: the lowest bin could hold them."""
    total = float(frequency.sum())
    if calm.is_fraction and calm.amount >= 1:
        raise InputError(f"the calms are {calm.amount:.0%} of the time; correct them")
    amount = total * calm.amount / (1 - calm.amount) if calm.is_fraction else calm.amount
    if not counts and distance_from_whole(total) < min(distance_from_whole(total + amount), 0.005):
        whole = WHOLES[np.abs(total / WHOLES - 1).argmin()]
        fraction = calm.amount if calm.is_fraction else calm.amount / whole
        if from_zero:
            notice("the frequencies are whole without the calms, so the lowest speeds are taken to hold them")
            return probabilities(frequency, normalize, counts)
        if fraction < 1:
            notice(
                f"calms are {100 * fraction:.3g}% of the time; the frequencies are taken to share the rest"
            )
            return probabilities(frequency, normalize, counts) * (1 - fraction)
    if counts is None and calm.is_fraction and total > 100:
        counts = _are_counts(frequency)
    probability = probabilities(np.append(frequency, amount), normalize, counts)
    notice(f"calms are {100 * probability[-1]:.3g}% of the time, and give no power")
    return probability[:-1]


def rose_from_winds(
    direction_deg: object,
    speed_ms: Floats,
    frequency: object,
    *,
    normalize: bool = False,
    counts: bool | None = None,
    calm: Calm | None = None,
    turbulence: object = DEFAULT_TURBULENCE,
    bin_width_ms: Floats | None = None,
    **fields: Unpack[RoseFields],
) -> WindRose:
    """A rose of exactly these winds, with 360 degrees joined to 0."""
    frequency = numbers("the wind's frequency", frequency, 0, 1e15)
    direction = numbers("the wind direction in degrees", direction_deg, -360, 720)
    at_most("winds", len(frequency), MAX_WINDS, "use fewer directions or speeds")
    # A stand-in probability lets the rose check every other field before any is used here.
    even = np.full(len(frequency), 1 / max(len(frequency), 1))
    rose = WindRose(direction, speed_ms, even, turbulence, bin_width_ms=bin_width_ms, **fields)
    zero, full = np.flatnonzero(direction == 0), np.flatnonzero(direction == 360)
    keep = np.ones(len(rose), dtype=bool)
    intensity, frequency = rose.turbulence.copy(), frequency.copy()
    if len(zero) and len(full):
        same = [sorted(zip(rose.speed_ms[rows], frequency[rows], strict=True)) for rows in (zero, full)]
        total, extra = frequency.sum(), frequency[full].sum()
        if calm and not calm.is_fraction:
            total += calm.amount
        with_both, without = distance_from_whole(total), distance_from_whole(total - extra)
        if same[0] == same[1] and with_both > min(without, NEAR_SUM):
            notice("the rows for 360 degrees repeat those for 0; north is counted once")
            keep[full] = False
        else:
            notice("there are rows for both 0 and 360 degrees; they are added up as one direction")
            partners = dict(zip(rose.speed_ms[zero], zero, strict=True))
            for row in full:
                if (partner := partners.get(rose.speed_ms[row])) is not None:
                    frequency[partner] += frequency[row]
                    weight = frequency[row] / (frequency[partner] or 1)
                    intensity[partner] += weight * (intensity[row] - intensity[partner])
                    keep[row] = False
    if calm and calm.amount:
        lowest = rose.speed_ms - (0 if rose.bin_width_ms is None else rose.bin_width_ms / 2)
        probability = _beside_calms(frequency[keep], calm, lowest.min() < 1e-9, normalize, counts)
    else:
        probability = probabilities(frequency[keep], normalize, counts)
    return rose.take(keep, probability=probability, turbulence=intensity[keep])


def speed_bins(top_ms: float) -> tuple[Floats, Floats]:
    """The middles and widths of bins round each whole speed; the first spans 0 to 0.5 m/s."""
    speed = np.arange(np.floor(top_ms + 0.5) + 1)
    return np.maximum(speed, 0.25), np.where(speed == 0, 0.5, 1.0)
