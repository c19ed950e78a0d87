"""result.json: a design, its figures, and the whole case that they came from."""

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from layoutopt.farm import Case, Design, Floats, InputError, Result, Stage
from layoutopt.farm.checks import number, numbers
from layoutopt.formats.case.draft import Draft, build
from layoutopt.formats.case.file import FORMAT_VERSION, case_to_dict, check_version, draft_from_dict
from layoutopt.formats.parsing.json_file import read_json
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.parsing.yaml_file import entry, listed, text_of
from layoutopt.formats.results.names import RESULT_FILE
from layoutopt.formats.site.projection import convert, is_metric, position_columns, projection_of
from layoutopt.formats.site.shapes import pairs

_FIGURES = (
    *("aep_gwh", "aep_greedy_gwh", "aep_no_wake_gwh", "aep_fine_greedy_gwh"),
    *("start_aep_gwh", "start_aep_fine_greedy_gwh"),
)


def positions_to_dict(case: Case, design: Design) -> dict[str, Any]:
    """`x_m` and `y_m` for the user and, where there is a projection, the local metres to reload exactly."""
    columns = position_columns(design.x_m, design.y_m, projection := projection_of(case))
    if projection is None:
        return {key: values.tolist() for key, values in columns.items()}
    columns |= {"local_x_m": design.x_m, "local_y_m": design.y_m}
    return {"crs": projection.user_crs} | {key: values.tolist() for key, values in columns.items()}


def result_to_dict(result: Result) -> dict[str, Any]:
    from layoutopt.wakes import breakdown  # brings in numba

    case, design, rose = result.case, result.design, result.case.rose
    shares = breakdown(case, design)
    return {
        "format_version": FORMAT_VERSION,
        "command": result.command,
        "method": result.method,
        "seed": int(result.seed),
        "interrupted": result.interrupted,
        **{key: float(getattr(result, key)) for key in _FIGURES},
        "run_aep_gwh": [float(aep) for aep in result.run_aep_gwh],
        "names": list(case.names),
        **positions_to_dict(case, design),
        "turbine_aep_gwh": result.turbine_aep_gwh.tolist(),
        "turbine_wake_loss_percent": shares.turbines.wake_loss_percent.tolist(),
        "sectors": {
            "direction_deg": shares.sector_direction_deg.tolist(),
            "probability": shares.sector_probability.tolist(),
            "aep_gwh": shares.sectors.aep_gwh.tolist(),
            "aep_greedy_gwh": shares.sectors.greedy_gwh.tolist(),
            "aep_no_wake_gwh": shares.sectors.no_wake_gwh.tolist(),
            "wake_loss_percent": shares.sectors.wake_loss_percent.tolist(),
        },
        "stages": [_stage_to_dict(stage) for stage in result.stages],
        "winds": {key: getattr(rose, key).tolist() for key in ("direction_deg", "speed_ms", "probability")},
        "yaw_convention": "positive is anticlockwise seen from above",
        "yaw_deg": None if design.yaw_deg is None else design.yaw_deg.tolist(),
        "case": case_to_dict(case),
    }


def result_json(data: dict[str, Any]) -> str:
    """A line for each key, so that the figures are readable above the long tables."""
    lines = (f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in data.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _stage_to_dict(stage: Stage) -> dict[str, Any]:
    return {
        "name": stage.name,
        "aep_gwh": float(stage.aep_gwh),
        "evaluations": int(stage.evaluations),
        "seconds": float(stage.seconds),
        "history": [[int(evaluations), float(aep)] for evaluations, aep in stage.history],
    }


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


def load_result(path: str | Path) -> Result:
    """A saved design with its figures, from a result folder or its result.json."""
    with in_file(path := result_path(path)):
        data, case, design = _read(path)
        if data["command"] == "control":
            raise InputError("this is a controller's result, which has no AEP; score it with aep --case")
        energy = numbers("turbine_aep_gwh", entry(data, "turbine_aep_gwh", "the result"))
        if len(energy) != case.count:
            raise InputError(f"turbine_aep_gwh has {len(energy)} entries for {case.count} turbines")
        if type(seed := data.get("seed")) is not int:
            raise InputError("seed must be a whole number")
        figures: dict[str, Any] = {key: number(key, entry(data, key, "the result")) for key in _FIGURES}
        return Result(
            command=text_of(data["command"], "command"),
            seed=seed,
            case=case,
            design=design,
            turbine_aep_gwh=energy,
            stages=tuple(map(_stage, listed(data.get("stages")))),
            method=None if data.get("method") is None else text_of(data["method"], "method"),
            run_aep_gwh=tuple(numbers("run_aep_gwh", listed(data.get("run_aep_gwh"))).tolist()),
            interrupted=data.get("interrupted") is True,
            **figures,
        )


def draft_from_result(path: str | Path) -> Draft:
    """A result's case, starting from its design."""
    with in_file(path := result_path(path)):
        _, case, design = _read(path)
        draft = draft_from_dict(
            case_to_dict(replace(case, start=design, start_given=True)), path.parent, str(path)
        )
    return draft


def _read(path: Path) -> tuple[dict[str, Any], Case, Design]:
    data = read_json(path)
    check_version(data, "result")
    if not {"command", "case"} <= data.keys():
        raise InputError("this is not the result of one run; give the result.json that wfopt wrote")
    case = build(draft_from_dict(data["case"], path.parent, str(path)))
    # A controller's yaw is for one wind, and no table.
    yaw = None if data["command"] == "control" else data.get("yaw_deg")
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


def _stage(data: Any) -> Stage:
    aep, evaluations, seconds = (
        number(f"a stage's {key}", entry(data, key, "a stage"))
        for key in ("aep_gwh", "evaluations", "seconds")
    )
    history = numbers("a stage's history", data.get("history") or np.empty((0, 2)), ndim=2)
    if history.shape[1] != 2:
        raise InputError("a stage's history must be pairs of evaluations and AEP")
    name = text_of(entry(data, "name", "a stage"), "a stage's name")
    return Stage(name, aep, int(evaluations), seconds, tuple((int(n), gwh) for n, gwh in history.tolist()))
