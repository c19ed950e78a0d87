"""From the energy with wakes to the net energy, and to what is exceeded with a given probability."""

import math
from statistics import NormalDist

from layoutopt.farm.costs import Costs


def retained(costs: Costs) -> float:
    """Π (1 - lₖ): the fraction of the energy that the listed losses leave."""
    return math.prod(1 - percent / 100 for _, percent in costs.losses_percent)


def uncertainty(costs: Costs) -> float:
    """σ = √(Σ σₖ² + σ_year² / N), as a fraction of the energy. The parts are taken as independent."""
    variance = sum(percent**2 for _, percent in costs.uncertainties_percent)
    return math.sqrt(variance + costs.yearly_variation_percent**2 / costs.years) / 100


def exceeded(p50: float, sigma: float, probability: float) -> float:
    """Pq = P50 (1 - z σ), for a normal distribution."""
    return p50 * max(1 - NormalDist().inv_cdf(probability) * sigma, 0.0)
