"""The case file: one YAML mapping that names or holds everything in a design problem."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from layoutopt.farm import Case, Design, InputError, Projection, WakeSettings
from layoutopt.farm.checks import interval, number, numbers
from layoutopt.formats.case import entries as case_entries
from layoutopt.formats.case import inflow, noise, project
from layoutopt.formats.case.draft import (
    AIMS,
    RANGES,
    ROSE_OPTIONS,
    SETTINGS,
    TURBINE_OPTIONS,
    WIND_FILE_OPTIONS,
    Draft,
    TurbineSource,
    WindSource,
    given,
)
from layoutopt.formats.case.inflow_entry import inflow_to_dict
from layoutopt.formats.case.yaw_table import YawTable, read_yaw_table
from layoutopt.formats.parsing.builtin import resolve, user_path
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.parsing.yaml_file import check_keys, listed, read_yaml, text_of
from layoutopt.formats.site.projection import parse_crs
from layoutopt.formats.turbine.native import rotor_to_dict, turbine_from_dict, turbine_to_dict
from layoutopt.formats.wind.native import rose_from_dict, rose_to_dict

FORMAT_VERSION = 2  # the newest
KEYS = (
    *("format_version", "name", "description", "turbine", "turbines", "wind", "direction_step_deg"),
    *("crs", "projection", "boundary", "exclusions", "layout", "yaw", "wake", *SETTINGS, *RANGES),
    *(*AIMS, *project.KEYS, *inflow.KEYS, *noise.KEYS, "boundary_setback_m"),
)


def check_version(data: object, what: str) -> None:
    """Refuse a newer format before its keys, which we cannot know, are looked at."""
    version = data.get("format_version", 1) if isinstance(data, dict) else 1
    if (version := number("format_version", version, 1)) > FORMAT_VERSION:
        raise InputError(
            f"this {what} has format_version {version:g}, and this wfopt reads only up to {FORMAT_VERSION}; "
            "upgrade wfopt"
        )


def version_of(case: Case) -> int:
    """The oldest format that holds the case, so that older releases open all that they can."""
    newer = [
        case.wake.parameters,
        case.wake.blockage,
        case.project,
        case.inflow,
        *_aims(case),
        *limits_to_entries(case),
        *map(rotor_to_dict, case.turbines),
    ]
    return 2 if any(newer) or any(getattr(case, key) for key in RANGES) else 1


def read_case_file(path: Path) -> Draft:
    with in_file(path):
        draft = draft_from_dict(read_yaml(path), path.parent, str(path))
    draft.name = draft.name or path.stem
    return draft


def case_to_dict(case: Case, design: Design | None = None) -> dict[str, Any]:
    """A case file's content that needs no other file, and gives back exactly this case.

    With a `design`, a large wind resource stays exact only round its turbines and those of the start.
    """
    designs = [] if design is None else [case.start, design]
    return {
        "format_version": version_of(case),
        "name": case.name,
        "turbines": [turbine_to_dict(turbine) for turbine in case.turbines],
        "wind": rose_to_dict(case.rose),
        "direction_step_deg": "keep",
        **(case_entries.site_to_entries(case.site) if case.site else {}),
        "layout": case_entries.layout_to_entry(case),
        **settings_to_dict(case),
        **_aims(case),
        **limits_to_entries(case),
        **project.project_to_entries(case),
        **({"inflow": inflow_to_dict(case.inflow, designs)} if case.inflow else {}),
    }


def _aims(case: Case) -> dict[str, object]:
    return {
        key: getattr(case, key) for key in ("objective", "grid") if getattr(case, key) != getattr(Case, key)
    }


def limits_to_entries(case: Case) -> dict[str, object]:
    """Those that the case has."""
    entries = {
        "boundary_setback_m": case.site and case.site.boundary_setback_m,
        "spacing_ellipse": list(case.spacing_ellipse or ()),
        "turbulence_category": case.turbulence_category,
    }
    return {key: value for key, value in entries.items() if value} | noise.noise_to_entries(case)


def read_limits(draft: Draft, data: dict[str, Any], folder: Path, source: str) -> None:
    crs = draft.projection and draft.projection.local_crs
    with draft.part("boundary_setback_m"):
        draft.boundary_setback_m = number("boundary_setback_m", data.get("boundary_setback_m", 0))
    draft.settings |= {key: data[key] for key in AIMS if key in data}
    draft.noise = noise.noise_from_entries(data, folder, source, crs)
    draft.inflow = inflow.inflow_from_entries(data, folder, source, crs)


def settings_to_dict(case: Case) -> dict[str, Any]:
    wake = asdict(case.wake) | {"parameters": dict(case.wake.parameters)}
    wake = {key: value for key, value in wake.items() if value or key not in ("parameters", "blockage")}
    ranges = {key: list(ends) for key in RANGES if (ends := getattr(case, key))}
    return {"wake": wake} | {key: getattr(case, key) for key in SETTINGS} | ranges


def draft_from_dict(data: Any, folder: Path, source: str) -> Draft:
    check_version(data, "case")
    check_keys(data, KEYS, "the case")
    data = given(**data)
    draft = Draft(name=text_of(data.get("name", ""), "name"))
    with draft.part("turbine"):
        draft.turbines = _turbines(data, folder)
    read_settings(draft, data)
    crs = draft.projection and draft.projection.local_crs  # of inline coordinates
    with draft.part("wind"):
        if "wind" in data:
            _wind(draft, data["wind"], folder, source)
    with draft.part("boundary"):
        if "boundary" in data:
            draft.boundary = case_entries.boundary_from_entry(data["boundary"], folder, source, crs)
    with draft.part("exclude"):
        draft.exclusions = case_entries.exclusions_from_entry(data.get("exclusions"), folder, source, crs)
    with draft.part("layout"):
        if (layout := data.get("layout")) is not None:
            draft.layout, draft.count = case_entries.layout_from_entry(layout, folder, source, crs)
    draft.project = project.project_from_entries(data, folder, source, crs)
    if not isinstance(data.get("grid", False), bool):
        raise InputError("grid must be true or false; the rows and columns of a start go under layout")
    read_limits(draft, data, folder, source)
    with draft.part("yaw"):
        if isinstance(layout, dict):
            draft.start_given = layout.get("given") is not False
            if layout.get("yaw_deg") is not None:
                draft.yaw = _inline_yaw(layout["yaw_deg"], data.get("wind"), source)
        if "yaw" in data:
            draft.yaw = read_yaw_table(user_path(text_of(data["yaw"], "yaw"), folder))
    return draft


def read_settings(draft: Draft, data: dict[str, Any]) -> None:
    """The keys that name no file."""
    draft.has_own_wake = True
    with draft.part("wake"):
        draft.wake = _wake(data.get("wake", {}))
    for key in SETTINGS:
        with draft.part(key):
            if data.get(key) is not None:
                draft.settings[key] = number(key, data[key])
    for key in RANGES:
        with draft.part(key):
            if data.get(key) is not None:
                draft.settings[key] = interval(key, data[key], -math.inf, math.inf)
    with draft.part("direction_step_deg"):
        if (step := data.get("direction_step_deg")) == "keep":
            draft.keep_directions = True
        elif step is not None:
            draft.direction_step_deg = number("direction_step_deg, unless it is 'keep',", step, 0.05, 90)
    with draft.part("crs"):
        if data.get("crs") is not None:
            draft.crs = text_of(data["crs"], "crs")
            parse_crs(draft.crs)
    if (projection := data.get("projection")) is not None:
        check_keys(projection, Projection._fields, "projection", required=Projection._fields)
        draft.projection = Projection(*(text_of(projection[key], key) for key in Projection._fields))


def _wake(entry: object) -> WakeSettings:
    wake = entry if isinstance(entry, dict) else {"model": entry}
    check_keys(wake, ("model", "superposition", "rotor", "parameters", "blockage"), "wake")
    wake = given(**wake)
    parameters, blockage = wake.pop("parameters", {}), wake.pop("blockage", False)
    if not isinstance(parameters, dict) or not isinstance(blockage, bool):
        raise InputError(
            "the wake's parameters must be lines of 'name: value', and its blockage true or false"
        )
    names = {key: text_of(name, f"the wake's {key}") for key, name in wake.items()}
    model = names.get("model", WakeSettings.model)
    return WakeSettings(
        model, names.get("superposition"), names.get("rotor"), tuple(parameters.items()), blockage
    )


def _turbines(data: dict[str, Any], folder: Path) -> dict[str, TurbineSource]:
    if "turbine" in data and "turbines" in data:
        raise InputError("the case has both 'turbine' and 'turbines'; keep one")
    entries = data.get("turbines", listed(data.get("turbine")))
    if not isinstance(entries, dict):
        entries = dict(enumerate(listed(entries)))
    return {str(label): _turbine(entry, folder) for label, entry in entries.items()}


def _turbine(entry: object, folder: Path) -> TurbineSource:
    if isinstance(entry, dict) and "file" not in entry:
        return TurbineSource(turbine_from_dict(entry), {})
    entry = entry if isinstance(entry, dict) else {"file": entry}
    check_keys(entry, ("file", *TURBINE_OPTIONS), "turbine")
    path = resolve("turbines", text_of(entry["file"], "the turbine's name or file"), folder)
    return TurbineSource(path, _options(entry))


def _wind(draft: Draft, entry: object, folder: Path, source: str) -> None:
    if isinstance(entry, dict) and "file" not in entry:
        draft.wind = WindSource(
            lambda options: rose_from_dict(entry, normalize=options["normalize"]), {}, source
        )
        draft.keep_speeds = draft.keep_directions and "bin_width_ms" in entry
        return
    entry = entry if isinstance(entry, dict) else {"file": entry}
    check_keys(entry, ("file", *ROSE_OPTIONS, *WIND_FILE_OPTIONS), "wind")
    path = resolve("windroses", text_of(entry["file"], "the wind's name or file"), folder)
    draft.wind = WindSource(path, _options(entry))


def _options(entry: dict[str, Any]) -> dict[str, Any]:
    def checked(key: str, value: object) -> bool | str | float:
        if key in ("normalize", "estimate_ct"):
            return value is True
        return text_of(value, key) if key.endswith(("_unit", "_column")) else number(key, value)

    return {key: checked(key, value) for key, value in given(**entry).items() if key != "file"}


def _inline_yaw(yaw_deg: object, wind: object, source: str) -> YawTable:
    yaw = numbers("a yaw angle in degrees", yaw_deg, -89, 89, ndim=2)
    if not isinstance(wind, dict) or "file" in wind or len(rose := rose_from_dict(wind)) != len(yaw):
        raise InputError("yaw_deg needs a row for each wind of an inline rose; or else give 'yaw: yaw.csv'")
    return YawTable(rose.direction_deg, rose.speed_ms, yaw, source)
