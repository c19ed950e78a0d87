"""Effective turbulence, after Frandsen and Annex E of IEC 61400-1 (2019).

At a hub speed V, σ_eff = [Σ_θ p(θ | V) σ(θ)^m]^(1/m). In the free wind σ is the representative σ_c, and
within a neighbour's wake it is √(σ_c² + σ_T²). docs/limits.md says what is left out.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Bools, Case, Design, Floats, Ints
from layoutopt.farm.case import REFERENCE_TURBULENCE

WOEHLER_EXPONENT = 10  # m, of glass-fibre blades
WAKE_DEG = 21.6
REACH_DIAMETERS = 10.0
SIGMA_SPREAD = 0.2  # σ_σ over σ, which no rose gives; it is our assumption
CLASS_MEANS_MS = (7.5, 8.5, 10.0)  # V_ave of classes III, II and I


class Climate(NamedTuple):
    """The wind at the speeds that are checked, in even cells round the circle."""

    speed_ms: Floats  # at the hubs
    first_deg: float  # where the first cell begins
    probability: Floats  # [cell][speed]: p(θ | V), where the rose holds
    sigma_ms: Floats  # [cell][speed]: the mean ambient σ
    ct: Floats  # [type][speed]
    profile: float  # the speed at the hubs over the rose's
    sector_cell: Ints  # for each sector of a resource that has its own frequencies


def limit_ms(category: str, speed_ms: Floats) -> Floats:
    """The normal turbulence model: σ₁ = I_ref (0.75 V + 5.6 m/s)."""
    return REFERENCE_TURBULENCE[category] * (0.75 * speed_ms + 5.6)


def wake_sigma_ms(speed_ms: Floats, diameters: Floats, ct: Floats) -> Floats:
    """σ_T = V / (1.5 + 0.8 d / √Ct), d diameters behind a turbine."""
    return speed_ms / (1.5 + 0.8 * diameters / np.sqrt(np.maximum(ct, 1e-12)))


def farm_sigma_ms(speed_ms: Floats, cell_diameters2: float, ct: Floats) -> Floats:
    """σ_w = 0.36 V / (1 + 0.2 √(d_row d_col / Ct)), which a large farm adds to the ambient σ."""
    return 0.36 * speed_ms / (1 + 0.2 * np.sqrt(cell_diameters2 / np.maximum(ct, 1e-12)))


def representative_ms(sigma_ms: Floats, spread: float = SIGMA_SPREAD) -> Floats:
    """σ_c = σ + 1.28 σ_σ, the 90% quantile."""
    return sigma_ms * (1 + 1.28 * spread)


@lru_cache(maxsize=4)
def climate_of(case: Case) -> Climate:
    """From V_ave to 2 V_ave of the lowest class that holds the rose's mean, in bins of 1 m/s."""
    rose, inflow = case.rose, case.inflow
    profile = float(case.hub_height_m[~case.fixed].mean() / case.wind_height_m) ** rose.shear_exponent
    hub_ms, mean_ms = rose.speed_ms * profile, rose.mean_speed_ms * profile
    lowest = min((one for one in CLASS_MEANS_MS if one >= mean_ms), default=mean_ms)
    highest = min(2 * lowest, max(turbine.cut_out_ms for turbine in case.turbines))
    # A rose with no speed in that range is checked at its nearest.
    beyond = np.maximum(lowest - hub_ms, hub_ms - highest).clip(0.499) + 1e3 * (
        rose.probability * hub_ms == 0
    )
    winds = np.flatnonzero(beyond <= beyond.min() + 1e-9)
    # Halves go up, where `round` would put 7.5 and 8.5 into one bin.
    column, weight = (
        np.unique(np.floor(hub_ms[winds] + 0.5 + 1e-9), return_inverse=True)[1],
        rose.probability[winds],
    )
    total = np.bincount(column, weight) + 1e-300
    speed_ms = (np.bincount(column, weight * hub_ms[winds]) / total).round(9).clip(0.01)

    local = inflow.direction_deg if inflow and inflow.is_weibull else np.empty(0)
    width = rose.sector_width_deg and (360 / len(local) if len(local) else rose.sector_width_deg)
    count = round(360 / (width or 1.0))  # single directions get cells of 1°
    first_deg = float((local if len(local) else rose.direction_deg).min() - 180 / count)

    def cell_of(direction_deg: Floats) -> Ints:
        return ((direction_deg - first_deg) % 360 * count // 360).astype(int) % count

    probability, turbulence = np.zeros((2, count, len(speed_ms)))
    cells = cell_of(rose.direction_deg[winds]), column
    np.add.at(probability, cells, weight)
    np.add.at(turbulence, cells, weight * rose.turbulence[winds])
    usual = np.tile(turbulence.sum(axis=0) / total, (count, 1))
    turbulence = np.divide(turbulence, probability, out=usual, where=probability > 0)
    ct = [
        np.interp(speed_ms, one.ct.speed_ms, one.ct.values, one.idle_ct, one.idle_ct) for one in case.turbines
    ]
    return Climate(
        speed_ms, first_deg, probability / total, turbulence * speed_ms, np.array(ct), profile, cell_of(local)
    )


def probability_at(case: Case, x_m: float, y_m: float) -> Floats:
    """`[cell][speed]`: p(θ | V) at a place."""
    climate = climate_of(case)
    if case.inflow is None or not case.inflow.is_weibull:
        return climate.probability
    s, k, f = case.inflow.at(np.array(x_m), np.array(y_m)).T[..., None]
    power = (climate.speed_ms / climate.profile / (s * case.inflow.reference[:, :1])) ** k
    density, probability = f * k * power * np.exp(-power) + 1e-300, np.zeros(climate.probability.shape)
    np.add.at(probability, climate.sector_cell, density / density.sum(axis=0))
    return probability


def effective_ms(
    case: Case,
    design: Design,
    sources: Bools | None = None,
    ambient_ms: Floats | None = None,
    exponent: float = WOEHLER_EXPONENT,
) -> Floats:
    """σ_eff as `[turbine][speed]`, behind all turbines or only `sources`. `ambient_ms` replaces σ_c."""
    climate, x, y = climate_of(case), design.x_m, design.y_m
    ambient_ms = representative_ms(climate.sigma_ms) if ambient_ms is None else ambient_ms
    count, found = len(ambient_ms), np.empty((case.count, len(climate.speed_ms)))
    for i in range(case.count):
        diameters = np.hypot(x - x[i], y - y[i]) / case.diameter_m
        near = np.flatnonzero((diameters <= REACH_DIAMETERS) & (True if sources is None else sources))
        near = near[near != i][np.argsort(diameters[near[near != i]], kind="stable")]
        starts = (
            np.degrees(np.arctan2(x[near] - x[i], y[near] - y[i])) - WAKE_DEG / 2 - climate.first_deg
        ) % 360
        # Between two of these angles neither the cell nor the nearest wake changes.
        edges = np.sort([*np.linspace(0, 360, count + 1), *starts, *(starts + WAKE_DEG) % 360])
        middle = (edges[1:] + edges[:-1]) / 2
        cell = np.minimum(middle * count // 360, count - 1).astype(int)
        waked = np.column_stack([(middle[:, None] - starts) % 360 < WAKE_DEG, np.ones(len(middle), bool)])
        added = wake_sigma_ms(climate.speed_ms, diameters[near, None], climate.ct[case.type_index[near]])
        added = np.vstack([added, 0 * climate.speed_ms])[waked.argmax(axis=1)]
        weighted = probability_at(case, x[i], y[i])[cell] * np.hypot(ambient_ms[cell], added) ** exponent
        found[i] = (np.diff(edges) * count / 360 @ weighted) ** (1 / exponent)
    return found


def ratios(
    case: Case, design: Design, sources: Bools | None = None, ambient_ms: Floats | None = None
) -> Floats:
    """`[turbine][speed]`: σ_eff over the limit of the case's category."""
    assert case.turbulence_category is not None
    limit = limit_ms(case.turbulence_category, climate_of(case).speed_ms)
    return effective_ms(case, design, sources, ambient_ms) / limit


@lru_cache(maxsize=4)
def exempt(case: Case) -> Bools:
    """The existing turbines that are over the limit without ours. The others are held to it too."""
    return (
        case.fixed & (ratios(case, case.start, case.fixed).max(axis=1) > 1)
        if case.fixed.any()
        else case.fixed
    )


def large_farm_ratio(case: Case, design: Design) -> float | None:
    """The worst ratio if the term for large farms held everywhere; None where the farm is too small for it.

    A free layout has no rows. So d_row d_col is the area for each turbine, and eleven rows are a large farm.
    """
    import shapely

    points, diameter = np.column_stack([design.x_m, design.y_m]), float(case.diameter_m.mean())
    hull = shapely.multipoints(points).convex_hull
    # Points on the edge have only part of a cell: N = area / s² + perimeter / 2s + 1, solved for s.
    half, others = hull.length / 4, max(case.count - 1, 1)
    side = (half + np.sqrt(half**2 + others * hull.area)) / others
    if hull.length / np.pi < 10 * side and not 0 < side < 3 * diameter:
        return None
    climate = climate_of(case)
    sigma, ct = climate.sigma_ms, climate.ct[case.type_index].mean(axis=0)
    raised = (sigma + np.hypot(sigma, farm_sigma_ms(climate.speed_ms, (side / diameter) ** 2, ct))) / 2
    ambient_ms = raised + representative_ms(sigma) - sigma
    return float(ratios(case, design, ambient_ms=ambient_ms)[~exempt(case)].max())
