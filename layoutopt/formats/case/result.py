"""An earlier result as a case, which starts from its design."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from layoutopt.farm import Case, Design, Floats, InputError
from layoutopt.formats.case.build import build
from layoutopt.formats.case.draft import Draft
from layoutopt.formats.case.file import case_to_dict, check_version, draft_from_dict
from layoutopt.formats.case.inflow import InflowDraft
from layoutopt.formats.parsing.json_file import read_json
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.parsing.yaml_file import entry
from layoutopt.formats.project.network import network_from_dict
from layoutopt.formats.site.projection import convert, is_metric, projection_of
from layoutopt.formats.site.shapes import pairs
from layoutopt.project.cables import fault_of

RESULT_FILE = "result.json"


def is_result(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() == ".json"


def result_path(path: str | Path) -> Path:
    """The result.json of a result folder, or `path` itself."""
    path = Path(path)
    if not os.path.isdir(path):
        if path.suffix.lower() in (".csv", ".yaml", ".yml", ".html", ".png"):
            raise InputError(f"{path}: this is no result; give a run's folder, or the {RESULT_FILE} in it")
        return path
    if os.path.isfile(path / RESULT_FILE):
        return path / RESULT_FILE
    inner = sorted(str(file.parent) for file in path.glob(f"*/{RESULT_FILE}"))[:5]
    remedy = f"choose one of {', '.join(inner)}" if inner else "name the folder that a run wrote"
    raise InputError(f"{path}: this folder holds no {RESULT_FILE}; {remedy}")


def draft_from_result(path: str | Path) -> Draft:
    """A result's case, starting from its design."""
    with in_file(path := result_path(path)):
        data, case, design = read_saved(path)
        if case.project is not None:
            network = data.get("cables") and network_from_dict(data["cables"])
            fits = network and len(network.edges) and not fault_of(case, design, network)
            case = replace(case, project=replace(case.project, network=network if fits else None))
        entries = case_to_dict(replace(case, start=design, start_given=True, inflow=None))
        draft = draft_from_dict(entries, path.parent, str(path))
        draft.inflow = InflowDraft(
            saved=case.inflow, saved_crs=draft.projection and draft.projection.local_crs
        )
    return draft


def read_saved(path: Path) -> tuple[dict[str, Any], Case, Design]:
    """The content of a result.json, with its case and its design."""
    data = read_json(path)
    check_version(data, "result")
    if data.get("command") == "study":
        raise InputError("this is a study; give the folder of one of its designs, such as area-1/joint")
    if not {"command", "case"} <= data.keys():
        raise InputError("this is not the result of one run; give the result.json that wfopt wrote")
    case = build(draft_from_dict(data["case"], path.parent, str(path)))
    # A controller's yaw is for one wind, and no table.
    yaw = None if data["command"] == "control" else data.get("yaw_deg")
    yaw = case.start.yaw_deg if (data["command"], data.get("method")) == ("control", "table") else yaw
    x, y = _local_positions(data, case).T
    case.check_shape(design := Design(x, y, yaw))
    return data, case, design


def _local_positions(data: dict[str, Any], case: Case) -> Floats:
    shown = pairs(entry(data, "x_m", "the result"), entry(data, "y_m", "the result"), "the result")
    projection = projection_of(case)
    if projection is None:
        return shown
    start = case.start
    local = pairs(data.get("local_x_m", start.x_m), data.get("local_y_m", start.y_m), "the local positions")
    if is_metric(projection.user_crs) and not np.array_equal(shown, local):
        shown = convert(shown, *projection)
    # Positions that someone has edited outrank the exact ones that were stored beside them.
    return local if shown.shape == local.shape and np.abs(shown - local).max() < 0.02 else shown
