"""windIO wind resources: probability tables, Weibull sectors and time series."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.farm.checks import at_most, number, numbers
from layoutopt.farm.limits import MAX_YAML_NODES
from layoutopt.formats.parsing.yaml_file import entry
from layoutopt.formats.wind.climate import rose_from_winds
from layoutopt.formats.wind.resource import Places, rose_from_places
from layoutopt.formats.wind.series.binning import rose_from_series
from layoutopt.formats.wind.weibull import rose_from_weibull
from layoutopt.formats.windio.document import part, site_in

_DIRECTION, _SPEED, _TURBULENCE = "wind_direction", "wind_speed", "turbulence_intensity"
AXES = [_DIRECTION, _SPEED]
_PLACES = ("x", "y", "wind_turbine", "point")
_USED = {_DIRECTION, _SPEED, _TURBULENCE, *_PLACES, "name", "time", "height", "reference_height", "shear"}
_USED |= {"density", "probability", "sector_probability", "weibull_a", "weibull_k"}
_WEIBULL = ("weibull_a", "weibull_k", "sector_probability")


class _Field(NamedTuple):
    data: Floats
    dims: list[str]


def resource_in(document: dict[str, Any]) -> dict[str, Any]:
    """The `wind_resource` of a windIO resource, site or system."""
    site = site_in(document)
    if (resource := part(part(site, "energy_resource") or site, "wind_resource")) is None:
        raise InputError("this windIO file holds no wind; add an 'energy_resource', or give one with --wind")
    return resource


def rose_from_windio(
    wind_resource: dict[str, Any],
    *,
    normalize: bool = False,
    height_m: float | None = None,
    hub_height_m: float | None = None,
    reference: Floats | None = None,
) -> WindRose:
    """The rose of a `wind_resource`. One with several heights is read at `height_m`, or else at the hub.

    Where it varies by place, the rose is that of `reference`, or else of the places' mean.
    """
    resource = _Resource(wind_resource, height_m, hub_height_m)
    if unused := [str(key)[:40] for key in wind_resource if key not in _USED and resource.has(key)]:
        remedy = "; give the profile with --shear" if "z0" in unused and not resource.has("shear") else ""
        remedy += "; 'operating' needs the whole system, with --case" if "operating" in unused else ""
        notice(f"of the wind_resource, we do not use {', '.join(unused[:20])}{remedy}")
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
        if reference is not None or any(map(resource.varies, _WEIBULL)):
            rose = rose_from_places(_places(resource)._replace(reference=reference), normalize, **fields)
        else:
            direction, a, k, frequency = resource.flat(_DIRECTION, *_WEIBULL)
            rose = rose_from_weibull(direction, frequency, a, k, normalize=normalize, **fields)
        return replace(rose, turbulence=_turbulence_at(rose, resource)) if turbulence else rose
    if resource.has("time"):
        return rose_from_series(*resource.flat(_DIRECTION, _SPEED, *turbulence), **fields)
    raise InputError(
        "wind_resource has no 'probability', 'weibull_a' or 'time'; give the wind in one of these forms"
    )


def time_running(wind_resource: dict[str, Any], count: int) -> Floats:
    """The fraction of the records in which each of `count` turbines runs, from `operating`."""
    value = wind_resource["operating"]
    data, dims = _Resource(wind_resource, None).raw("operating")
    if not ((data >= 0) & (data <= 1)).all():
        raise InputError("operating must hold 1 where a turbine runs and 0 where it is off; correct it")
    if isinstance(value, dict) and value.get("dims") == dims:
        axis = dims.index("wind_turbine") if "wind_turbine" in dims else None
    else:
        axis = data.ndim - 1 if data.ndim and data.shape[-1] == count else None
    if axis is None:
        return np.full(count, data.mean())
    if data.shape[axis] != count:
        raise InputError(
            f"operating is for {data.shape[axis]} turbines, and the layout has {count}; match them"
        )
    return np.moveaxis(data, axis, 0).reshape(count, -1).mean(1)


def _places(resource: "_Resource") -> Places:
    fields = {name: resource.field(name, by_place=True) for name in _WEIBULL}
    dims = {dim for _, own in fields.values() for dim in own} - {_DIRECTION}
    if dims not in ({"x", "y"}, {"wind_turbine"}, {"point"}, set()):
        raise InputError(
            f"the Weibull sectors vary along {' and '.join(sorted(dims))}; give them by x and y, or by "
            f"wind_turbine"
        )
    direction = resource.raw(_DIRECTION).data.ravel()
    axes = [resource.raw(name).data.ravel() for name in "xy" if len(dims) == 2 or resource.has(name)]
    order = [*sorted(dims), _DIRECTION]
    sizes = {_DIRECTION: len(direction)} | dict(zip(order[:-1], map(len, axes), strict=False))
    columns = []
    for name, (data, own) in fields.items():
        for dim, size in zip(own, data.shape, strict=True):
            if sizes.setdefault(dim, size) != size:
                raise InputError(f"{name} has {size} entries along '{dim}', not {sizes[dim]}; check its dims")
        ordered = data.transpose([own.index(dim) for dim in order if dim in own])
        columns.append(ordered.reshape([sizes[dim] if dim in own else 1 for dim in order]))
    values = np.stack([np.broadcast_to(one, [sizes[dim] for dim in order]) for one in columns], axis=-1)
    values = values.reshape(-1, len(direction), 3)
    axes = [axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")] if len(dims) == 2 else axes
    heights = resource.raw("height").data if resource.height_by_place else None
    if {len(one) for one in (*axes, values, values if heights is None else heights)} != {len(values)} or len(
        axes
    ) == 1:
        raise InputError("x, y and height must each have one entry for every place of the resource")
    points = numbers("a place's x or y", np.transpose(axes), -1e8, 1e8, ndim=2) if axes else None
    return Places(points, values, direction % 360 % 360, heights, by_turbine="wind_turbine" in dims)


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

    def __init__(self, data: Any, height_m: float | None, hub_height_m: float | None = None) -> None:
        if not isinstance(data, dict):
            raise InputError("wind_resource must be lines of 'key: value'")
        self.data = data
        self.heights = np.unique(self.raw("height").data) if self.has("height") else np.empty(0)
        self.height_by_place = len(self.heights) > 1 and set(self.raw("height").dims) <= set(_PLACES)
        if self.height_by_place:
            self.heights = np.median(
                numbers("a height in m", self.raw("height").data.ravel(), 0.1, 2000), keepdims=True
            )
        self.height_m = float(self.heights[0]) if len(self.heights) == 1 else height_m or hub_height_m
        self.percent = False

    def has(self, name: str) -> bool:
        return self.data.get(name) is not None

    def settings(self) -> dict[str, Any]:
        """The fields of a `WindRose` that hold for all its winds."""
        fields: dict[str, Any] = {"height_m": None}
        if self.has("reference_height"):
            fields["height_m"] = self._mean("reference_height", "the reference height")
        if self.has("shear"):
            shear = _Resource(self.data["shear"] if isinstance(self.data["shear"], dict) else {}, None)
            entry(shear.data, "alpha", "shear")
            fields["shear_exponent"] = shear._mean("alpha", "the shear exponent")
            fields["height_m"] = fields["height_m"] or number("h_ref", entry(shear.data, "h_ref", "shear"))
        if self.has(_TURBULENCE):
            given = self.raw(_TURBULENCE).data
            given = given[(given > 0) & (given < 99)]  # without gaps and sentinels
            if given.size and (usual := np.median(given)) > 1:
                notice(
                    f"turbulence_intensity is about {usual:.3g}, too much for a fraction; read as per cent"
                )
                self.percent = True
        levels, wanted = self.heights, self.height_m
        if len(levels) and wanted and levels[0] < wanted < levels[-1] and wanted not in levels:
            notice(f"the wind is interpolated to {self.height_m:g} m, between the heights of the file")
        if len(self.heights) and (len(self.heights) > 1 or not fields["height_m"]):
            fields["height_m"] = self.height_m
        if self.has("density"):
            fields["air_density_kg_m3"] = self._mean("density", "the air density")
        return fields

    def _mean(self, name: str, what: str) -> float:
        values = self.field(name).data
        if not (values := values[np.isfinite(values)]).size:
            raise InputError(f"{name} holds no number; give one, or remove it")
        if np.ptp(values) == 0:
            return float(values[0])
        notice(f"{what} varies; its mean, {values.mean():.4g}, is used")
        return float(values.mean())

    def varies(self, name: str) -> bool:
        data, dims = self.raw(name)
        return any(dim in _PLACES and np.ptp(data, axis).any() for axis, dim in enumerate(dims))

    def field(self, name: str, by_place: bool = False) -> _Field:
        """One field, without the axis of height, and unless `by_place` without those of place."""
        data, dims = self.raw(name)
        if not by_place and self.varies(name):
            if name != _TURBULENCE:
                raise InputError(
                    f"{name} varies over the site, and only Weibull sectors may; give weibull_a, weibull_k "
                    f"and sector_probability by place, or the wind of one point with --speed-map"
                )
            notice(
                f"{name} varies over the site, and every turbine gets its mean; --turbulence gives another"
            )
            axes = tuple(axis for axis, dim in enumerate(dims) if dim in _PLACES)
            data = np.nansum(data, axes, keepdims=True) / np.maximum(
                np.isfinite(data).sum(axes, keepdims=True), 1
            )
        picks = {
            dim: 0
            for dim, size in zip(dims, data.shape, strict=True)
            if (not by_place if dim in _PLACES else size == 1)
        }
        if "height" in dims and "height" not in picks:
            data, picks["height"] = self._at_height(data, dims.index("height"), name == _DIRECTION), 0
        if name == _TURBULENCE and self.percent:
            data = data / 100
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

    def _at_height(self, data: Floats, axis: int, angles: bool) -> Floats:
        """Linear in the logarithm of height, as a wind profile nearly is. The axis stays, with one entry."""
        heights, wanted = self.raw("height").data.ravel(), self.height_m
        if len(heights) != data.shape[axis] or not wanted or not heights.min() <= wanted <= heights.max():
            listed = ", ".join(f"{height:g}" for height in heights[:20])
            raise InputError(f"the wind is given at heights of {listed} m; choose one with --wind-height")
        below, above = heights[heights <= wanted].max(), heights[heights >= wanted].min()
        low, high = (data.take([heights.tolist().index(level)], axis) for level in (below, above))
        if below == above:
            return low
        weight = np.log(wanted / below) / np.log(above / below) if below > 0 else wanted / above
        between = (
            (low + weight * ((high - low + 180) % 360 - 180)) % 360 if angles else low + weight * (high - low)
        )
        # A sentinel at either height must not turn into a plausible value.
        return np.where(
            (np.minimum(low, high) < -180 * angles) | (np.maximum(low, high) > 360), np.nan, between
        )

    def raw(self, name: str) -> _Field:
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
