"""Rules for the mean speed over a rotor."""

from typing import NamedTuple

import numpy as np


class RotorRule(NamedTuple):
    """Points as (y, z, weight), in diameters from the hub, symmetric about both axes."""

    points: tuple[tuple[float, float, float], ...]
    cubic: bool = False  # the cube root of the mean cube, which keeps the wind's power
    whole_disc: bool = False  # the model averages over the rotor itself

    @property
    def levels(self) -> list[float]:
        return sorted({z for _, z, _ in self.points})


def _disc(rings: int, spokes: int) -> RotorRule:
    """Gauss-Legendre rings in area, with even spokes."""
    nodes, weights = np.polynomial.legendre.leggauss(rings)
    angles = (np.arange(spokes // 4) + 0.5) * 2 * np.pi / spokes
    return RotorRule(
        tuple(
            (float(side * radius * np.cos(angle)), float(up * radius * np.sin(angle)), float(weight))
            for radius, weight in zip(np.sqrt((nodes + 1) / 8), weights / 2 / spokes, strict=True)
            for angle in angles
            for up in (1, -1)
            for side in (1, -1)
        )
    )


_THIRDS = (-0.25, 0.0, 0.25)

ROTORS = {
    "hub": RotorRule(((0.0, 0.0, 1.0),)),
    "overlap": RotorRule(((0.0, 0.0, 1.0),), whole_disc=True),
    "grid3": RotorRule(tuple((y, z, 1 / 9) for z in _THIRDS for y in _THIRDS), cubic=True),
    "coarse": _disc(2, 8),
    "fine": _disc(4, 12),
    "fine-cubic": _disc(4, 12)._replace(cubic=True),
}
