"""An invented hilly site as a WAsP resource grid. Running this file writes that of the onshore example."""

from pathlib import Path

import numpy as np

ORIGIN_M = (431_000, 5_962_000)
# Each hill's middle in km from the origin, its half-length and half-width in km, its bearing, and its height
# in m.
HILLS = ((1.0, 1.5, 1.1, 0.38, 160, 110), (2.5, 1.0, 0.8, 0.45, 20, 80), (2.3, 2.2, 0.4, 0.35, 0, 55))
PERIOD_KM = (3.6, 3.0)  # a larger grid repeats them


def write_grid(
    path: Path, columns: int, rows: int, cell_m: float, sectors: int = 12, height_m: float = 100
) -> None:
    """A hill speeds up the wind that crosses its ridge most, and turns some more of it that way."""
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(columns) * cell_m, np.arange(rows) * cell_m))
    direction = np.radians(np.arange(sectors) * 360 / sectors)
    ground, speed_up = np.full(len(x), 140.0), np.full((len(x), sectors), 0.9)
    for east, north, length, width, bearing, height in HILLS:
        dx, dy = (
            (axis / 1000 - middle + period / 2) % period - period / 2
            for axis, middle, period in zip((x, y), (east, north), PERIOD_KM, strict=True)
        )
        sin, cos = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
        rise = height * np.exp(
            -(((dx * sin + dy * cos) / length) ** 2 + ((dx * cos - dy * sin) / width) ** 2)
        )
        ground += rise
        speed_up += np.outer(rise / 400, 0.55 + 0.45 * np.sin(direction - np.radians(bearing)) ** 2)
    prevailing = np.cos(direction - np.radians(245))
    a, k = (7.6 + 1.3 * prevailing) * speed_up, 2.15 + 0.2 * prevailing - 0.5 * (speed_up - 1)
    frequency = np.exp(0.8 * prevailing) * speed_up**2
    frequency /= frequency.sum(axis=1, keepdims=True)
    whole = np.rint(np.stack([1000 * frequency, 10 * a, 100 * k], axis=2)).astype(int).reshape(len(x), -1)
    head = np.column_stack(
        [
            x + ORIGIN_M[0],
            y + ORIGIN_M[1],
            ground,
            *((frequency * one).sum(axis=1) for one in (a, k, 0.76 * a**3)),
        ]
    )
    form = (
        f"GridPoint %10.1f%10.1f%8.0f{height_m:5.1f}%5.2f%6.3f%15.4f{sectors:3d}"
        + "%4d%4d%5d" * sectors
        + "\n"
    )
    with path.open("w", newline="\n") as file:
        file.write(f"{columns} {rows} {ORIGIN_M[0]} {ORIGIN_M[1]} {cell_m:g}\n")
        file.writelines(
            form % (*first, *rest) for first, rest in zip(head.tolist(), whole.tolist(), strict=True)
        )


if __name__ == "__main__":
    write_grid(Path(__file__).parents[1] / "examples" / "onshore" / "resource.wrg", 24, 20, 150, height_m=94)
