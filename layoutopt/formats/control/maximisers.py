"""A run of the power maximisers as result.json and CSV files."""

import math

from layoutopt.control.outcome import ControlResult, Outcome, PowerHistory
from layoutopt.formats.case.file import case_to_dict, version_of
from layoutopt.formats.parsing.csv_file import rows_to_csv
from layoutopt.formats.results.names import RESULT_FILE
from layoutopt.formats.results.result_file import positions_to_dict, result_json

CONTROL_FILES = SUMMARY_FILE, SETPOINTS_FILE, POWER_FILE = "summary.csv", "setpoints.csv", "power.csv"


def _figures(outcome: Outcome) -> dict[str, object]:
    """One row of summary.csv."""
    hours = outcome.convergence_h
    return {
        "direction_deg": outcome.wind.direction_deg,
        "speed_ms": outcome.wind.speed_ms,
        "method": outcome.method,
        "power_mw": outcome.power_mw,
        "greedy_power_mw": outcome.greedy_power_mw,
        "optimum_power_mw": outcome.optimum_power_mw,
        "no_wake_power_mw": outcome.no_wake_power_mw,
        "time_average_power_mw": outcome.time_average_power_mw,
        "share_of_optimum_gain_percent": outcome.recovered_percent(outcome.power_mw),
        "wake_loss_percent": outcome.wake_loss_percent(outcome.power_mw),
        "greedy_wake_loss_percent": outcome.wake_loss_percent(outcome.greedy_power_mw),
        "convergence_h": hours and hours.mean,
        "measurements": outcome.measurements,
        "seconds": outcome.seconds,
    }


def _outcome_to_dict(outcome: Outcome) -> dict[str, object]:
    hours, means = (
        outcome.convergence_h,
        [] if outcome.mean_set_points is None else outcome.mean_set_points.tolist(),
    )
    return {
        **_figures(outcome),
        **outcome.details,
        "power_is_time_average": outcome.averaged,
        "trials": {
            "count": len(outcome.trial_power_mw),
            "power_mw": outcome.power._asdict(),
            "convergence_h": hours and hours._asdict(),
            "each_power_mw": outcome.trial_power_mw.tolist(),
        },
        "induction": outcome.induction.tolist(),
        "yaw_deg": outcome.yaw_deg.tolist(),
        "turbine_power_mw": outcome.turbine_power_mw.tolist(),
        **dict(zip(("mean_induction", "mean_yaw_deg", "yaw_spread_deg"), means, strict=False)),
    }


def control_to_dict(result: ControlResult) -> dict[str, object]:
    """`runs` has every method in every direction; the first one's keys are also at the top."""
    case, settings, runs = result.case, result.settings, list(map(_outcome_to_dict, result.outcomes))
    series, reach = settings.wind_series, settings.neighbourhood_diameters
    return {
        "format_version": version_of(case),
        "command": "control",
        "seed": settings.seed,
        **runs[0],
        "methods": list(result.methods),
        "wake": case.wake.model,
        "turbine_model": result.turbine_model,
        "hours": settings.duration_s / 3600,
        "noise": settings.noise,
        "power_limit_mw": settings.power_limit_mw,
        "neighbourhood_diameters": [length if math.isfinite(length) else None for length in reach],
        "area_size": settings.area_size,
        "share_mood": settings.share_mood,
        "offline": [name for name, online in zip(case.names, result.online, strict=True) if not online],
        "wind_series": series and {key: values.tolist() for key, values in vars(series).items()},
        "names": list(case.names),
        **positions_to_dict(case, case.start),
        "runs": runs,
        "case": case_to_dict(case, case.start),
    }


def control_files(result: ControlResult) -> tuple[dict[str, object], dict[str, str]]:
    """result.json's content, and the text of each file by its name."""
    data, outcomes, names = control_to_dict(result), result.outcomes, result.case.names
    figures = list(map(_figures, outcomes))
    setpoints = (
        (*wind, one.method, *turbine)
        for one in outcomes
        for wind, induction, yaw_deg in one.by_bin or [(one.wind, one.induction, one.yaw_deg)]
        for turbine in zip(
            names, induction, yaw_deg, [""] * len(names) if one.by_bin else one.turbine_power_mw, strict=True
        )
    )
    powers = (
        (one.wind.direction_deg, one.method, *row)
        for one in outcomes
        for row in zip(*one.history, strict=True)
    )
    return data, {
        RESULT_FILE: result_json(data),
        SUMMARY_FILE: rows_to_csv(list(figures[0]), (row.values() for row in figures)),
        SETPOINTS_FILE: rows_to_csv(
            ["direction_deg", "speed_ms", "method", "name", "induction", "yaw_deg", "power_mw"], setpoints
        ),
        POWER_FILE: rows_to_csv(["direction_deg", "method", *PowerHistory._fields], powers),
    }
