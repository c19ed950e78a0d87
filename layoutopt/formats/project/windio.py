"""The substations and array cables of a windIO system, read and written."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from layoutopt.farm import Case, InputError, notice
from layoutopt.farm.checks import numbers
from layoutopt.farm.project import Network
from layoutopt.formats.parsing.yaml_file import entry, listed
from layoutopt.formats.site.shapes import Located, pairs
from layoutopt.formats.site.windio import crs_of, farm_sizes
from layoutopt.formats.windio.document import farms_in, part
from layoutopt.project import cables


class CableRow(NamedTuple):
    turbines: float
    price_per_m: float | None
    cross_section_mm2: float | None


class Electrics(NamedTuple):
    substations: list[Located]
    edges: list[tuple[int, int]]  # numbered through all the farms
    types: list[CableRow]


def electrics_from_windio(data: dict[str, Any], source: str) -> Electrics:
    found, turbines = Electrics([], [], []), 0
    farms = farms_in(data)
    for farm, size in zip(farms, farm_sizes(farms) if len(farms) > 1 else [0], strict=True):
        before = sum(len(one.shape.geoms) for one in found.substations)
        found.substations.extend(
            _substation(one, source) for one in listed(part(farm, "electrical_substations"))
        )
        if array := part(farm, "electrical_collection_array"):
            rows = listed(entry(array, "edges", "electrical_collection_array"))
            ends = [numbers("a cable's edge", listed(row)[:2]) for row in rows]
            if any(len(pair) < 2 or (pair % 1).any() for pair in ends):
                raise InputError("each of the cables' edges must start with two turbine numbers")
            through = np.array(ends, int).reshape(-1, 2)
            found.edges.extend(
                (a, b) for a, b in (through + np.where(through < 0, -before, turbines)).tolist()
            )
            found.types.extend(row for row in _types(array.get("cables")) if row not in found.types)
        turbines += size
    return found


def _substation(data: Any, source: str) -> Located:
    data = data.get("electrical_substation", data) if isinstance(data, dict) else data
    place = entry(data, "coordinates", "a substation")
    x, y = (listed(entry(place, axis, "a substation")) for axis in "xy")
    points = pairs(x, y, "a substation")
    if data.get("capacity") is not None:
        notice("a substation's capacity is not used; each takes the turbines that are cheapest to join to it")
    return Located(shapely.MultiPoint(points), crs_of(place), source)


def _types(table: Any) -> list[CableRow]:
    if not isinstance(table, dict) or not (counts := table.get("turbines_supplied") or table.get("capacity")):
        return []
    turbines = numbers("the cables' capacity", listed(counts), 0, 1e12)
    if (turbines % 1).any() or not 1 <= turbines.min() <= turbines.max() <= 100:
        notice("the cables' capacity is no number of turbines, and has no unit; the costs' cables are used")
        return []

    def column(key: str) -> list[Any]:
        values = listed(table.get(key)) or [None] * len(turbines)
        if len(values) != len(turbines):
            raise InputError(f"the cables have {len(turbines)} capacities and {len(values)} of '{key}'")
        return values

    return list(map(CableRow, turbines.tolist(), column("cost"), column("cross_section")))


def electrics_to_windio(case: Case, network: Network, crs: dict[str, str]) -> dict[str, object]:
    """windIO's edges are straight, so the bends are lost; the GeoJSON file has them."""
    substations = [{"coordinates": {"x": [x], "y": [y], **crs}} for x, y in network.substations_m.tolist()]
    farm: dict[str, object] = {
        "electrical_substations": [{"electrical_substation": one} for one in substations]
    }
    if len(network.edges):
        kinds = cables.project_of(case).costs.cables
        farm["electrical_collection_array"] = {
            "edges": np.column_stack([network.edges, cables.types_of(case, network)]).tolist(),
            "cables": {
                "cable_type": list(range(len(kinds))),
                "cross_section": [kind.cross_section_mm2 for kind in kinds],
                "capacity": [cables.turbines_on(case, kind) for kind in kinds],
                "cost": [kind.price_per_m for kind in kinds],
            },
        }
    return farm
