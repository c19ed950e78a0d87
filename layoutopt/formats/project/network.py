"""A cable network in result.json, and for GIS."""

from typing import Any

import numpy as np

from layoutopt.farm import Case
from layoutopt.farm.checks import numbers
from layoutopt.farm.project import Network
from layoutopt.formats.parsing.yaml_file import entry, listed, text_of
from layoutopt.formats.site.geojson import Feature
from layoutopt.project import cables


def network_to_dict(case: Case, network: Network) -> dict[str, object]:
    """An edge is its two ends and its type of cable. Positions are in the local metres of the case."""
    return {
        "source": network.source,
        "cause": network.cause,
        "edges": np.column_stack([network.edges, cables.types_of(case, network)]).tolist(),
        "substations_m": network.substations_m.tolist(),
        "paths_m": [path.tolist() for path in network.paths_m],
    }


def network_from_dict(data: Any) -> Network:
    source = text_of(entry(data, "source", "the cables"), "the cables' source")
    edges = numbers("the cables' edges", data.get("edges") or np.empty((0, 2)), ndim=2)[:, :2]
    paths, cause = tuple(listed(data.get("paths_m"))), text_of(data.get("cause", ""), "the cables' cause")
    return Network(source, entry(data, "substations_m", "the cables"), edges, paths, cause)  # type: ignore[arg-type]


def network_features(case: Case, network: Network) -> list[Feature]:
    """A point for each substation, and a line for each cable."""
    stations = [f"substation {n}" for n in range(1, len(network.substations_m) + 1)]
    names, kinds = [*case.names, *stations[::-1]], cables.project_of(case).costs.cables
    loads = cables.carried(network, case.rated_power_kw / 1000).tolist()
    lengths = network.lengths_m.tolist()
    features = [
        Feature(place[None], {"name": name})
        for name, place in zip(stations, network.substations_m, strict=True)
    ]
    for k, kind in enumerate(cables.types_of(case, network).tolist()):
        start, end = (names[node] for node in network.edges[k])
        facts = {"name": f"{start} to {end}", "from": start, "to": end, "type": kind, "load_mw": loads[k]}
        facts |= {"capacity_mw": kinds[kind].capacity_mw, "length_m": lengths[k]}
        features.append(Feature(network.paths_m[k], facts))
    return features
