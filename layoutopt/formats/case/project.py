"""A case's costs, substations, depths and cables: from files and flags to a `Project`, and back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutopt.farm import Case, Floats, InputError, notice
from layoutopt.farm.costs import Cable, Costs
from layoutopt.farm.project import GIVEN, Depth, Network, Project
from layoutopt.formats.parsing.builtin import builtin_names
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.parsing.yaml_file import check_keys, listed, text_of
from layoutopt.formats.project.costs import costs_from_dict, costs_to_dict, read_costs
from layoutopt.formats.project.depth_files import depths_from_windio, read_depths
from layoutopt.formats.project.depth_grid import SavedDepth, depth_over
from layoutopt.formats.project.network import network_from_dict, network_to_dict
from layoutopt.formats.project.windio import CableRow, Electrics, electrics_from_windio
from layoutopt.formats.site.local_frame import Frame
from layoutopt.formats.site.projection import projection_of
from layoutopt.formats.site.shapes import Located, pairs, point
from layoutopt.formats.site.surface import Surface
from layoutopt.formats.windio.document import load_windio
from layoutopt.project import cables

KEYS = ("costs", "substations", "depth", "cables")
_ROUTED_FOR = {"costs", "turbine", "boundary", "exclude", "setback_m"}
_FARTHEST_M = 20_000.0  # of a substation from the site


@dataclass
class ProjectDraft:
    """Files are read only once it is known that there are costs, and that no flag replaces them."""

    costs: Callable[[], Costs] | None = None
    is_preset: bool = False
    substations: list[Located] = field(default_factory=list)
    depth: Callable[[], Surface | SavedDepth] | None = None
    network: Network | None = None  # saved with the layout
    system: Path | None = None  # a windIO system, which may hold the others
    new_turbine: bool = False  # so cables that are rated in turbines say nothing

    def take_costs(self, source: str | Path, folder: Path | None = None) -> None:
        self.costs = partial(read_costs, source, folder)
        self.is_preset = isinstance(source, str) and source.strip().lower() in builtin_names("costs")


def project_from_entries(data: dict[str, Any], folder: Path, source: str, crs: str | None) -> ProjectDraft:
    draft = ProjectDraft()
    if isinstance(costs := data.get("costs"), dict):
        draft.costs = partial(costs_from_dict, costs)
    elif costs is not None:
        draft.take_costs(text_of(costs, "costs"), folder)
    if (places := data.get("substations")) is not None:
        check_keys(places, ("x_m", "y_m"), "substations", required=("x_m", "y_m"))
        points = pairs(listed(places["x_m"]), listed(places["y_m"]), "substations")
        draft.substations = [Located(shapely.MultiPoint(points), crs, source)]
    if isinstance(depth := data.get("depth"), dict):
        check_keys(depth, ("corners_m", "depth_m"), "depth", required=("corners_m", "depth_m"))
        draft.depth = partial(SavedDepth, Depth(**depth), crs)
    elif depth is not None:
        draft.depth = partial(read_depths, text_of(depth, "depth"), folder)
    if data.get("cables") is not None:
        draft.network = network_from_dict(data["cables"])
    return draft


def project_to_entries(case: Case) -> dict[str, object]:
    if (project := case.project) is None:
        return {}
    entries: dict[str, object] = {"costs": costs_to_dict(project.costs)}
    if len(project.substations_m):
        entries["substations"] = dict(zip(("x_m", "y_m"), project.substations_m.T.tolist(), strict=True))
    if project.depth:
        entries["depth"] = {key: getattr(project.depth, key).tolist() for key in ("corners_m", "depth_m")}
    return entries | ({"cables": network_to_dict(case, project.network)} if project.network else {})


def replace_project(draft: ProjectDraft, flags: Mapping[str, Any]) -> None:
    """`flags` are the arguments of `load_case` that were given."""
    costs, depth, substations = flags.get("costs"), flags.get("depth"), flags.get("substations", ())
    substations = [substations] if isinstance(substations, str) else list(substations)
    draft.new_turbine = "turbine" in flags
    if draft.network and draft.network.source != GIVEN and flags.keys() & _ROUTED_FOR:
        draft.network = None
    if costs is not None:
        draft.take_costs(costs)
    if draft.costs is None and (substations or depth is not None):
        raise InputError(
            "--substation and --depth bear only on costs; add --costs offshore, onshore or a file"
        )
    if substations:
        draft.substations, draft.network = list(map(_substation, substations)), None
    if depth is not None:
        draft.depth = partial(read_depths, depth)


def _substation(place: Any) -> Located:
    with in_file(source := f"--substation {str(place)[:60]}"):
        return point(place, "the substation", source)


def with_project(case: Case, draft: ProjectDraft, own_layout: bool) -> Case:
    """`own_layout` says that the layout is the one that came with the source, and so with its cables."""
    if draft.costs is None:
        if draft.substations or draft.depth:
            notice("the case's substations and depths are not used, as it has no costs; add --costs")
        return case
    costs, system = draft.costs(), load_windio(draft.system, plant=True) if draft.system else None
    electrics = electrics_from_windio(system, str(draft.system)) if system else Electrics([], [], [])
    if not draft.new_turbine:
        costs = _with_types(case, costs, electrics.types, draft.is_preset)
    elif electrics.types:
        notice("the system's types of cable are rated for its own turbines, so those of the costs are used")
    area = case.site.allowed if case.site else shapely.multipoints(_points(case)).convex_hull.buffer(1)
    places = [_near(case, one, area) for one in draft.substations or electrics.substations]
    project = Project(costs, np.vstack([np.empty((0, 2)), *places]), _depth(case, draft, system, costs, area))
    case = replace(case, project=project)
    if cables.turbines_per_cable(case) < 1:
        raise InputError("no cable in the costs can carry even one of these turbines; add a thicker type")
    network = draft.network
    if electrics.edges and not draft.substations and places:
        network = _straight(case, electrics.edges, project.substations_m)
    if network is None or not len(network.edges) or not own_layout:
        return case
    if fault := cables.fault_of(case, case.start, network):
        notice(f"the given cables are not used, as {fault}; they are routed anew")
        return case
    return replace(case, project=replace(project, network=network))


def _points(case: Case) -> Floats:
    return cables.own_points(case, case.start)


def _with_types(case: Case, costs: Costs, rows: list[CableRow], is_preset: bool) -> Costs:
    """A system's own priced cables outrank a preset's, and the user's file outranks them."""
    rated_mw = case.rated_power_kw[~case.fixed].max() / 1000
    priced = [row for row in rows if row.price_per_m is not None]
    ours = {(cables.turbines_on(case, one), one.price_per_m if priced else None) for one in costs.cables}
    if not rows or {row[:2] for row in rows} == ours:
        return costs
    if is_preset and priced == rows:
        notice(f"the system's own types of cable replace the preset's, with prices taken in {costs.currency}")
        kinds = (Cable(row.turbines * rated_mw, row.price_per_m or 0, row.cross_section_mm2) for row in rows)
        return replace(costs, cables=tuple(kinds))
    cause = "the costs have their own" if priced else "they have no prices"
    notice(f"the system's types of cable are not used, as {cause}; list them under 'cables' in the costs")
    return costs


def _near(case: Case, substation: Located, area: BaseGeometry) -> Floats:
    shape = Frame(projection_of(case)).shape(substation)
    away_m = shapely.distance(case.site.boundary if case.site else area, shapely.get_parts(shape)).max()
    if away_m > _FARTHEST_M:
        raise InputError(
            f"{substation.source}: the substation is {away_m / 1000:,.0f} km from the site, too far for "
            "array cables; check that it is x and then y, in the coordinates of the site"
        )
    if away_m > 1000:
        notice(f"{substation.source}: each feeder runs {away_m / 1000:.1f} km beyond the site to reach it")
    return shapely.get_coordinates(shape)


def _depth(
    case: Case, draft: ProjectDraft, system: dict[str, Any] | None, costs: Costs, area: BaseGeometry
) -> Depth | None:
    if not costs.foundation.varies:
        if draft.depth:
            notice("the depths are not used, as the costs have one price for all foundations")
        return None
    try:
        found = draft.depth() if draft.depth else system and depths_from_windio(system, str(draft.system))
    except InputError as error:
        if draft.depth or costs.default_depth_m is None:
            raise
        notice(f"the bathymetry is not read ({error}), so the depth is {costs.default_depth_m:g} m")
        return None
    if not found:
        return None
    depth, table = depth_over(area, found, projection_of(case)), costs.foundation.depth_m
    used = depth.at(*_points(case).T)
    if table and (used.min() < table[0] or used.max() > table[-1]):
        notice(
            f"the turbines stand {used.min():.0f} to {used.max():.0f} m deep, and the prices run from "
            f"{table[0]:g} to {table[-1]:g} m; beyond that the price stays level"
        )
    return depth


def _straight(case: Case, edges: list[tuple[int, int]], substations: Floats) -> Network | None:
    nodes = np.vstack([np.column_stack([case.start.x_m, case.start.y_m]), substations[::-1]])
    turned = cables.towards_substations(edges)
    if len(turned) != len(edges) or np.min(edges) < -len(substations) or np.max(edges) >= case.count:
        notice(
            "the system's cables are not used, as they do not join each turbine to a substation by one way"
        )
        return None
    return Network(GIVEN, substations, np.array(turned), tuple(nodes[list(edge)] for edge in turned))
