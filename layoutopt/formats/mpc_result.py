"""A run of the predictive controllers as result.json and CSV files."""

from pathlib import Path
from typing import Any

from layoutopt.control.mpc import Tracking
from layoutopt.control.partition import PartitionTable
from layoutopt.farm import Case
from layoutopt.formats.case_file import FORMAT_VERSION, case_to_dict
from layoutopt.formats.folder import RESULT_FILE, write_atomic, write_columns, write_csv
from layoutopt.formats.partition_file import partition_to_dict, save_partitions
from layoutopt.formats.result_file import positions_to_dict, result_json

TRACKING_FILES = SERIES_FILE, TURBINES_FILE = "series.csv", "turbines.csv"


def tracking_to_dict(case: Case, run: Tracking) -> dict[str, Any]:
    """`case` is the user's, with its whole rose. Powers are the last ones, and 0 for fixed turbines."""
    series, settings, rose = run.series, run.settings, run.case.rose
    return {
        "format_version": FORMAT_VERSION,
        "command": "control",
        "method": "mpc",
        "seed": settings.seed,
        "wake": run.case.wake.model,
        "direction_deg": float(rose.direction_deg[0]),
        "design_direction_deg": run.partition.direction_deg,
        "speed_ms": float(rose.speed_ms[0]),
        "duration_s": settings.duration_s,
        "min_power_percent": settings.min_power_percent,
        "weights": settings.weights,
        "noise": settings.noise,
        "demand_mw": float(series.demand_mw[-1]),
        "power_mw": float(series.power_mw[-1]),
        "greedy_power_mw": run.greedy_power_mw,
        "available_mw": float(series.available_mw[-1]),
        "equal_shares_available_mw": float(series.equal_available_mw[-1]),
        "reserve_mw": float(series.available_mw[-1] - series.power_mw[-1]),
        "reserve_gain_percent": run.reserve_gain_percent,
        "limit_excess_mw": run.limit_excess_mw,
        "seconds": run.seconds,
        "partitions": run.partitions,
        "partition": partition_to_dict(run.partition),
        "controllers": [timing._asdict() for timing in run.timings],
        "names": list(case.names),
        **positions_to_dict(case, case.start),
        "turbine_power_mw": (run.final.power_mw * ~case.fixed).tolist(),
        "turbine_available_mw": (run.final.available_mw * ~case.fixed).tolist(),
        "demand": {"time_s": run.demand.time_s.tolist(), "demand_mw": run.demand.power_mw.tolist()},
        "case": case_to_dict(case),
    }


def save_tracking(case: Case, run: Tracking, table: PartitionTable, folder: Path) -> dict[str, Any]:
    """Write the files into `folder`, replacing any that are there, and return result.json's content."""
    data = tracking_to_dict(case, run)
    write_atomic(folder / RESULT_FILE, result_json(data))
    _write_tables(run, folder)
    save_partitions(table, folder / "partitions.json")
    return data


def _write_tables(run: Tracking, folder: Path) -> None:
    """series.csv has a row for each sample, and turbines.csv one for each turbine at the end."""
    series = run.series
    columns = {key: getattr(series, key) for key in ("time_s", "demand_mw", "power_mw", "available_mw")}
    columns["equal_shares_available_mw"] = series.equal_available_mw
    for key, values in (("power", series.part_power_mw), ("available", series.part_available_mw)):
        columns |= {f"part_{part}_{key}_mw": column for part, column in enumerate(values.T, 1)}
    write_columns(folder / SERIES_FILE, columns)
    part_of = {turbine: part for part, members in enumerate(run.partitions, 1) for turbine in members}
    parts = [part_of.get(turbine, "") for turbine in range(run.case.count)]
    rows = zip(run.case.names, parts, *run.final, strict=True)
    write_csv(folder / TURBINES_FILE, ["name", "part", *run.final._fields], rows)
