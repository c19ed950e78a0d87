"""A turbine from a built-in name or a file in any format."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from layoutopt.farm import InputError, Turbine
from layoutopt.formats.iea37 import is_iea37, turbine_from_iea37
from layoutopt.formats.parsing.builtin import resolve
from layoutopt.formats.parsing.reader_options import TurbineOptions, mention_unused, reader_for
from layoutopt.formats.parsing.text import in_file, suffix_of
from layoutopt.formats.parsing.yaml_file import read_yaml
from layoutopt.formats.turbine.curves import checked
from layoutopt.formats.turbine.floris import turbine_from_floris
from layoutopt.formats.turbine.libraries import EXPORT
from layoutopt.formats.turbine.native import turbine_from_dict
from layoutopt.formats.turbine.table import read_turbine_table
from layoutopt.formats.turbine.thrust import missing_ct, with_thrust
from layoutopt.formats.turbine.windio import turbine_from_windio, turbine_in
from layoutopt.formats.windio.document import is_windio, load_windio

# Each function takes the path and `TurbineOptions`, and returns a `Turbine`. Any other file is a table.
FORMATS = {
    ".yaml .yml .json": "read:read_document",
    ".wtg .xml": "wasp:read_wtg",
    ".owtg": "openwind:read_owtg",
    ".pow": "libraries:read_pow",
}


def read_document(path: Path, options: TurbineOptions) -> Turbine:
    if is_windio(path):
        data = turbine_in(load_windio(path))
        performance = data.get("performance") if isinstance(data, dict) else None
        if isinstance(performance, dict) and not performance.get("Ct_curve"):
            none = missing_ct(options.estimate_ct, "add a Ct_curve")
            curve = {"Ct_wind_speeds": none.speed_ms, "Ct_values": none.values}
            data = data | {"performance": performance | {"Ct_curve": curve}}
        return turbine_from_windio(data)
    data = read_yaml(path)
    if is_iea37(data):
        return turbine_from_iea37(path)
    if isinstance(data, dict) and "power_thrust_table" in data:
        return turbine_from_floris(data, path.stem, options.estimate_ct)
    if isinstance(data, dict) and "power_kw" in data and data.get("ct") is None:
        none = missing_ct(options.estimate_ct, "add the key 'ct'")
        data = data | {"ct_speed_ms": none.speed_ms, "ct": none.values}
    return turbine_from_dict(data, path.stem)


def read_turbine(name_or_path: str | Path, **settings: Any) -> Turbine:
    """The turbine of a built-in name or a file. `settings` are the fields of `TurbineOptions`."""
    path, options = resolve("turbines", name_or_path), TurbineOptions(**settings)
    reader = reader_for(path, FORMATS, __package__, read_turbine_table)
    if reader is not read_turbine_table:
        mention_unused(path, "plain tables", {"--power-unit": options.power_unit})
    with in_file(path):
        if suffix_of(path) in (".trbx", ".trb"):
            raise InputError(f"this is a WindFarmer turbine, which we do not read; {EXPORT}")
        turbine = reader(path, options)
        diameter_m = options.diameter_m or turbine.diameter_m
        turbine = replace(
            turbine, diameter_m=diameter_m, hub_height_m=options.hub_height_m or turbine.hub_height_m
        )
        return with_thrust(checked(turbine, warn=True), options.estimate_ct)
