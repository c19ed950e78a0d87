"""From a draft to a `Case`: read its wind and turbines, project to local metres, and validate."""

import itertools
import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from layoutopt.farm import Case, Design, InputError, Site, Turbine, WakeSettings, WindRose, notice
from layoutopt.farm.checks import NoRoom, number
from layoutopt.farm.constraints import ellipse_of, place
from layoutopt.farm.rose import DEFAULT_DIRECTION_STEP_DEG
from layoutopt.formats.case.draft import Draft
from layoutopt.formats.case.fleet import Fleet
from layoutopt.formats.case.inflow import SAME_HEIGHT, check_height, with_inflow
from layoutopt.formats.case.name import fleet_name
from layoutopt.formats.case.noise import with_noise
from layoutopt.formats.case.project import with_project
from layoutopt.formats.case.yaw_table import YawTable
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.site.local_frame import Frame
from layoutopt.formats.site.shapes import Layout
from layoutopt.formats.wind.resource import without_places
from layoutopt.formats.wind.series.binning import fitted_rose

SPREADING = logging.getLogger("layoutopt.spreading")  # a notice that not every command has use for


class _Spot(NamedTuple):
    x_m: float
    y_m: float
    turbine: Turbine
    name: str | None = None
    fixed: bool = False


def build(draft: Draft) -> Case:
    for fault in draft.faults.values():
        raise fault
    if not draft.turbines and draft.own_turbine is None:
        raise InputError("no turbine is given; add --turbine with a file or a built-in name such as V80")
    if draft.wind is None:
        raise InputError("no wind is given; add --wind with a file or a built-in name such as HornsRev1")
    if draft.layout is None and draft.count is None:
        raise InputError("no layout is given; add --layout with a file of positions, or --count N")
    rose, places = without_places(draft.wind.read())
    fleet = Fleet(draft.turbines, draft.own_turbine, draft.hub_height_m, rose.air_density_kg_m3)
    site, spots, placed = _arrange(draft, fleet)
    used = dict.fromkeys(spot.turbine for spot in spots)
    types = list(dict.fromkeys([*(turbine for turbine in fleet.listed if turbine in used), *used]))
    case = Case(
        name=draft.name or fleet_name([spot.turbine for spot in spots if not spot.fixed] or types),
        turbines=tuple(types),
        rose=rose,
        start=Design(np.array([spot.x_m for spot in spots]), np.array([spot.y_m for spot in spots])),
        site=site,
        type_index=[types.index(spot.turbine) for spot in spots],
        names=_names(spots),
        fixed=[spot.fixed for spot in spots],
        start_given=draft.start_given and not placed,
        wake=_checked(draft.wake),
        **draft.settings,
    )
    case = replace(case, rose=_spread(draft, fitted_rose(case)))
    # A published or saved rose has settled its profile already.
    unsettled = not draft.keep_directions or "height_m" in draft.wind.options
    profiled = "shear_exponent" in draft.wind.options or bool(rose.shear_exponent)
    case = with_inflow(case, draft.inflow, places, own_layout=not placed and not draft.layout_is_new)
    if case.inflow is not None and case.inflow.is_weibull:
        if not draft.keep_speeds:
            check_height(case, places, profiled)
    elif unsettled and not profiled:
        _mention_missing_shear(case)
    case = with_noise(case, draft.noise)
    case = with_project(case, draft.project, own_layout=not placed and not draft.layout_is_new)
    if case.objective == "lcoe" and case.project is None:
        raise InputError("the objective lcoe needs prices; add --costs offshore, onshore or a file")
    return _with_yaw(case if draft.keep_speeds else _split_at_cut_out(case), draft.yaw, placed)


def _mention_missing_shear(case: Case) -> None:
    height, hubs = case.rose.height_m, case.hub_height_m[~case.fixed]
    if height and not case.rose.shear_exponent and abs(height / hubs.mean() - 1) > SAME_HEIGHT:
        notice(
            f"the wind at {height:g} m is used unchanged at the hubs' {hubs.mean():.4g} m; "
            "give the profile with --shear, such as 0.14 on land or 0.1 at sea"
        )


def _checked(wake: WakeSettings) -> WakeSettings:
    from layoutopt.wakes import check_settings  # brings in numba

    full = check_settings(wake)
    return replace(
        full, superposition=wake.superposition and full.superposition, rotor=wake.rotor and full.rotor
    )


def _arrange(draft: Draft, fleet: Fleet) -> tuple[Site | None, list[_Spot], bool]:
    """The site and the turbines in local metres, and whether we had to lay them out."""
    points = None if draft.layout is None else draft.layout.points
    items = [draft.boundary, points, *(zone for zone, _ in draft.exclusions)]
    if draft.boundary is None and (draft.layout is None or draft.exclusions):
        raise InputError("--count and --exclude need a site; add --boundary with a file or circle:X,Y,R")
    located = [item for item in items if item is not None]
    frame = Frame(draft.projection) if draft.projection else Frame.fit(located, draft.crs)
    site = None if draft.boundary is None else frame.site(draft.boundary, draft.exclusions)
    if draft.boundary_setback_m:
        if site is None:
            raise InputError("--boundary-setback needs a site; add --boundary with a file or circle:X,Y,R")
        site = replace(site, boundary_setback_m=draft.boundary_setback_m)
    spots, count = [], draft.count
    if draft.layout is not None:
        moved = draft.layout_is_inherited and draft.boundary_is_new
        stray = moved and site is not None and _is_elsewhere(draft.layout, frame, site)
        spots = _spots(draft, fleet, draft.layout, None if stray else frame)
        own = [spot for spot in spots if not spot.fixed]
        if not stray and count in (None, len(own)):
            return site or _envelope(frame, spots), spots, False
        count = count or len(own)
        if own and draft.start_given:
            cause = "lies outside this boundary" if stray else f"has {len(own)} turbines"
            notice(f"the given layout {cause}, so {count} are laid out anew")
        spots = spots if not stray else own
    if site is None or count is None:
        raise InputError("--count needs a site; add --boundary with a file or circle:X,Y,R")
    return site, _laid_out(draft, fleet, site, spots, count), True


def _is_elsewhere(layout: Layout, frame: Frame, site: Site) -> bool:
    return not frame.shape(layout.points).convex_hull.intersects(site.boundary)


def _envelope(frame: Frame, spots: list[_Spot]) -> Site | None:
    """The way back to the user's coordinates is part of a site, so a projected layout needs one."""
    if frame.projection is None:
        return None
    notice("no boundary is given, so the site is the layout's outline, widened by half a rotor")
    hull = shapely.MultiPoint([spot[:2] for spot in spots if not spot.fixed] or [spots[0][:2]]).convex_hull
    return Site(hull.buffer(spots[0].turbine.diameter_m / 2, quad_segs=4), projection=frame.projection)


def _spots(draft: Draft, fleet: Fleet, layout: Layout, frame: Frame | None) -> list[_Spot]:
    """Without a frame, only the turbines' types are wanted."""
    points = np.zeros((len(layout), 2)) if frame is None else frame.points(layout.points)
    with in_file(layout.points.source):
        turbines = fleet.of_layout(layout, draft.layout_is_inherited)
    columns = zip(points.tolist(), turbines, layout.column("names"), layout.column("fixed"), strict=True)
    return [_Spot(x, y, turbine, name, bool(fixed)) for (x, y), turbine, name, fixed in columns]


def _laid_out(draft: Draft, fleet: Fleet, site: Site, spots: list[_Spot], count: int) -> list[_Spot]:
    """`count` new turbines, clear of the fixed ones, which are kept."""
    fixed = [spot for spot in spots if spot.fixed]
    kinds = list(dict.fromkeys(spot.turbine for spot in spots if not spot.fixed))
    turbine = kinds[0] if kinds else fleet.default()
    if len(kinds) > 1:
        notice(f"the layout mixes turbine types; all {count} new ones are {turbine.name}")
    diameters = draft.settings.get("min_spacing_diameters", Case.min_spacing_diameters)
    diameters = number("the spacing in diameters", diameters, 0.01, 100)
    # A larger neighbour needs more room than our own turbines keep between them.
    for spot in fixed:
        if spot.turbine.diameter_m > turbine.diameter_m:
            room = shapely.Point(spot[:2]).buffer(diameters * spot.turbine.diameter_m * 1.001, quad_segs=32)
            site = replace(site, exclusions=site.exclusions.union(room))
    avoid = np.reshape([spot[:2] for spot in fixed], (-1, 2))
    ellipse_m = ellipse_of(draft.settings.get("spacing_ellipse"), turbine.diameter_m)
    try:
        x, y = place(site, count, diameters * turbine.diameter_m, avoid, ellipse_m)
    except NoRoom as error:
        if draft.noise.receptors or draft.settings.get("turbulence_category"):
            raise NoRoom(f"{error}. The limits on noise and turbulence may allow fewer still") from None
        raise
    return [_Spot(east, north, turbine) for east, north in zip(x, y, strict=True)] + fixed


def _names(spots: list[_Spot]) -> tuple[str, ...]:
    taken = {spot.name for spot in spots}
    spare = (name for n in itertools.count(len(spots) + 1) if (name := f"T{n}") not in taken)
    return tuple(
        spot.name or (next(spare) if f"T{n}" in taken else f"T{n}") for n, spot in enumerate(spots, start=1)
    )


def _spread(draft: Draft, rose: WindRose) -> WindRose:
    width, step = rose.sector_width_deg, draft.direction_step_deg
    if step is not None:
        spread = rose.spread(step)
        if width is None:
            notice("the wind's directions are not even sectors round the circle, so they are not spread")
        return spread
    if draft.keep_directions or width is None or width <= DEFAULT_DIRECTION_STEP_DEG + 1e-9:
        return rose
    SPREADING.warning(
        f"the wind's sectors of {width:g}° are spread over steps of {DEFAULT_DIRECTION_STEP_DEG:g}°; "
        f"--direction-step {width:g} keeps them"
    )
    return rose.spread(DEFAULT_DIRECTION_STEP_DEG)


def _split_at_cut_out(case: Case) -> Case:
    rose = case.rose
    for turbine in case.turbines:
        to_rose_height = (case.wind_height_m / turbine.hub_height_m) ** rose.shear_exponent
        rose = rose.split_bins(turbine.cut_out_ms * to_rose_height)
    return case if len(rose) == len(case.rose) else replace(case, rose=rose)


def _with_yaw(case: Case, table: YawTable | None, moved: bool) -> Case:
    if table is None:
        return case
    try:
        if moved:
            raise InputError("it was made for another layout")
        yaw = table.fit(case.rose, case.names)
    except InputError as error:
        if not table.optional:
            raise InputError(
                f"{table.source}: {error}; use the layout, wind and --direction-step that it was made for"
            ) from None
        notice(f"the yaw table of {table.source} is dropped, as {error}")
        return case
    if yaw[:, case.fixed].any():
        notice(f"{table.source}: fixed turbines do not yaw, so their angles are ignored")
        yaw[:, case.fixed] = 0
    return replace(case, start=Design(case.start.x_m, case.start.y_m, yaw))
