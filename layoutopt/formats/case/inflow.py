"""A case's wind resource or map of speed: from files and flags to an `Inflow`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from layoutopt.farm import Case, Floats, InputError, notice
from layoutopt.farm.inflow import SPEED, Inflow
from layoutopt.formats.case.inflow_entry import inflow_from_dict, rounded
from layoutopt.formats.case.inflow_grid import Samples, check_cover, inflow_over, needed_m
from layoutopt.formats.case.noise import is_none
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.builtin import user_path
from layoutopt.formats.parsing.table import Column
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.parsing.yaml_file import text_of
from layoutopt.formats.site.local_frame import Frame, system_of
from layoutopt.formats.site.point_table import sidecar_crs
from layoutopt.formats.site.projection import convert, projection_of
from layoutopt.formats.site.shapes import Located, point
from layoutopt.formats.site.surface import read_surface
from layoutopt.formats.wind.resource import Places

KEYS = ("speed_map", "wind_position", "inflow")
SAME_HEIGHT = 0.05  # within this fraction, usual shear changes the speed by under 1%
_MAP_NAMES = (
    "speed",
    "mean speed",
    "wind speed",
    "mean wind speed",
    "ws",
    "wspd",
    "ws mean",
    "wspd mean",
    "z",
)
_MAP_SPEED = Column("mean speed", (*_MAP_NAMES, "speed up", "ratio", "band1"), units.METRES_PER_SECOND)
_FASTEST_MS = 40.0  # past this a mean speed is a mark for no data
_STEEP_M = 30.0  # of relief, from which wakes that follow the ground are worth a notice


@dataclass
class InflowDraft:
    speed_map: Path | None = None
    position: Located | None = None  # where the rose holds
    saved: Inflow | None = None
    saved_crs: str | None = None


def inflow_from_entries(data: dict[str, Any], folder: Path, source: str, crs: str | None) -> InflowDraft:
    draft = InflowDraft(saved_crs=crs)
    if data.get("inflow") is not None:
        draft.saved = inflow_from_dict(data["inflow"])
    if data.get("speed_map") is not None:
        draft.speed_map, draft.saved = user_path(text_of(data["speed_map"], "speed_map"), folder), None
    if data.get("wind_position") is not None:
        draft.position = point(data["wind_position"], "wind_position", source, crs)
    return draft


def replace_inflow(draft: InflowDraft, flags: Mapping[str, Any]) -> None:
    if is_none(flags.get("speed_map")):
        draft.speed_map = draft.position = None
        draft.saved = draft.saved if draft.saved and draft.saved.is_weibull and "wind" not in flags else None
        return
    if draft.saved and "wind" in flags and (draft.saved.is_weibull or "speed_map" in flags):
        draft.saved = None
    elif "wind" in flags and "speed_map" not in flags and (draft.saved or draft.speed_map):
        notice("the case's map of speed is kept, so the new wind is taken to hold where the old one did")
    if "speed_map" in flags:
        draft.speed_map = user_path(flags["speed_map"])
        draft.saved = draft.saved if draft.saved and draft.saved.is_weibull else None
    if "wind_position" in flags:
        place = flags["wind_position"]
        draft.position = point(place, "the wind's position", f"--wind-position {str(place)[:60]}")


def with_inflow(case: Case, draft: InflowDraft, places: Places | None, own_layout: bool) -> Case:
    """`own_layout` says that the layout is the one that came with the source."""
    if sum(one is not None for one in (places, draft.speed_map, draft.saved)) > 1:
        raise InputError(
            "the wind is a resource that varies over the site already, so a map of speed would count the "
            "terrain twice; give only one of them, or --speed-map none"
        )
    if draft.position and not draft.speed_map:
        raise InputError("--wind-position says where on a map of speed the rose holds; add --speed-map")
    if places is not None:
        with in_file(places.source):
            inflow = _from_places(case, places)
    elif draft.speed_map is not None:
        with in_file(draft.speed_map):
            inflow = _from_map(case, draft.speed_map, draft.position)
    elif draft.saved is not None:
        inflow = _from_saved(case, draft, own_layout)
    else:
        return case
    case = replace(case, inflow=inflow)
    case.check_inflow(case.start)
    if (off := ~inflow.covers(case.start.x_m, case.start.y_m)).any() and draft.saved is None:
        notice(f"{inflow.name} has no wind for {off.sum()} of the fixed turbines, which take the nearest")
    known, reference = inflow.climate[inflow.known], inflow.reference
    alike = np.allclose(known[..., SPEED], 1, 0, 1e-9) and not np.ptp(known, axis=0).any()
    if alike and (not inflow.is_weibull or np.allclose(known[0, :, 1:], reference[:, 1:], 0, 1e-9)):
        return replace(case, inflow=None)
    return case


def _from_saved(case: Case, draft: InflowDraft, own_layout: bool) -> Inflow:
    inflow, projection = draft.saved, projection_of(case)
    assert inflow is not None
    flag = "--wind" if inflow.is_weibull else "--speed-map"
    if draft.saved_crs != (projection and projection.local_crs):
        raise InputError(f"the case holds {inflow.name} only for its own site; give it again with {flag}")
    if inflow.nodes is not None:
        with in_file(f"the case's part of {inflow.name}"):
            check_cover(case, inflow, f"give it again with {flag}", quiet=True)
    if inflow.thinned and not own_layout:
        notice(f"this result holds only a thinned copy of {inflow.name}; for another layout, add {flag}")
    return inflow


def _from_places(case: Case, places: Places) -> Inflow:
    values, points, projection = places.values, places.points, projection_of(case)
    crs = places.crs or sidecar_crs(Path(places.source))
    if points is None:
        if len(values) != case.count or not case.start_given:
            raise InputError(
                f"it gives the wind at {len(values)} turbines and has no x and y, so it needs their layout; "
                "give that with --layout"
            )
        points, crs = np.column_stack([case.start.x_m, case.start.y_m]), projection and projection.local_crs
    if places.height_m is not None:
        values = values.copy()
        values[..., SPEED] *= (
            case.wind_height_m / places.height_m.clip(0.1)[:, None]
        ) ** case.rose.shear_exponent
    inflow = inflow_over(
        case, Samples(points, values, crs, places.by_turbine), Path(places.source).name, places
    )
    if places.elevation_m is not None:
        ground_m = places.elevation_m[values[:, 0, SPEED] > 0]
        if np.ptp(ground_m) > _STEEP_M:
            notice(
                f"the ground of {inflow.name} lies {ground_m.min():.0f} to {ground_m.max():.0f} m high. That "
                f"is in its winds, but wakes and noise are worked out as if it were flat"
            )
    return inflow


def check_height(case: Case, places: Places | None, profiled: bool) -> None:
    """A resource at another height needs a profile, since hills speed the wind up most near the ground."""
    assert case.inflow is not None
    hubs, heights = case.hub_height_m[~case.fixed], np.array([case.wind_height_m])
    if places is not None and places.height_m is not None:
        heights = places.height_m[np.abs(places.height_m - hubs[:, None]).argmin(axis=1)]
    heights = np.broadcast_to(heights, hubs.shape)
    worst = np.abs(heights / hubs - 1).argmax()
    if abs(heights[worst] / hubs[worst] - 1) > SAME_HEIGHT:
        fault = (
            f"{case.inflow.name} gives the wind at {heights[worst]:g} m, and the hubs are at "
            f"{hubs[worst]:g} m"
        )
        if not profiled:
            raise InputError(
                f"{fault}; export it at that height, or give the profile with --shear, such as 0.2"
            )
        notice(f"{fault}; the profile carries it there, with the terrain's speed-ups unchanged")


def _from_map(case: Case, path: Path, position: Located | None) -> Inflow:
    projection = projection_of(case)
    mast = np.empty((0, 2)) if position is None else Frame(projection).points(position)

    def around(crs: str | None) -> Floats:
        corners = convert(
            needed_m(case, mast), projection and projection.local_crs, system_of(crs, projection)
        )
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    found = read_surface(path, _MAP_SPEED, around)
    axes = np.meshgrid(found.x, found.y) if found.values.ndim == 2 else (found.x, found.y)
    speed = np.nan_to_num(found.values.ravel()).clip(0)
    if speed.any() and (usual := np.median(speed[(speed > 0) & (speed < 9000)].tolist() or 0)) > _FASTEST_MS:
        raise InputError(f"its values are about {usual:.0f}, too much for m/s; give a map of mean wind speed")
    speed[speed > _FASTEST_MS] = 0
    samples = Samples(np.column_stack([axis.ravel() for axis in axes]), speed[:, None, None], found.crs)
    inflow = inflow_over(case, samples._replace(cells=found.values.ndim == 2), path.name, None, mast)
    if (stated := re.search(r"(?<![\d.])(\d{2,3}) ?m\b", path.stem.replace("_", " "))) and abs(
        int(stated[1]) / case.hub_height_m[~case.fixed].mean() - 1
    ) > 0.25:
        notice(
            f"by its name, {path.name} is for a height of {stated[1]} m; the terrain acts otherwise at the "
            f"hubs"
        )
    return replace(inflow, reference=np.array([[_reference_ms(case, inflow, mast)]]))


def _reference_ms(case: Case, inflow: Inflow, mast: Floats) -> float:
    """What the map says at the rose's own place. `inflow` still has a reference of 1."""
    if len(mast):
        if not inflow.covers(*mast.T)[0]:
            raise InputError(
                "it has no speed at --wind-position; give that as x and y, in the site's coordinates"
            )
        return float(inflow.speed_up(mast[:, 0], mast[:, 1], 0.0)[0])
    x, y = case.start.x_m[~case.fixed], case.start.y_m[~case.fixed]
    if case.site is not None and inflow.nodes is not None:
        west, south, east, north = case.site.boundary.bounds
        grid = [
            axis.ravel() for axis in np.meshgrid(np.linspace(west, east, 150), np.linspace(south, north, 150))
        ]
        if (within := shapely.intersects_xy(case.site.boundary, *grid)).any():
            x, y = (axis[within] for axis in grid)
    mean = float(rounded(inflow.speed_up(x, y, 0.0).mean()))
    if mean < 2:
        notice(
            f"{inflow.name} is about {mean:.2f} on the site, so it is taken to hold factors on the rose's "
            f"speeds"
        )
        return 1.0
    notice(
        f"the rose (mean {case.rose.mean_speed_ms:.2f} m/s) is taken to hold where {inflow.name} has its "
        f"mean over the {'site' if case.site and inflow.nodes else 'turbines'}, {mean:.2f} m/s; "
        f"--wind-position X,Y names its own place"
    )
    return mean
