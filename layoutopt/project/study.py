"""A case on more or less land, and how much land steering saves."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.affinity import scale

from layoutopt.farm import Case, Design, Floats, InputError, Site
from layoutopt.farm.checks import NoRoom
from layoutopt.farm.constraints import ellipse_of, place


def on_share(case: Case, share: float) -> Case:
    """Each parcel scaled about its middle, with the turbines spread over it. Exclusions do not move."""
    site, factor = case.site, math.sqrt(share)
    if site is None:
        raise InputError("a study of area needs a site; give one with --boundary")
    boundary, circle = site.boundary, None
    if site.circle:
        scaled_circle = Site.from_circle(site.circle.x_m, site.circle.y_m, site.circle.radius_m * factor)
        boundary, circle = scaled_circle.boundary, scaled_circle.circle
    elif share != 1:
        parcels = [scale(one, factor, factor, origin="centroid") for one in shapely.get_parts(site.boundary)]
        scaled = shapely.union_all(parcels)
        # A concave site that shrinks would reach onto land that was never part of it.
        pieces = shapely.get_parts(scaled.intersection(site.boundary) if share < 1 else scaled)
        boundary = shapely.union_all([piece for piece in pieces if piece.area > 0])
    if not boundary.difference(site.exclusions).area:
        raise NoRoom("no land is left outside the exclusions")
    site = replace(site, boundary=boundary, circle=circle)
    x, y, own = case.start.x_m.copy(), case.start.y_m.copy(), ~case.fixed
    spacing_m = case.min_spacing_diameters * case.diameter_m.max()
    ellipse_m = ellipse_of(case.spacing_ellipse, case.diameter_m.max())
    x[own], y[own] = place(site, int(own.sum()), spacing_m, np.column_stack([x, y])[case.fixed], ellipse_m)
    project = case.project and replace(case.project, network=None)
    return replace(case, site=site, start=Design(x, y), start_given=False, project=project)


class Saving(NamedTuple):
    area_km2: float  # on which turbines that do not steer give `aep_gwh`
    aep_gwh: float
    steered_km2: float  # on which steering gives as much
    at_most: bool  # even the smallest site of the study was enough

    @property
    def percent(self) -> float:
        return 100 * (1 - self.steered_km2 / self.area_km2)


def land_saved(area_km2: Floats, greedy_gwh: Floats, steered_gwh: Floats, own_km2: float) -> Saving:
    """For areas in rising order. It is told for the area nearest to the site's own whose answer they span."""
    # More land can only help, so a design that fell short is replaced by one from a smaller site.
    greedy, steered = np.maximum.accumulate(greedy_gwh), np.maximum.accumulate(steered_gwh)
    spanned = np.flatnonzero(greedy[1:] >= steered[0]) + 1
    k = spanned[np.abs(np.log(area_km2[spanned] / own_km2)).argmin()] if len(spanned) else -1
    k = np.searchsorted(greedy, greedy[k] * (1 - 1e-9))  # land that adds nothing is not saved by steering
    last = int(
        np.searchsorted(steered, greedy[k] * (1 - 1e-9))
    )  # the first area on which steering gives as much
    around = slice(max(last - 1, 0), last + 1)
    enough = math.exp(np.interp(greedy[k], steered[around], np.log(area_km2[around])))
    return Saving(
        float(area_km2[k]), float(greedy[k]), min(enough, float(area_km2[k])), bool(k and not len(spanned))
    )
