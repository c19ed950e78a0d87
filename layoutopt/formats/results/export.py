"""A design's data files: result.json, and the same design for spreadsheets, windIO and GIS."""

from pathlib import Path
from typing import Any

from layoutopt.farm import Result, notice
from layoutopt.formats.case.yaw_table import yaw_table_to_csv
from layoutopt.formats.parsing.csv_file import columns_to_csv
from layoutopt.formats.project.network import network_features
from layoutopt.formats.results import names
from layoutopt.formats.results.folder import ResultFolder
from layoutopt.formats.results.result_file import result_json, result_to_dict
from layoutopt.formats.results.windio import system_to_yaml
from layoutopt.formats.site.geojson import point_features, to_geojson, to_standard_geojson
from layoutopt.formats.site.projection import position_columns, projection_of
from layoutopt.project import appraise


def save_result(result: Result, folder: str | Path) -> dict[str, Any]:
    """Write the files into `folder`, in the place of any earlier result, and return result.json's content."""
    data, files = design_files(result)
    with ResultFolder(Path(folder), files) as owner:
        owner.replace(files)
    return data


def design_files(result: Result) -> tuple[dict[str, Any], dict[str, str]]:
    """result.json's content, and the text of each file by its name."""
    case, design = result.case, result.design
    data, projection = result_to_dict(result), projection_of(case)
    facts: dict[str, Any] = {
        "name": case.names,
        "type": [case.turbines[kind].name for kind in case.type_index],
        "fixed": case.fixed.astype(int).tolist(),
        # One height for all is the turbine's own, and must not follow the layout to another turbine.
        **({"hub_height_m": case.hub_height_m.tolist()} if len(set(case.hub_height_m)) > 1 else {}),
        "aep_gwh": data["turbine_aep_gwh"],
        "wake_loss_percent": data["turbine_wake_loss_percent"],
    }
    if case.turbulence_category:
        facts["turbulence_ratio"] = data["turbine_turbulence_ratio"]
    rows = [dict(zip(facts, row, strict=True)) for row in zip(*facts.values(), strict=True)]
    files = {
        names.RESULT_FILE: result_json(data),
        # Numbers come first, so that no name can make its row look like a comment or a total.
        names.LAYOUT_FILE: columns_to_csv(position_columns(design.x_m, design.y_m, projection) | facts),
        names.SECTORS_FILE: columns_to_csv(data["sectors"]),
        names.YAW_FILE: yaw_table_to_csv(case, design),
    }
    layers = {(names.GEOJSON_FILE, names.WGS84_FILE): point_features(design.x_m, design.y_m, rows)}
    network = appraise(result).network if case.project else None
    if network is not None:
        layers[names.COSTED_FILES] = network_features(case, network)
    for (own, standard), features in layers.items():
        files[own] = to_geojson(features, projection)
        if projection is not None:
            files[standard] = to_standard_geojson(features, projection)
    if (system := system_to_yaml(case, design, network)) is None:
        notice("the winds are too scattered for a table of direction by speed, so no windIO file is written")
    else:
        files[names.WINDIO_FILE] = system
    return data, files
