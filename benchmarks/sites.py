"""Ordinary sites, on which joint design is set against sequential."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from common import ROOT

from layoutopt import Case, WindRose, load_case


class Entry(NamedTuple):
    name: str
    case: Callable[[], Case]
    efforts: tuple[str, ...] = ("quick",)


def _on(
    shape: shapely.Geometry, turbine: str, count: int, wind: WindRose | None = None, **inputs: object
) -> Case:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "site.geojson")).write_text(shapely.to_geojson(shape))
        case = load_case(turbine=turbine, wind="HornsRev1", boundary=path, count=count, **inputs)
    return replace(case, rose=wind or case.rose)


def _box(width_m: float, height_m: float) -> shapely.Geometry:
    return shapely.box(0, 0, width_m, height_m)


def _peaked(peaks_deg: list[float], width_deg: float, mean_ms: float, shape: float) -> WindRose:
    """Gaussian peaks of direction over a little wind from everywhere, with one Weibull distribution."""
    direction, speed = (v.ravel() for v in np.meshgrid(np.arange(0, 360, 2.0), np.arange(3, 26.0)))
    away = (direction[:, None] - peaks_deg + 180) % 360 - 180
    ratio = speed / (1.12 * mean_ms)
    weight = (np.exp(-0.5 * (away / width_deg) ** 2).sum(axis=1) + 0.02) * ratio ** (shape - 1)
    weight *= np.exp(-(ratio**shape))
    return WindRose(direction, speed, weight / weight.sum())


def _examples() -> Case:
    files = {part: ROOT / "examples" / f"{part}.csv" for part in ("turbine", "wind", "boundary")}
    return load_case(**files, diameter_m=136, hub_height_m=112, count=14)


_RING = shapely.Point(0, 0).buffer(1100).difference(shapely.Point(200, 0).buffer(450))
_PARCELS = shapely.MultiPolygon([_box(900, 1400), shapely.box(1600, 500, 2700, 1300)])
_DRIVE = {"max_yaw_step_deg": 5, "yaw_range_deg": (-10, 25), "yaw_speeds_ms": (5, 11)}

SITES = [
    Entry("14 turbines on the files in `examples/`", _examples),
    Entry(
        "20 NREL 5 MW, 2,500 × 2,000 m, a trade wind",
        lambda: _on(_box(2500, 2000), "NREL-5MW", 20, _peaked([60], 20, 7.5, 3)),
    ),
    Entry("18 V112, 6,000 × 500 m", lambda: _on(_box(6000, 500), "V112", 18)),
    Entry(
        "20 IEA 15 MW, 4,000 m square, turbulence 0.04",
        lambda: _on(_box(4000, 4000), "IEA-15MW", 20, turbulence=0.04),
        ("quick", "normal"),
    ),
    Entry(
        "25 NREL 5 MW, 2,500 m square, spacing 2",
        lambda: _on(_box(2500, 2500), "NREL-5MW", 25, min_spacing_diameters=2),
        ("normal",),
    ),
    Entry(
        "The same in a 3,000 m square",
        lambda: _on(_box(3000, 3000), "NREL-5MW", 25, min_spacing_diameters=2),
        ("normal",),
    ),
    Entry(
        "WF1 on 15° steps, yaw steps of 5°",
        lambda: load_case("WF1", direction_step_deg=15, max_yaw_step_deg=5),
    ),
    Entry("9 V80, 700 m square, spacing 2", lambda: _on(_box(700, 700), "V80", 9, min_spacing_diameters=2)),
    Entry(
        "12 V80 along a valley's wind, 2,400 × 300 m",
        lambda: _on(_box(2400, 300), "V80", 12, _peaked([90, 270], 8, 7, 2)),
    ),
    Entry("16 V112 round a lake", lambda: _on(_RING, "V112", 16)),
    Entry(
        "15 IEA 3.35 MW on two parcels, turbulence 0.14",
        lambda: _on(_PARCELS, "IEA-3.35MW", 15, turbulence=0.14),
    ),
    Entry(
        "16 IEA 10 MW, 2,600 m square, two monsoons",
        lambda: _on(_box(2600, 2600), "IEA-10MW", 16, _peaked([45, 225], 15, 8, 2.5)),
    ),
    Entry(
        "12 V80, 1,000 m square, all three limits of a drive",
        lambda: _on(_box(1000, 1000), "V80", 12, **_DRIVE),
    ),
    Entry(
        "8 NREL 5 MW, 1,200 m square, direction uncertain by 3°",
        lambda: _on(_box(1200, 1200), "NREL-5MW", 8, direction_sigma_deg=3),
    ),
]


def with_gch(case: Case) -> Case:
    """Its vortices need shear to decay."""
    rose = replace(case.rose, shear_exponent=0.12)
    return replace(case, rose=rose, wake=replace(case.wake, model="gch", superposition=None, rotor=None))
