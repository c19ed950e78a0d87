"""A result folder's data files: result.json, and the same design for spreadsheets, windIO and GIS."""

from pathlib import Path
from typing import Any

from layoutopt.farm import Result, notice
from layoutopt.formats.folder import (
    GEOJSON_FILE,
    LAYOUT_FILE,
    RESULT_FILE,
    SECTORS_FILE,
    WINDIO_FILE,
    YAW_FILE,
    write_atomic,
    write_columns,
)
from layoutopt.formats.geojson import points_to_geojson
from layoutopt.formats.projection import position_columns, projection_of
from layoutopt.formats.result_file import result_json, result_to_dict
from layoutopt.formats.windio_system import system_to_yaml
from layoutopt.formats.yaw_table import write_yaw_table


def save_result(result: Result, folder: str | Path) -> dict[str, Any]:
    """Write the files into `folder`, replacing any that are there, and return result.json's content."""
    folder, case, design = Path(folder), result.case, result.design
    data, projection = result_to_dict(result), projection_of(case)
    write_atomic(folder / RESULT_FILE, result_json(data))  # first: it alone can give all the others again
    facts: dict[str, Any] = {
        "name": case.names,
        "type": [case.turbines[kind].name for kind in case.type_index],
        "fixed": case.fixed.astype(int).tolist(),
        # One height for all is the turbine's own, and must not follow the layout to another turbine.
        **({"hub_height_m": case.hub_height_m.tolist()} if len(set(case.hub_height_m)) > 1 else {}),
        "aep_gwh": data["turbine_aep_gwh"],
        "wake_loss_percent": data["turbine_wake_loss_percent"],
    }
    # Numbers come first, so that no name can make its row look like a comment or a total.
    write_columns(folder / LAYOUT_FILE, position_columns(design.x_m, design.y_m, projection) | facts)
    write_columns(folder / SECTORS_FILE, data["sectors"])
    write_yaw_table(folder / YAW_FILE, case, design)
    rows = [dict(zip(facts, row, strict=True)) for row in zip(*facts.values(), strict=True)]
    write_atomic(folder / GEOJSON_FILE, points_to_geojson(design.x_m, design.y_m, rows, projection))
    if (system := system_to_yaml(case, design)) is None:
        (folder / WINDIO_FILE).unlink(missing_ok=True)
        notice("the winds are too scattered for a table of direction by speed, so no windIO file is written")
    else:
        write_atomic(folder / WINDIO_FILE, system)
    return data
