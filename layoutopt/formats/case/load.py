"""A case from a name, a file or an earlier result, with any of its parts replaced."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from layoutopt.farm import Case, InputError, WakeSettings, notice
from layoutopt.farm.case import ellipse
from layoutopt.farm.checks import interval, number
from layoutopt.formats.case.build import build
from layoutopt.formats.case.draft import (
    AIMS,
    RANGES,
    ROSE_OPTIONS,
    SETTINGS,
    WIND_FILE_OPTIONS,
    Draft,
    TurbineSource,
    WindSource,
    given,
    turbine_count,
)
from layoutopt.formats.case.file import read_case_file
from layoutopt.formats.case.floris import is_floris_input, read_floris_input
from layoutopt.formats.case.iea37 import is_iea37_file, read_iea37_case
from layoutopt.formats.case.inflow import replace_inflow
from layoutopt.formats.case.name import site_name
from layoutopt.formats.case.named_wake import FROM_FILE, mention_named_wake, wake_of_file
from layoutopt.formats.case.noise import is_none, replace_noise
from layoutopt.formats.case.project import replace_project
from layoutopt.formats.case.result import draft_from_result, is_result
from layoutopt.formats.case.windio import read_windio_system
from layoutopt.formats.case.yaw_table import read_yaw_table
from layoutopt.formats.parsing.builtin import resolve, user_path
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.site.projection import parse_crs
from layoutopt.formats.site.read import read_area, read_layout
from layoutopt.formats.site.shapes import setback
from layoutopt.formats.windio.document import is_windio

DEFAULT_CASE = "WF1"
Source = str | Path

# The first whose test passes reads the case; anything else is a case file.
CASE_READERS = (
    (is_result, draft_from_result),
    (is_floris_input, read_floris_input),
    (is_iea37_file, read_iea37_case),
    (is_windio, read_windio_system),
)


def load_case(
    source: Source | None = None,
    *,
    turbine: Source | None = None,
    wind: Source | None = None,
    boundary: Source | None = None,
    exclude: Source | Sequence[Source] = (),
    setback_m: float | None = None,
    layout: Source | None = None,
    yaw: Source | None = None,
    count: int | None = None,
    min_spacing_diameters: float | None = None,
    max_yaw_deg: float | None = None,
    max_yaw_step_deg: float | None = None,
    yaw_range_deg: Sequence[float] | str | None = None,
    yaw_speeds_ms: Sequence[float] | str | None = None,
    wake: str | None = None,
    superposition: str | None = None,
    rotor: str | None = None,
    wake_parameters: Mapping[str, float] | Sequence[str] = (),
    blockage: bool | None = None,
    wind_height_m: float | None = None,
    shear_exponent: float | None = None,
    veer_deg: float | None = None,
    turbulence: float | None = None,
    air_density_kg_m3: float | None = None,
    direction_step_deg: float | None = None,
    direction_sigma_deg: float | None = None,
    diameter_m: float | None = None,
    hub_height_m: float | None = None,
    power_unit: str | None = None,
    estimate_ct: bool = False,
    roughness_m: float | None = None,
    speed_column: str | None = None,
    direction_column: str | None = None,
    speed_unit: str | None = None,
    direction_unit: str | None = None,
    normalize: bool = False,
    crs: str | None = None,
    costs: Source | None = None,
    substations: Sequence[Sequence[float] | str] = (),
    depth: Source | None = None,
    objective: str | None = None,
    grid: bool | None = None,
    speed_map: Source | None = None,
    wind_position: Sequence[float] | str | None = None,
    boundary_setback_m: float | None = None,
    spacing_ellipse: Sequence[float] | str | None = None,
    turbulence_category: str | None = None,
    receptors: Source | None = None,
    sound_power_db: float | Source | None = None,
) -> Case:
    """The case `source`: a built-in name, a case file, a result, or a file of windIO, FLORIS or IEA Task 37.

    Every other argument replaces that part of the case. With no `source` the inputs (`turbine`, `wind`,
    `boundary`, `exclude`, `layout`, `count`) make a case of their own; with none of them either, it is WF1.
    `boundary` and `exclude` take files or "circle:X,Y,R"; `yaw` is an exported yaw.csv; `crs` names the
    coordinate system of plain tables. `wake_parameters` are the model's constants, as a dict or as
    "NAME=VALUE", and `wake="file"` takes the model that `source` names. `costs` is a preset or a file, and
    each of `substations` is an x and a y, as is `wind_position`, where the rose holds on the `speed_map`.
    `sound_power_db` is a level or the file of a spectrum. "none" lifts a case's `spacing_ellipse`,
    `turbulence_category` or `receptors`. The case that is returned is in local metres.
    """
    flags = {key: value for key, value in locals().items() if value is not None}
    zones = [exclude] if isinstance(exclude, str | Path) else list(exclude or ())
    flags = {key: value for key, value in flags.items() if key != "exclude" or zones}

    draft = _read(source, flags)
    in_source = partial(in_file, source) if source is not None and Path(source).exists() else nullcontext
    if wake is not None and wake.strip().lower() == FROM_FILE:
        with in_source():
            draft.wake, draft.named_wake, wake = wake_of_file(draft), None, None

    file_options = given(power_unit=power_unit, estimate_ct=estimate_ct or None)
    _replace_turbine(draft, turbine, diameter_m, hub_height_m, file_options)
    wind_options = {key: flags.get(key) for key in (*ROSE_OPTIONS, *WIND_FILE_OPTIONS)}
    wind_options |= {"height_m": wind_height_m, "normalize": normalize or None}
    _replace_wind(draft, wind, given(**wind_options), direction_step_deg)
    _replace_site(draft, boundary, zones, setback_m, crs)
    _replace_layout(draft, layout, count, yaw)
    _replace_wake(
        draft, wake, given(superposition=superposition, rotor=rotor, blockage=blockage), wake_parameters
    )
    replace_project(draft.project, flags)
    draft.settings |= {key: flags[key] for key in (*SETTINGS, *RANGES, *AIMS) if key in flags}
    _agree_yaw_limits(draft.settings, flags)
    replace_inflow(draft.inflow, flags)
    _replace_limits(draft, flags)
    for replaced in flags.keys() - {"turbine"}:  # the case's own types may yet be needed for fixed turbines
        draft.faults.pop(replaced, None)

    with in_source():
        _drop_unneeded(draft, count)
        case = build(draft)
    mention_named_wake(draft, case.wake.model)
    return case


def _read(source: Source | None, flags: dict[str, Any]) -> Draft:
    if source is None and flags.keys() & {"turbine", "wind", "boundary", "exclude", "layout", "count"}:
        if not flags.keys() & {"turbine", "wind"}:
            raise InputError(
                "no turbine or wind is given; add --turbine and --wind, "
                f"or take them from a case, as with --case {DEFAULT_CASE}"
            )
        return Draft(name=site_name(flags.get("boundary"), flags.get("layout")))
    path = resolve("cases", DEFAULT_CASE if source is None else source)
    draft = next((read for fits, read in CASE_READERS if fits(path)), read_case_file)(path)
    draft.layout_is_inherited = "layout" not in flags
    draft.yaw = draft.yaw and draft.yaw._replace(optional=True)
    return draft


def _drop_unneeded(draft: Draft, count: int | None) -> None:
    """Leave out the parts of the case that the other arguments have made needless, with their faults."""
    if count is not None and (fault := draft.faults.pop("layout", None)):
        notice(f"the case's layout is not used ({fault})")
    if draft.running and draft.layout is not None:
        if draft.layout_is_inherited:
            draft.layout = draft.running(draft.layout)
        else:
            notice("the wind's 'operating' is for the case's own layout, and is not used; all turbines run")
    layout = draft.layout
    mixed = layout is not None and not draft.layout_is_inherited and len(set(layout.types)) > 1
    if draft.own_turbine and not mixed and not (layout is not None and any(layout.fixed)):
        draft.turbines = {}
        draft.faults.pop("turbine", None)


def _replace_turbine(
    draft: Draft,
    source: Source | None,
    diameter_m: float | None,
    hub_m: float | None,
    file_options: dict[str, Any],
) -> None:
    sizes = given(diameter_m=diameter_m, hub_height_m=hub_m)
    if source is not None:
        draft.own_turbine = TurbineSource(resolve("turbines", source), sizes | file_options)
    elif len(draft.turbines) == 1:
        ((label, only),) = draft.turbines.items()
        unit = file_options if isinstance(only.origin, Path) else {}
        draft.turbines[label] = TurbineSource(only.origin, only.options | sizes | unit)
    elif draft.turbines and (diameter_m is not None or file_options):
        raise InputError(
            "--diameter, --power-unit and --estimate-ct are for one turbine type; set them in the case file"
        )
    draft.hub_height_m = hub_m
    if source is not None or sizes:
        draft.keep_speeds = False


def _replace_wind(
    draft: Draft, source: Source | None, options: dict[str, Any], step_deg: float | None
) -> None:
    if source is not None:
        air = draft.wind.air_flags if draft.wind else {}
        if lost := [text for option, text in air.items() if option not in options]:
            notice(f"--wind replaces the case's wind with its profile and air; {' '.join(lost)} keeps them")
        draft.wind, draft.keep_directions = WindSource(resolve("windroses", source), {}), False
        draft.running = None
    if source is not None or options.keys() & {"height_m", "shear_exponent"}:
        draft.keep_speeds = False
    if draft.wind is not None:
        draft.wind.options.update(options)
    if step_deg is not None:
        draft.direction_step_deg = number("the direction step in degrees", step_deg, 0.05, 90)


def _replace_wake(
    draft: Draft, model: str | None, choices: dict[str, Any], parameters: Mapping[str, float] | Sequence[str]
) -> None:
    if model is not None and model.lower() != draft.wake.model.lower():
        if draft.wake.parameters:
            notice(f"the case's constants are for {draft.wake.model}, so {model} takes its own")
        draft.wake = WakeSettings(model, blockage=draft.wake.blockage)  # with its own rules too
    pairs = (
        list(parameters.items())
        if isinstance(parameters, Mapping)
        else list(map(_assignment, [parameters] if isinstance(parameters, str) else parameters))
    )
    draft.wake = replace(draft.wake, parameters=(*draft.wake.parameters, *pairs), **choices)


def _agree_yaw_limits(settings: dict[str, Any], flags: dict[str, Any]) -> None:
    """Of the range and the largest yaw, an argument outranks the case. `Case` refuses any other conflict."""
    if "yaw_range_deg" not in settings:
        return
    low, high = interval("the yaw range in degrees", settings["yaw_range_deg"], -60, 60)
    if "max_yaw_deg" not in flags and ("yaw_range_deg" in flags or "max_yaw_deg" not in settings):
        settings["max_yaw_deg"] = max(-low, high)
    elif "max_yaw_deg" in flags and "yaw_range_deg" not in flags:
        most = number("the largest yaw in degrees", flags["max_yaw_deg"], 0, 60)
        settings["yaw_range_deg"] = low, high = max(low, -most), min(high, most)
        notice(f"the case has its own yaw range, so within --max-yaw the yaw runs from {low:g}° to {high:g}°")


def _replace_limits(draft: Draft, flags: dict[str, Any]) -> None:
    settings = draft.settings
    draft.boundary_setback_m = flags.get("boundary_setback_m", draft.boundary_setback_m)
    replace_noise(draft.noise, flags)
    for key in ("spacing_ellipse", "turbulence_category"):
        if is_none(settings.get(key)):
            del settings[key]
    if "spacing_ellipse" in settings:
        settings["spacing_ellipse"] = along, across, _ = ellipse(settings["spacing_ellipse"])
        least = number(
            "the spacing in diameters", settings.get("min_spacing_diameters", Case.min_spacing_diameters)
        )
        # A narrower ellipse outranks the default, and as an argument it outranks the case too.
        if "min_spacing_diameters" not in (flags if "spacing_ellipse" in flags else settings):
            if "min_spacing_diameters" in settings and min(along, across) < least:
                notice(
                    f"the ellipse is narrower than the case's spacing of {least:g} diameters, and replaces it"
                )
            settings["min_spacing_diameters"] = min(least, along, across)


def _assignment(text: str) -> tuple[str, float]:
    name, sign, value = text.partition("=")
    if not sign:
        raise InputError(f"--wake-param {text[:60]!r} is unclear; give NAME=VALUE, as in expansion=0.05")
    return name, number(f"the value of {name[:60]}, {value[:30]!r},", value)


def _replace_site(
    draft: Draft, boundary: Source | None, zones: list[Source], setback_m: float | None, crs: str | None
) -> None:
    if crs is not None:
        draft.crs = str(crs)
        parse_crs(draft.crs)
        draft.projection = draft.projection and draft.projection._replace(user_crs=draft.crs)
    if boundary is not None:
        draft.boundary, draft.boundary_is_new = read_area(boundary), True
        if draft.projection and draft.boundary.crs is not None:
            draft.projection = None  # the new site may be far from the old centre
    if zones:
        if draft.exclusions:
            notice("--exclude replaces the case's own exclusions")
        draft.exclusions = [(read_area(zone, exclusion=True), 0.0) for zone in zones]
    if setback_m is not None:
        if not draft.exclusions and "exclude" not in draft.faults:
            raise InputError("--setback is the distance from exclusions, and there are none; add --exclude")
        draft.exclusions = [(zone, setback(setback_m)) for zone, _ in draft.exclusions]


def _replace_layout(draft: Draft, source: Source | None, count: int | None, yaw: Source | None) -> None:
    if source is not None:
        draft.layout, draft.count, draft.start_given = read_layout(source), None, True
        draft.layout_is_new = True
        if draft.yaw is not None and yaw is None:
            notice(f"the yaw table of {draft.yaw.source} is dropped, as it was made for another layout")
        draft.yaw = None
        draft.faults.pop("yaw", None)
    if count is not None:
        draft.count = turbine_count(count)
    if yaw is not None:
        draft.yaw = read_yaw_table(user_path(yaw))
