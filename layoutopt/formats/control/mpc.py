"""A run of the predictive controllers as result.json and CSV files."""

from layoutopt.control.mpc.partition import PartitionTable
from layoutopt.control.mpc.tracking import Tracking
from layoutopt.farm import Case
from layoutopt.formats.case.file import case_to_dict, version_of
from layoutopt.formats.control.partitions import partition_to_dict, partitions_json
from layoutopt.formats.parsing.csv_file import columns_to_csv, rows_to_csv
from layoutopt.formats.results.names import RESULT_FILE
from layoutopt.formats.results.result_file import positions_to_dict, result_json

TRACKING_FILES = SERIES_FILE, TURBINES_FILE, PARTITIONS_FILE = "series.csv", "turbines.csv", "partitions.json"


def tracking_to_dict(case: Case, run: Tracking) -> dict[str, object]:
    """`case` is the user's, with its whole rose. Powers are the last ones, and 0 for fixed turbines."""
    series, settings, rose = run.series, run.settings, run.case.rose
    return {
        "format_version": version_of(case),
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
        "closed_form_available_mw": run.closed_form_available_mw,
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
        "case": case_to_dict(case, case.start),
    }


def tracking_files(run: Tracking, table: PartitionTable) -> tuple[dict[str, object], dict[str, str]]:
    """result.json's content, and the text of each file by its name."""
    data, series = tracking_to_dict(table.case, run), run.series
    columns = {key: getattr(series, key) for key in ("time_s", "demand_mw", "power_mw", "available_mw")}
    columns["equal_shares_available_mw"] = series.equal_available_mw
    for key, values in (("power", series.part_power_mw), ("available", series.part_available_mw)):
        columns |= {f"part_{part}_{key}_mw": column for part, column in enumerate(values.T, 1)}
    part_of = {turbine: part for part, members in enumerate(run.partitions, 1) for turbine in members}
    parts = [part_of.get(turbine, "") for turbine in range(run.case.count)]
    rows = zip(run.case.names, parts, *run.final, strict=True)
    return data, {
        RESULT_FILE: result_json(data),
        SERIES_FILE: columns_to_csv(columns),
        TURBINES_FILE: rows_to_csv(["name", "part", *run.final._fields], rows),
        PARTITIONS_FILE: partitions_json(table),
    }
