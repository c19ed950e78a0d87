"""A whole case from a windIO wind energy system."""

from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from layoutopt.farm import InputError, Turbine, WindRose, notice
from layoutopt.formats.case.draft import Draft, NamedWake, TurbineSource, WindSource
from layoutopt.formats.case.windio_note import (
    apply_note,
    read_note,
    reference_of,
    restored_resource,
    restored_rose,
)
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.site.shapes import Layout
from layoutopt.formats.site.windio import boundary_from_windio, exclusions_from_windio, layout_from_windio
from layoutopt.formats.turbine.windio import turbine_from_windio, types_in
from layoutopt.formats.wind.resource import placed, without_places
from layoutopt.formats.wind.windio import resource_in, rose_from_windio, time_running
from layoutopt.formats.windio.analysis import analysis_in, is_edited, windio_models
from layoutopt.formats.windio.analysis_wake import wake_from_analysis
from layoutopt.formats.windio.document import load_windio, part, site_in

_REPLACED = {"turbulence": "turbulence_intensity", "air_density_kg_m3": "density"}  # option: windIO's key
_CONSTRAINTS = {"minimum_spacing": "--min-spacing", "area_constraints": "--boundary and --exclude"}


def read_windio_system(path: Path) -> Draft:
    data, source, draft = load_windio(path), str(path), Draft(name=path.stem)
    draft.project.system = path
    with in_file(path):
        note = read_note(path)
        with draft.part("boundary"):
            draft.boundary = boundary_from_windio(data, source)
        if not isinstance(data.get("site"), InputError):  # --boundary and --wind stand in for a whole site
            with draft.part("exclude"):
                zones = exclusions_from_windio(data, source)
                draft.exclusions = [] if zones is None else [(zones, 0.0)]
            _mention_unused(data)
        with draft.part("turbine"):
            types = {"0": data} if "performance" in data else types_in(data)
            draft.turbines = {key: TurbineSource(turbine_from_windio(one), {}) for key, one in types.items()}
        with draft.part("layout"):
            draft.layout = layout_from_windio(data, source)
        with draft.part("wind"):
            if not isinstance(resource := resource_in(data), dict):
                raise InputError("wind_resource must be lines of 'key: value'")
            hubs = [kind.hub_height_m for kind, _ in draft.turbines.values() if isinstance(kind, Turbine)]
            hub_m = float(np.mean(hubs)) if hubs else None
            draft.wind = WindSource(partial(_rose, resource, note, hub_m, source, draft.layout), {}, source)
            if resource.get("operating") is not None:
                draft.running = partial(_running, resource)
        analysis = analysis_in(data)
        if note:
            apply_note(draft, note, path)
            with draft.part("wake"):
                analysis = analysis if is_edited(analysis, draft.wake) else {}
        if words := windio_models(analysis):
            draft.named_wake = NamedWake(words, partial(wake_from_analysis, analysis))
    return draft


def _mention_unused(system: dict[str, Any]) -> None:
    if site_in(system).get("elevation"):
        notice("the site's elevation is not used, as the ground is taken to be flat")
    if isinstance(fault := system.get("optimisation"), InputError):
        notice(f"the system's 'optimisation' is not read ({fault})")
    for key, flags in _CONSTRAINTS.items():
        if part(part(system.get("optimisation"), "constraints"), key):
            notice(f"the system's optimisation constraint '{key}' is not used; set it with {flags}")


def _rose(
    resource: dict[str, Any],
    note: dict[str, Any],
    hub_m: float | None,
    source: str,
    layout: Layout | None,
    options: dict[str, Any],
) -> WindRose:
    skipped = {"operating", *(key for option, key in _REPLACED.items() if option in options)}
    resource = restored_resource({key: value for key, value in resource.items() if key not in skipped}, note)
    if "shear_exponent" in options and isinstance(resource.get("shear"), dict):
        resource["shear"] = resource["shear"] | {"alpha": options["shear_exponent"]}
    rose = rose_from_windio(
        resource,
        normalize=options["normalize"],
        height_m=options["height_m"],
        hub_height_m=hub_m,
        reference=reference_of(note),
    )
    rose = placed(rose, source=source, crs=layout.points.crs if layout else None)
    places = without_places(rose)[1]
    if layout and places and places.points is None and len(layout) == len(places.values):
        rose = placed(rose, points=shapely.get_coordinates(layout.points.shape))
    return restored_rose(rose, note)


def _running(resource: dict[str, Any], layout: Layout) -> Layout:
    """Without the turbines that never run: they give no power and cast no wake."""
    fraction = time_running(resource, len(layout))
    if not (runs := fraction > 0).any():
        raise InputError("'operating' has every turbine off at all times; let at least one run")
    if (fraction[runs] < 1).any():
        notice(
            f"'operating' has {(fraction[runs] < 1).sum()} of the turbines off at times, in "
            f"{100 * (1 - fraction[runs].mean()):.3g}% of all the turbines' records; "
            "a wind rose has no times, so these stops are not used, and the AEP is that of turbines "
            "that always run"
        )
    if runs.all():
        return layout
    names = [name or f"T{n}" for n, name in enumerate(layout.column("names"), start=1)]
    off = [name for name, on in zip(names, runs, strict=True) if not on]
    notice(
        f"'operating' has {len(off)} of the turbines always off, so they are left out: {', '.join(off[:20])}"
    )
    layout = replace(layout, names=names)
    columns = {
        column.name: [value for value, on in zip(layout.column(column.name), runs, strict=True) if on]
        for column in fields(Layout)[1:]
    }
    points = shapely.MultiPoint(shapely.get_coordinates(layout.points.shape)[runs])
    return Layout(replace(layout.points, shape=points), **columns)
