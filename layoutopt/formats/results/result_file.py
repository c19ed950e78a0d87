"""result.json: a design, its figures, and the whole case that they came from."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from layoutopt.farm import Case, Design, InputError, Result, Stage
from layoutopt.farm.checks import number, numbers
from layoutopt.formats.case.file import case_to_dict, version_of
from layoutopt.formats.case.result import read_saved, result_path
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.parsing.yaml_file import entry, listed, text_of
from layoutopt.formats.results.appraisal import appraisal_to_dict, finite, saved_networks
from layoutopt.formats.site.projection import position_columns, projection_of
from layoutopt.project.limits.margins import limits_to_dict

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
    from layoutopt.wakes.settings import constants_by_name

    case, design, rose = result.case, result.design, result.case.rose
    energy = breakdown(case, design)
    return {
        "format_version": version_of(case),
        "command": result.command,
        "method": result.method,
        "seed": int(result.seed),
        "interrupted": result.interrupted,
        **{key: float(getattr(result, key)) for key in _FIGURES},
        "run_aep_gwh": [float(aep) for aep in result.run_aep_gwh],
        "stand_in": result.stand_in,
        "sequential_aep_gwh": result.sequential_aep_gwh,
        **appraisal_to_dict(result),
        **limits_to_dict(case, design),
        "wake_parameters": constants_by_name(case.wake),
        "names": list(case.names),
        **positions_to_dict(case, design),
        "turbine_aep_gwh": result.turbine_aep_gwh.tolist(),
        "turbine_wake_loss_percent": energy.turbines.wake_loss_percent.tolist(),
        "sectors": {
            "direction_deg": energy.sector_direction_deg.tolist(),
            "probability": energy.sector_probability.tolist(),
            "aep_gwh": energy.sectors.aep_gwh.tolist(),
            "aep_greedy_gwh": energy.sectors.greedy_gwh.tolist(),
            "aep_no_wake_gwh": energy.sectors.no_wake_gwh.tolist(),
            "wake_loss_percent": energy.sectors.wake_loss_percent.tolist(),
        },
        "stages": [_stage_to_dict(stage) for stage in result.stages],
        "winds": {key: getattr(rose, key).tolist() for key in ("direction_deg", "speed_ms", "probability")},
        "yaw_convention": "positive is anticlockwise seen from above",
        "yaw_deg": None if design.yaw_deg is None else design.yaw_deg.tolist(),
        "case": case_to_dict(case, design),
    }


def result_json(data: Mapping[str, object]) -> str:
    """A line for each key, so that the figures are readable above the long tables."""
    lines = (f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in data.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _stage_to_dict(stage: Stage) -> dict[str, object]:
    return {
        "name": stage.name,
        "aep_gwh": float(stage.aep_gwh),
        "evaluations": int(stage.evaluations),
        "seconds": float(stage.seconds),
        "history": [[int(evaluations), float(aep)] for evaluations, aep in stage.history],
        "job_aep_gwh": [float(aep) for aep in stage.job_aep_gwh],
    } | (
        {
            "lcoe_per_mwh": finite(stage.lcoe_per_mwh),
            "job_lcoe_per_mwh": list(map(finite, stage.job_lcoe_per_mwh)),
        }
        if stage.lcoe_per_mwh is not None
        else {}
    )


def load_result(path: str | Path) -> Result:
    """A saved design with its figures, from a result folder or its result.json."""
    with in_file(path := result_path(path)):
        data, case, design = read_saved(path)
        if data["command"] == "control":
            raise InputError("this is a controller's result, which has no AEP; score it with aep --case")
        energy = numbers("turbine_aep_gwh", entry(data, "turbine_aep_gwh", "the result"))
        if len(energy) != case.count:
            raise InputError(f"turbine_aep_gwh has {len(energy)} entries for {case.count} turbines")
        if type(seed := data.get("seed")) is not int:
            raise InputError("seed must be a whole number")
        figures: dict[str, Any] = {key: number(key, entry(data, key, "the result")) for key in _FIGURES}
        for key in ("method", "stand_in"):
            figures[key] = None if data.get(key) is None else text_of(data[key], key)
        for key in ("sequential_aep_gwh", "sequential_lcoe_per_mwh"):
            figures[key] = None if data.get(key) is None else number(key, data[key])
        result = Result(
            command=text_of(data["command"], "command"),
            seed=seed,
            case=case,
            design=design,
            turbine_aep_gwh=energy,
            stages=tuple(map(_stage, listed(data.get("stages")))),
            run_aep_gwh=tuple(numbers("run_aep_gwh", listed(data.get("run_aep_gwh"))).tolist()),
            interrupted=data.get("interrupted") is True,
            run_lcoe_per_mwh=_costs(data, "run_lcoe_per_mwh"),
            **figures,
        )
        return replace(result, **saved_networks(data, result))


def _costs(data: dict[str, Any], key: str) -> tuple[float, ...]:
    return tuple(np.inf if value is None else number(key, value) for value in listed(data.get(key)))


def _stage(data: Any) -> Stage:
    aep, evaluations, seconds = (
        number(f"a stage's {key}", entry(data, key, "a stage"))
        for key in ("aep_gwh", "evaluations", "seconds")
    )
    history = numbers("a stage's history", data.get("history") or np.empty((0, 2)), ndim=2)
    if history.shape[1] != 2:
        raise InputError("a stage's history must be pairs of evaluations and AEP")
    name = text_of(entry(data, "name", "a stage"), "a stage's name")
    points = tuple((int(n), gwh) for n, gwh in history.tolist())
    jobs = numbers("a stage's job_aep_gwh", listed(data.get("job_aep_gwh")))
    lcoe = next(iter(_costs(data, "lcoe_per_mwh")), None)
    return Stage(
        name,
        aep,
        int(evaluations),
        seconds,
        points,
        tuple(jobs.tolist()),
        lcoe,
        _costs(data, "job_lcoe_per_mwh"),
    )
