"""A run of a yaw table as result.json and a CSV file."""

from dataclasses import asdict

from layoutopt.control.table.run import TableResult
from layoutopt.formats.case.file import case_to_dict, version_of
from layoutopt.formats.parsing.csv_file import columns_to_csv
from layoutopt.formats.results.names import RESULT_FILE
from layoutopt.formats.results.result_file import positions_to_dict, result_json

TABLE_FILES = ("turbines.csv",)


def table_files(run: TableResult) -> tuple[dict[str, object], dict[str, str]]:
    """result.json's content, and the text of each file by its name. A series may be long, and is not kept."""
    case = run.case
    duty = {
        "yaw_travel_deg": run.steering.travel_deg,
        "hours_in_yaw": run.steering.hours_in_yaw,
        "hours_turning": run.steering.hours_turning,
        "yaw_starts": run.steering.starts.astype(int),
        "tracking_yaw_travel_deg": run.tracking.travel_deg,
        "tracking_hours_turning": run.tracking.hours_turning,
        "tracking_yaw_starts": run.tracking.starts.astype(int),
    }
    data: dict[str, object] = {
        "format_version": version_of(case),
        "command": "control",
        "method": "table",
        "seed": run.seed,
        "wake": case.wake.model,
        "hours": run.hours,
        "wind": "rose" if run.from_rose else "series",
        "wander_deg": run.wander_deg,
        "drive": asdict(run.drive),
        "designed_gain_percent": run.designed.gain_percent,
        "ideal_gain_percent": run.ideal.gain_percent,
        "gain_percent": run.real.gain_percent,
        "realised_percent": run.realised_percent,
        "energy_gwh": {key: getattr(run, key)._asdict() for key in ("designed", "ideal", "real")},
        "seconds": run.seconds,
        "names": list(case.names),
        **positions_to_dict(case, case.start),
        **{f"turbine_{key}": values.tolist() for key, values in duty.items()},
        "case": case_to_dict(case, case.start),
    }
    return data, {RESULT_FILE: result_json(data), TABLE_FILES[0]: columns_to_csv(duty | {"name": case.names})}
