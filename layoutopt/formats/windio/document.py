"""Loading windIO files, with their `!include`s, within our limits."""

import io
import os
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from layoutopt.farm import InputError
from layoutopt.farm.checks import at_most
from layoutopt.farm.limits import MAX_FILE_BYTES, MAX_INCLUDE_DEPTH, MAX_YAML_DEPTH, MAX_YAML_NODES
from layoutopt.formats.parsing.builtin import user_path
from layoutopt.formats.parsing.text import in_file, read_text
from layoutopt.formats.parsing.yaml_file import Loader, listed, read_yaml

_MARKS = re.compile(
    r"""^[ \t-]*["']?(wind_farm|energy_resource|wind_resource|boundaries|layouts|performance)["']?[ \t]*:"""
    r"|^[^#\n]*[:-][ \t]+!include\s",
    re.MULTILINE,
)
# A case file stays one even where a key is misspelt as windIO's.
_OUR_MARKS = re.compile(r"^(format_version|wind|wake|layout)[ \t]*:", re.MULTILINE)
_UNUSED = {"roads", "scada_data", "simulation_output", "simulation_outputs", "foundations", "o_&_m"}
# Only costs need these. Bathymetry is large, and often left out when a system is shared.
_PLANT = {"bathymetry", "electrical_substations", "electrical_collection_array"}
_ONLY_NAMED = {"elevation"}
# A fault under one of these keys stands in for its value, and `part` raises it if the value is wanted.
_PARTS = {
    "site",
    "boundaries",
    "exclusions",
    "energy_resource",
    "wind_resource",
    "attributes",
    "optimisation",
}
_PARTS |= {"wind_farm", "layouts", "turbine", "turbines", "turbine_types"}
_PARTS |= {"turbine_type"}  # of FLORIS, whose inputs include files in the same way


class _Include(NamedTuple):
    name: str


class _Loader(Loader):
    """Leaves each include to be opened later, when we know that it is needed."""


_Loader.add_constructor("!include", lambda loader, node: _Include(loader.construct_scalar(node)))


def is_windio(path: str | Path) -> bool:
    """Whether this is a windIO system, site, farm, resource or turbine."""
    path = Path(path)
    if path.suffix.lower() not in (".yaml", ".yml"):
        return False
    text = read_text(path)
    return _MARKS.search(text) is not None and _OUR_MARKS.search(text) is None


def load_windio(path: str | Path, plant: bool = False) -> dict[Any, Any]:
    """The file as nested dictionaries, with the YAML and NetCDF files that it includes put in place.

    With `plant` it has the substations, cables and bathymetry too; an included grid is left as its path.
    """
    path = Path(path)
    data = _Expansion(_UNUSED if plant else _UNUSED | _PLANT).file(path, (), 0)
    if isinstance(data, list) and all(isinstance(farm, dict) and "layouts" in farm for farm in data):
        return {"wind_farm": data}
    if not isinstance(data, dict):
        raise InputError(f"{path}: a windIO file must hold keys and values, such as 'name: ...'")
    return data


def part(data: object, key: str) -> Any:
    """A part of a loaded file, or None. Only now does a fault in the files that it includes count."""
    value = data.get(key) if isinstance(data, dict) else None
    if isinstance(value, InputError):
        raise value
    return value


def site_in(document: dict[str, Any]) -> dict[str, Any]:
    """A system's site; or the document itself, where the file is only a site."""
    return site if isinstance(site := part(document, "site"), dict) else document


def farms_in(document: dict[str, Any]) -> list[dict[str, Any]]:
    """A system's farms; or the document itself, where the file is only a farm."""
    farms = listed(part(document, "wind_farm")) or [document]
    if not all(isinstance(farm, dict) for farm in farms):
        raise InputError("'wind_farm' must be a farm with 'layouts', or a list of such farms")
    return farms


class _Expansion:
    """Includes and aliases written out, under one budget for all the files."""

    def __init__(self, skipped: set[str]) -> None:
        self.nodes, self.skipped = 0, skipped
        self.parsed: dict[Path, Any] = {}

    def file(self, path: Path, parents: tuple[Path, ...], depth: int) -> Any:
        real = path.resolve()
        if real in parents:
            raise InputError(f"{path.name} includes itself, directly or through other files; break the loop")
        at_most("levels of !include", len(parents), MAX_INCLUDE_DEPTH, "merge some of the files")
        with in_file(path):
            if real not in self.parsed:
                netcdf = path.suffix.lower() == ".nc"
                self.parsed[real] = _read_netcdf(path) if netcdf else read_yaml(path, _Loader)
            return self.value(self.parsed[real], path.parent, (*parents, real), depth)

    def value(self, data: Any, folder: Path, parents: tuple[Path, ...], depth: int) -> Any:
        if isinstance(data, _Include):
            path = user_path(data.name, folder)
            if not os.path.isfile(path):
                raise InputError(f"the included file '{data.name}' is missing; put it beside this file")
            return self.file(path, parents, depth)
        if not isinstance(data, dict | list):
            return data
        self.nodes += len(data) + 1
        at_most("values, with includes written out,", self.nodes, MAX_YAML_NODES, "use a smaller file")
        at_most("levels of nesting", depth, MAX_YAML_DEPTH, "flatten the files")
        if isinstance(data, list):
            if set(map(type, data)) <= {int, float}:
                return data
            return [self.value(item, folder, parents, depth + 1) for item in data]
        expanded: dict[Any, Any] = {}
        for key, item in data.items():
            if key in _ONLY_NAMED:
                expanded[key] = bool(item)
            elif str(key).lower() in self.skipped:
                continue
            elif str(key).lower() == "bathymetry" and isinstance(item, _Include) and ".y" not in item.name:
                expanded[key] = user_path(item.name, folder)
            else:
                try:
                    with in_file(parents[-1]):
                        expanded[key] = self.value(item, folder, parents, depth + 1)
                except InputError as error:
                    if (key not in _PARTS and str(key).lower() not in _PLANT) or self.nodes > MAX_YAML_NODES:
                        raise
                    expanded[key] = error
        return expanded


def _read_netcdf(path: Path) -> Any:
    at_most("bytes", path.stat().st_size, MAX_FILE_BYTES, "use a smaller file")
    import windIO
    import xarray

    stream = io.StringIO("!include " + repr(path.name))
    stream.name = str(path.resolve())  # windIO finds an include from the name of the stream
    try:
        with warnings.catch_warnings(action="ignore"):
            with xarray.open_dataset(path.resolve()) as dataset:
                size = sum(variable.size for variable in dataset.variables.values())
            at_most("values", size, MAX_YAML_NODES, "keep only the wind at the site")
            return windIO.load_yaml(stream)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"not a readable NetCDF file ({error}); export it again") from None
