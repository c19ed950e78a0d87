"""Weibull sectors by place, as a rose for their mean. A case then makes an `Inflow` of the places."""

from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple, Unpack

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.farm.checks import numbers
from layoutopt.farm.inflow import FREQUENCY, SHAPE, SPEED
from layoutopt.formats.wind.climate import NEAR_SUM, WHOLES, RoseFields
from layoutopt.formats.wind.weibull import rose_from_weibull


class Places(NamedTuple):
    points: Floats | None  # [place][x, y]; None for the turbines of a layout, in their order
    values: Floats  # [place][sector][A, k or f]; all 0 where there is no data
    direction_deg: Floats
    height_m: Floats | None = None  # [place], where they differ
    elevation_m: Floats | None = None
    by_turbine: bool = False  # never to be read between its places
    crs: str | None = None
    source: str = ""
    reference: Floats | None = None  # [sector][field]: the rose's climate; by default the mean of the places


@dataclass(frozen=True, eq=False)
class ResourceRose(WindRose):
    """A rose with the places that it is the mean of."""

    places: Places | None = field(default=None, repr=False)


def settings_of(rose: WindRose) -> dict[str, object]:
    return {one.name: getattr(rose, one.name) for one in fields(WindRose)}


def without_places(rose: WindRose) -> tuple[WindRose, Places | None]:
    if not isinstance(rose, ResourceRose):
        return rose, None
    return WindRose(**settings_of(rose)), rose.places  # type: ignore[arg-type]


def placed(rose: WindRose, **changes: object) -> WindRose:
    """With what only a reader's caller knows of the places, if the rose has any."""
    if isinstance(rose, ResourceRose) and rose.places is not None:
        return replace(rose, places=rose.places._replace(**changes))  # type: ignore[arg-type]
    return rose


def rose_from_places(places: Places, normalize: bool, **settings: Unpack[RoseFields]) -> WindRose:
    """It changes `places.values`, which may be large. A single place is a mast, and gives a plain rose."""
    values = places.values
    a, k, f = (values[..., one] for one in (SPEED, SHAPE, FREQUENCY))
    fitted = (a > 0) & (k > 0) & (f >= 0)  # not so a mark for no data
    known = (fitted | (f == 0)).all(axis=1) & (fitted & (f > 0)).any(axis=1)
    if not known.any():
        raise InputError("no place has a wind: every A, k or frequency is 0 or missing; export it again")
    values[~known] = 0
    fitted &= known[:, None]
    for one, name, low, high, empty in (
        (a, "Weibull A in m/s", 0.1, 40, 1.0),
        (k, "Weibull k", 0.3, 30, 2.0),
    ):
        if (bad := fitted & ((one < low) | (one > high))).any():
            place, sector = np.argwhere(bad)[0]
            numbers(f"{name} {_where(places, place)}, sector {sector + 1},", [one[place, sector]], low, high)
        # A sector that never blows has no fit, and must not drag its neighbours' down.
        count = fitted.sum(axis=0)
        usual = np.where(count > 0, one.sum(axis=0, where=fitted) / np.maximum(count, 1), empty)
        np.copyto(one, usual, where=~fitted & known[:, None])
    total = f.sum(axis=1)
    whole = WHOLES[np.abs(np.median(total[known]) / WHOLES - 1).argmin()]
    if (off := known & (np.abs(total / whole - 1) > NEAR_SUM)).any():
        fault = (
            f"the sectors' frequencies sum to {total[off.argmax()] / whole:.3g} of the time "
            f"{_where(places, off.argmax())}"
        )
        if not normalize:
            raise InputError(f"{fault}; look for missing sectors, or give --normalize to scale them")
        notice(f"{fault}; at each place they are scaled to 1")
    f /= whole
    if places.reference is None:
        reference = values.sum(axis=0) / known.sum()
        reference[:, FREQUENCY] = (known / np.maximum(total / whole, 1e-300)) @ f / known.sum()
        places = places._replace(reference=reference)
    assert places.reference is not None
    rose = rose_from_weibull(places.direction_deg, *places.reference.T[[FREQUENCY, SPEED, SHAPE]], **settings)
    return rose if len(values) == 1 else ResourceRose(**settings_of(rose), places=places)  # type: ignore[arg-type]


def _where(places: Places, place: int | np.integer) -> str:
    return (
        f"at turbine {place + 1}"
        if places.points is None
        else "at {:.10g}, {:.10g}".format(*places.points[place])
    )
