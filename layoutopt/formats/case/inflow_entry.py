"""An `Inflow` within a case or a result: packed, and thinned away from the turbines where it is large."""

import base64
import binascii
import math
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from layoutopt.farm import Design, Floats, InputError, Ints
from layoutopt.farm.checks import at_most, numbers
from layoutopt.farm.inflow import SPEED, Inflow, Nodes, nearest_known
from layoutopt.farm.limits import MAX_INFLOW_VALUES
from layoutopt.formats.parsing.text import unreadable
from layoutopt.formats.parsing.yaml_file import check_keys, text_of

MOST_SAVED_VALUES = 1_000_000
_PER_UNIT = 1e6
_NEEDED = ("name", "direction_deg", "reference", "tail_ms", "shape", "values")
_THINNING = ("stride", "known", "exact_nodes", "exact_values")


def rounded(values: Floats) -> Floats:
    """To the millionths that are saved, so that a result gives its figures again exactly."""
    return np.rint(values * _PER_UNIT) / _PER_UNIT


def at_turbines(inflow: Inflow, design: Design) -> Inflow:
    """Only the wind where the design's turbines stand."""
    values = inflow.at(design.x_m, design.y_m)[..., : inflow.reference.shape[1]]
    values[..., SPEED] *= inflow.reference[:, SPEED]
    points = np.column_stack([design.x_m, design.y_m])
    return replace(inflow, values=rounded(values[None]), nodes=None, points_m=points, thinned=False)


def inflow_to_dict(inflow: Inflow, designs: Sequence[Design] = ()) -> dict[str, object]:
    """With `designs`, a large grid keeps every few nodes, and all that these turbines depend on."""
    values, nodes = inflow.values, inflow.nodes
    data: dict[str, object] = {"name": inflow.name, "tail_ms": inflow.tail_ms, "shape": list(values.shape)}
    data |= {key: getattr(inflow, key).tolist() for key in ("direction_deg", "reference")}
    if nodes is None:
        return data | {"points_m": np.asarray(inflow.points_m).tolist(), "values": _packed(values)}
    data["nodes"] = {"origin_m": nodes.origin_m.tolist(), "terms": nodes.terms.tolist(), "reach": nodes.reach}
    if not designs or values.size <= MOST_SAVED_VALUES:
        return data | {"thinned": inflow.thinned, "values": _packed(values)}
    stride, source = math.ceil(math.sqrt(values.size / MOST_SAVED_VALUES)), nearest_known(inflow.known)
    coarse = np.ix_(*(_kept(count, stride) for count in values.shape[:2]))
    index = nodes.index(np.vstack([np.column_stack([design.x_m, design.y_m]) for design in designs]))
    # A turbine on the edge of a cell may be counted to either side.
    around = (
        index[:, None] + [[u, v] for u in (-1e-6, 1, 1 + 1e-6, 0) for v in (-1e-6, 1, 1 + 1e-6, 0)]
    ).reshape(-1, 2)
    column, row = np.clip(np.floor(around), 0, np.array(values.shape[1::-1]) - 1).astype(int).T
    exact = np.unique(source[:, row, column], axis=1)
    return data | {
        "thinned": True,
        "stride": stride,
        "values": _packed(values[source[0][coarse], source[1][coarse]]),
        "known": _packed(inflow.known[..., None, None].astype(float)),
        "exact_nodes": exact.T.tolist(),
        "exact_values": _packed(values[tuple(exact)][None]),
    }


def inflow_from_dict(data: Any) -> Inflow:
    check_keys(data, (*_NEEDED, *_THINNING, "nodes", "points_m", "thinned"), "inflow", required=_NEEDED)
    shape = tuple(numbers("the inflow's shape", data["shape"], 1, MAX_INFLOW_VALUES).astype(int).tolist())
    at_most("values", math.prod(shape), MAX_INFLOW_VALUES, "use a coarser grid")
    with unreadable(
        "the saved wind resource is damaged",
        "give it again with --wind",
        ValueError,
        TypeError,
        KeyError,
        IndexError,
        zlib.error,
        binascii.Error,
    ):
        values = _unthinned(data, shape) if "stride" in data else _unpacked(data["values"], shape)
        nodes = None if data.get("nodes") is None else Nodes(**data["nodes"])
    return Inflow(
        values,
        data["reference"],
        data["direction_deg"],
        nodes,
        data.get("points_m"),
        data["tail_ms"],
        text_of(data["name"], "the inflow's name"),
        data.get("thinned") is True,
    )


def _kept(count: int, stride: int) -> Ints:
    return np.union1d(np.arange(0, count, stride), count - 1)


def _unthinned(data: dict[str, Any], shape: tuple[int, ...]) -> Floats:
    kept = [_kept(count, max(int(data["stride"]), 1)) for count in shape[:2]]
    values = _unpacked(data["values"], (*map(len, kept), *shape[2:]))
    for axis, own in enumerate(kept):
        along = np.interp(np.arange(shape[axis]), own, np.arange(len(own)))
        before = np.minimum(along.astype(int), len(own) - 2)
        fraction = (along - before).reshape(-1, *[1] * (3 - axis))
        values = values.take(before, axis) * (1 - fraction) + values.take(before + 1, axis) * fraction
    values, exact = rounded(values), np.array(data["exact_nodes"], int)
    values[tuple(exact.T)] = _unpacked(data["exact_values"], (1, len(exact), *shape[2:]))[0]
    return values * _unpacked(data["known"], (*shape[:2], 1, 1))


def _packed(values: Floats) -> str:
    """Each field's common factor and its changes along the rows, as planes of bytes, deflated, in base64."""
    whole = np.rint(values * _PER_UNIT).astype("<i4").transpose(3, 2, 0, 1).reshape(values.shape[3], -1)
    factor = np.maximum(np.gcd.reduce(whole, axis=1, keepdims=True), 1)
    changes = np.hstack([factor, np.diff(whole // factor, prepend=0)]).astype("<i4")
    unsigned = (
        (changes << 1) ^ (changes >> 31)
    ).ravel()  # small numbers of either sign then have zero high bytes
    return base64.b64encode(zlib.compress(unsigned.view(np.uint8).reshape(-1, 4).T.tobytes())).decode()


def _unpacked(text: str, shape: tuple[int, ...]) -> Floats:
    rows, columns, sectors, fields = shape
    size = 4 * (math.prod(shape) + fields)
    planes = np.frombuffer(zlib.decompressobj().decompress(base64.b64decode(text), size), np.uint8)
    if len(planes) != size:
        raise InputError("the saved wind resource is cut short; give it again with --wind")
    unsigned = planes.reshape(4, -1).T.copy().view("<u4").reshape(fields, -1).astype(np.int64)
    changes = (unsigned >> 1) ^ -(unsigned & 1)
    whole = (changes[:, :1] * changes[:, 1:].cumsum(axis=1)).reshape(fields, sectors, rows, columns)
    return np.ascontiguousarray(whole.transpose(2, 3, 1, 0)) / _PER_UNIT
