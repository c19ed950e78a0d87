"""From a file's depths to an even grid in local metres that covers the site."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutopt.farm import Floats, InputError, Projection, notice
from layoutopt.farm.checks import numbers
from layoutopt.farm.inflow import nearest_known
from layoutopt.farm.project import Depth
from layoutopt.formats.parsing.text import in_file, unreadable
from layoutopt.formats.site.local_frame import system_of
from layoutopt.formats.site.projection import convert
from layoutopt.formats.site.surface import Surface

_MOST_NODES = 500  # along a side
_NO_DATA = 9000  # past this a value is a mark, such as -9999
_LEAST_COVER = 0.98  # of the site; the rest takes the nearest depth


class SavedDepth(NamedTuple):
    """As a case holds it, in the local metres of that case."""

    depth: Depth
    crs: str | None


def depth_over(area: BaseGeometry, found: Surface | SavedDepth, projection: Projection | None) -> Depth:
    """`area` is where turbines may stand, in local metres."""
    local, saved = projection.local_crs if projection else None, isinstance(found, SavedDepth)
    if isinstance(found, SavedDepth):
        depth = found.depth
        if found.crs == local and shapely.box(*depth.corners_m.ravel()).buffer(1).covers(area):
            return depth
        x, y = map(np.linspace, *depth.corners_m, depth.depth_m.shape[::-1])
        found = Surface(x, y, depth.depth_m, found.crs, "the case's depths")
    with in_file(found.source):
        crs = system_of(found.crs, projection)
        known = np.where(np.abs(found.values) > _NO_DATA, np.nan, found.values)
        if np.isnan(known).all():
            raise InputError("every depth is blank, or a mark for no data; check the column or the variable")
        found = _gridded(found._replace(x=numbers("x", found.x), y=numbers("y", found.y), values=known))
        x, y = _nodes(area, found, own_nodes=crs is None)
        nodes = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
        cell = max(x[1] - x[0], y[1] - y[0])
        inside = shapely.intersects_xy(area, *nodes.T)
        inside = inside if inside.sum() > 100 else shapely.dwithin(area, shapely.points(nodes), cell)
        places = convert(nodes, local, crs)
        values = _sample(found, places) if saved else _upright(found, places, inside)
        if (cover := np.isfinite(values[inside]).mean()) < _LEAST_COVER:
            spans = (f"{ends.min():.8g} to {ends.max():.8g}" for ends in (found.x, found.y, *places.T))
            raise InputError(
                f"the depths cover only {cover:.0%} of the site. "
                + "They span x {} and y {}, and the site x {} and y {}; ".format(*spans)
                + "give a larger grid with --depth, or check its coordinate system"
            )
        if cover < 1:
            notice(
                f"{found.source}: {max(1 - cover, 1e-3):.1%} of the site has no depth, and takes the nearest"
            )
        values = _downwards(values, inside, found.source).reshape(len(y), len(x))
        return Depth(np.array([[x[0], y[0]], [x[-1], y[-1]]]), _filled(values).round(3))


def _gridded(found: Surface) -> Surface:
    """With rising axes. Points that fill a grid become one."""
    (x, column), (y, row) = (np.unique(axis, return_inverse=True) for axis in found[:2])
    if min(len(x), len(y)) < 2:
        raise InputError("the depths lie on one line; give points that surround the site")
    if found.values.ndim == 1 and len(x) * len(y) != len(found.values):
        return found
    values = np.full((len(y), len(x)), np.nan)
    values[np.ix_(row, column) if found.values.ndim == 2 else (row, column)] = found.values
    if np.isnan(values).any():  # a grid that is clipped to the site has the depths of whole cells
        from scipy.ndimage import binary_dilation

        values = np.where(binary_dilation(np.isfinite(values), np.ones((3, 3))), _filled(values), np.nan)
    return found._replace(x=x, y=y, values=values)


def _nodes(area: BaseGeometry, found: Surface, own_nodes: bool) -> list[Floats]:
    """The file's own nodes round the area, where they are even and in our metres; else fine ones."""
    axes = []
    for axis, (low, high) in zip(found[:2], np.reshape(area.bounds, (2, 2)).T, strict=True):
        steps = np.diff(axis)
        even = own_nodes and found.values.ndim == 2 and np.ptp(steps) < 1e-3 * steps[0]
        if even and 20 < (high - low) / steps.mean() < _MOST_NODES:
            step = steps.mean()
            first, last = np.floor((low - axis[0]) / step), np.ceil((high - axis[0]) / step)
            axes.append(axis[0] + step * np.arange(first, last + 1))
        else:
            axes.append(np.linspace(low, high, int(np.clip(4 * np.sqrt(found.values.size), 50, 300))))
    return axes


def _sample(found: Surface, places: Floats) -> Floats:
    from scipy.interpolate import LinearNDInterpolator, RegularGridInterpolator
    from scipy.spatial import QhullError

    if found.values.ndim == 2:
        # Rounding must not put a node on the grid's edge outside it.
        low, high = np.array([found.x[0], found.y[0]]), np.array([found.x[-1], found.y[-1]])
        held = np.clip(places, low, high)
        places = np.where(np.abs(places - held) < 1e-9 * (high - low), held, places)
        return RegularGridInterpolator((found.y, found.x), found.values, bounds_error=False)(places[:, ::-1])
    known = np.isfinite(found.values)
    points = np.column_stack(found[:2])[known]
    with unreadable("the depths lie on one line", "give points round the site", QhullError, ValueError):
        return LinearNDInterpolator(points - places[0], found.values[known])(places - places[0])


def _upright(found: Surface, places: Floats, inside: np.ndarray) -> Floats:
    """The depths at the places. A grid's filler for "no data" shows whether its rows are in reverse."""
    values, everything = _sample(found, places), found.values[np.isfinite(found.values)]
    if found.values.ndim == 1:
        return values
    filler = everything[np.abs(everything).argmax()]
    if not 0.2 < (everything == filler).mean() < 0.99:
        return values
    share = np.isclose(values[inside], filler).mean()
    turned = _sample(found._replace(values=found.values[::-1]), places)
    if (
        share > 0.05
        and np.isfinite(turned[inside]).all()
        and np.isclose(turned[inside], filler).mean() < 0.002
    ):
        notice(
            f"{found.source}: read as it stands, {share:.0%} of the site has the grid's filler of "
            f"{filler:g} m, and with its rows in reverse none has; so it is taken to be upside down"
        )
        return turned
    if share > 0.005:
        notice(
            f"{found.source}: {share:.0%} of the site has exactly {filler:g} m, the grid's greatest value; "
            "if that means no data, give a grid that has depths there"
        )
    return values


def _downwards(values: Floats, inside: np.ndarray, source: str) -> Floats:
    if np.nanmedian(values[inside]) < 0:
        notice(f"{source}: the values are negative, so they are taken as the seabed's height")
        values = -values
    if dry := (values[inside] < 0).mean():
        notice(f"{source}: {max(dry, 1e-3):.1%} of the site lies above the water, and gets a depth of 0")
    return np.maximum(values, 0.0)


def _filled(values: Floats) -> Floats:
    return values[tuple(nearest_known(~np.isnan(values)))]
