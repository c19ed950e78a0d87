"""windIO wind resources: probability tables, Weibull sectors and time series."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.farm.checks import at_most, number
from layoutopt.farm.limits import MAX_YAML_NODES
from layoutopt.formats.binning import rose_from_series
from layoutopt.formats.climate import rose_from_winds
from layoutopt.formats.weibull import rose_from_weibull
from layoutopt.formats.yaml_file import entry

_DIRECTION, _SPEED, _TURBULENCE = "wind_direction", "wind_speed", "turbulence_intensity"
_PLACES = ("x", "y", "wind_turbine")


class _Field(NamedTuple):
    data: Floats
    dims: list[str]


def resource_in(document: dict[str, Any]) -> dict[str, Any]:
    """The `wind_resource` of a windIO resource, site or system."""
    for key in ("site", "energy_resource"):
        if isinstance(document.get(key), dict):
            document = document[key]
    if "wind_resource" not in document:
        raise InputError("this windIO file holds no wind; name an energy resource, site or system file")
    return document["wind_resource"]


def rose_from_windio(
    wind_resource: dict[str, Any], *, normalize: bool = False, height_m: float | None = None
) -> WindRose:
    """The rose of a `wind_resource`. `height_m` chooses among the heights of one that has several."""
    resource = _Resource(wind_resource, height_m)
    fields = resource.settings()
    turbulence = [_TURBULENCE] if resource.has(_TURBULENCE) else []
    if resource.has("probability"):
        sector = ["sector_probability"] if resource.has("sector_probability") else []
        columns = resource.flat(_DIRECTION, _SPEED, "probability", *sector, *turbulence)
        # Beside the sectors' own probability, that of a speed is conditional on its sector.
        frequency = columns[2] * columns[3] if sector else columns[2]
        fields |= {"turbulence": columns[-1]} if turbulence else {}
        return rose_from_winds(columns[0], columns[1], frequency, normalize=normalize, **fields)
    if resource.has("weibull_a") or resource.has("weibull_k"):
        direction, *sectors = resource.flat(_DIRECTION, "sector_probability", "weibull_a", "weibull_k")
        rose = rose_from_weibull(direction, *sectors, normalize=normalize, **fields)
        return replace(rose, turbulence=_turbulence_at(rose, resource)) if turbulence else rose
    if resource.has("time"):
        return rose_from_series(*resource.flat(_DIRECTION, _SPEED, *turbulence), **fields)
    raise InputError(
        "wind_resource has no 'probability', 'weibull_a' or 'time'; give the wind in one of these forms"
    )


def _turbulence_at(rose: WindRose, resource: "_Resource") -> Floats:
    """Turbulence by direction, speed or both, carried over to the bins of a Weibull rose."""
    if _SPEED in resource.field(_TURBULENCE).dims:
        direction, speed, turbulence = resource.flat(_DIRECTION, _SPEED, _TURBULENCE)
    else:
        direction, turbulence = resource.flat(_DIRECTION, _TURBULENCE)
        speed = np.zeros(len(direction))
    result = np.empty(len(rose))
    for sector in np.unique(rose.direction_deg):
        given, winds = np.flatnonzero(direction % 360 % 360 == sector), rose.direction_deg == sector
        given = given[np.argsort(speed[given])]
        result[winds] = np.interp(rose.speed_ms[winds], speed[given], turbulence[given])
    return result


class _Resource:
    """The arrays of a resource with their named axes, at one height."""

    def __init__(self, data: Any, height_m: float | None) -> None:
        if not isinstance(data, dict):
            raise InputError("wind_resource must be lines of 'key: value'")
        self.data = data
        self.heights = np.unique(self._raw("height").data) if self.has("height") else np.empty(0)
        self.height_m = float(self.heights[0]) if len(self.heights) == 1 else height_m

    def has(self, name: str) -> bool:
        return self.data.get(name) is not None

    def settings(self) -> dict[str, Any]:
        """The fields of a `WindRose` that hold for all its winds."""
        fields = {"height_m": self.data.get("reference_height")}
        if self.has("shear"):
            shear = self.data["shear"]
            fields["shear_exponent"] = entry(shear, "alpha", "shear")
            fields["height_m"] = fields["height_m"] or number("h_ref", entry(shear, "h_ref", "shear"))
        if len(self.heights) and (len(self.heights) > 1 or not fields["height_m"]):
            fields["height_m"] = self.height_m
        if self.has("density"):
            density = self.field("density").data
            fields["air_density_kg_m3"] = density[np.isfinite(density)].sum() / max(
                np.isfinite(density).sum(), 1
            )
            if np.ptp(density) != 0:
                notice(f"the air density varies; its mean, {fields['air_density_kg_m3']:.3f} kg/m3, is used")
        return fields

    def field(self, name: str) -> _Field:
        """One field, without the axes of place and height."""
        data, dims = self._raw(name)
        for axis, dim in enumerate(dims):
            if dim in _PLACES and np.ptp(data, axis).any():
                raise InputError(
                    f"{name} varies over the site (along '{dim}'), but we apply one climate to all "
                    "turbines; give that of one point, here or with --wind"
                )
        picks = {dim: 0 for dim, size in zip(dims, data.shape, strict=True) if size == 1 or dim in _PLACES}
        if "height" in dims and "height" not in picks:
            picks["height"] = self._level(data.shape[dims.index("height")])
        picked = data[tuple(picks.get(dim, slice(None)) for dim in dims)]
        return _Field(np.asarray(picked), [dim for dim in dims if dim not in picks])

    def flat(self, *names: str) -> list[Floats]:
        """The fields, each with one entry for every combination of their axes."""
        fields = [self.field(name) for name in names]
        sizes: dict[str, int] = {}
        for name, (data, dims) in zip(names, fields, strict=True):
            for dim, size in zip(dims, data.shape, strict=True):
                if sizes.setdefault(dim, size) != size:
                    raise InputError(
                        f"{name} has {size} entries along '{dim}', not {sizes[dim]}; check its dims"
                    )
                if dim not in fields[0].dims + fields[1].dims:
                    raise InputError(f"{name} varies along '{dim}', which the winds do not; check its dims")
        at_most("winds", math.prod(sizes.values()), MAX_YAML_NODES, "use fewer directions or speeds")
        columns = []
        for data, dims in fields:
            ordered = data.transpose([dims.index(dim) for dim in sizes if dim in dims])
            aligned = ordered.reshape([size if dim in dims else 1 for dim, size in sizes.items()])
            columns.append(np.broadcast_to(aligned, tuple(sizes.values())).ravel())
        return columns

    def _level(self, count: int) -> int:
        heights = self._raw("height").data.ravel()
        if len(heights) != count or self.height_m not in heights.tolist():
            listed = ", ".join(f"{height:g}" for height in heights[:20])
            raise InputError(f"the wind is given at heights of {listed} m; choose one with --wind-height")
        return heights.tolist().index(self.height_m)

    def _raw(self, name: str) -> _Field:
        value = entry(self.data, name, "wind_resource")
        dims = value.get("dims") if isinstance(value, dict) else None
        try:
            data = np.array(entry(value, "data", name) if isinstance(value, dict) else value, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{name} must hold numbers, in rows of equal length, under 'data'") from None
        if data.size == 0 or (np.abs(data) > 1e30).any():
            raise InputError(f"{name} is empty or has an infinite value; correct it")
        if not isinstance(dims, list) or not all(isinstance(dim, str) for dim in dims):
            # Axes that are not named are the obvious ones.
            timed = self.has("time") and not self.has("probability") and name != "height"
            own = [name] if name in (_DIRECTION, _SPEED, "height") else [_DIRECTION, _SPEED]
            dims = (["time", "height"] if timed else own)[: data.ndim]
        if data.size == 1:
            return _Field(data.reshape(()), [])
        if len(set(dims)) != len(dims) or len(dims) != data.ndim:
            raise InputError(f"{name} has {data.ndim} axes, but its dims are {dims}; name each axis once")
        return _Field(data, dims)
