"""Equations that several models use."""

import math

import numpy as np

from layoutopt.wakes.model import Value


def induction(ct: Value) -> Value:
    """Momentum theory: Ct = 4a(1 - a)."""
    return (1 - np.sqrt(np.maximum(1 - ct, 0.0))) / 2


def clip(value: Value, low: Value, high: Value) -> Value:
    return np.minimum(np.maximum(value, low), high)


def initial_width(ct: Value, factor: Value, largest_ct: float) -> Value:
    """ε = c √β, with β = (1 + √(1 - Ct)) / 2√(1 - Ct), after Bastankhah and Porté-Agel (2014).

    β has a pole at Ct = 1, so each model caps the Ct in it.
    """
    root = np.sqrt(1 - np.minimum(ct, largest_ct))
    return factor * np.sqrt((1 + root) / (2 * root))


def peak_deficit(ct: Value, inverse_variance: Value) -> Value:
    """1 - √(1 - Ct / 8σ²), from the balance of momentum. The root would be negative close behind a rotor."""
    return 1 - np.sqrt(np.maximum(1 - ct / 8 * inverse_variance, 0.0))


def tilted_gaussian(y: Value, z: Value, inverse_sigma_y: Value, inverse_sigma_z: Value, veer: float) -> Value:
    """exp(-y² / 2σy² - z² / 2σz²), with the ellipse turned by the veer."""
    cos, sin = math.cos(veer), math.sin(veer)
    vertical = np.exp((cos * z - sin * y) ** 2 * (-0.5 * inverse_sigma_z**2))
    return vertical * np.exp((cos * y + sin * z) ** 2 * (-0.5 * inverse_sigma_y**2))


def disc_gaussian(y: Value, z: Value, radius: Value, inverse_variance: Value) -> Value:
    """The mean of exp(-r² / 2σ²) over a disc whose centre is at (y, z).

    That is the non-central χ² distribution. With λ = (y² + z²) / 2σ² and q = R² / 2σ², its series is
    e^(-λ-q) Σₙ qⁿ / (n + 1)! · Σₖ≤ₙ λᵏ / k!.
    """
    lam, q = (y**2 + z**2) * (0.5 * inverse_variance), radius**2 * (0.5 * inverse_variance)
    if isinstance(radius, float) and radius == 0:
        return np.exp(-lam)
    # Behind a rotor of the same size q is under 5. A larger rotor needs more terms.
    alike = isinstance(radius, float)
    lam, q = np.minimum(lam, 60.0), np.minimum(q, 30.0)
    # In four steps, as our exponential is floored at e^-16 in float32.
    term, weight = ((np.exp(-one / 4) ** 2) ** 2 for one in (lam, q))
    partial = term
    total = weight * partial
    for n in range(1, 17 if alike else 50):
        term, weight = term * (lam / n), weight * (q / (n + 1))
        partial = partial + term
        total = total + weight * partial
    return total


def disc_overlap(distance: Value, wake_radius: Value, rotor_radius: Value) -> Value:
    """The fraction of a rotor that lies within a circular wake."""
    apart = np.maximum(distance, 1e-4)

    def segment(radius: Value, other: Value) -> Value:
        cos = clip((apart**2 + (radius - other) * (radius + other)) / (2 * apart * radius), -1.0, 1.0)
        return radius**2 * (np.arccos(cos) - cos * np.sqrt(1 - cos**2))

    return (segment(wake_radius, rotor_radius) + segment(rotor_radius, wake_radius)) / np.pi / rotor_radius**2


def skew_angle(ct: Value, yaw: Value) -> Value:
    """ξ₀ = -½ Ct cos²γ sin γ, the wake's angle at the rotor after Jiménez, Crespo and Migoya (2010)."""
    return -0.5 * ct * np.cos(yaw) ** 2 * np.sin(yaw)


def jimenez_deflection(xi0: Value, x: Value, beta: Value) -> Value:
    """The integral of tan ξ ≈ ξ + ξ³/3, where ξ = ξ₀ / (1 + β x)². It levels off under 1.03 ξ₀ / β."""
    fade = 1 / (1 + beta * x)
    return (xi0 * (1 - fade) + xi0**3 / 15 * (1 - fade**2 * fade**3)) / beta
