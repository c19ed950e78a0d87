"""What a project's parts cost, what it loses, and how uncertain its energy is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from layoutopt.farm.checks import Floats, InputError, number, numbers, store

PRICES = ("turbine_per_kw", "other_per_kw", "road_per_m", "land_per_km2", "running_per_kw_year")
PERCENTAGES = ("losses_percent", "uncertainties_percent")
MAX_DEPTH_M = 11_000.0


def price(what: str, value: object) -> float:
    if (amount := number(what, value, -1e15, 1e15)) < 0:
        raise InputError(f"{what} is {amount:g}, and a cost cannot be negative; give 0 to leave it out")
    return amount


def capital_recovery_factor(rate: float, years: float) -> float:
    """r / (1 - (1 + r)⁻ⁿ): the fixed charge rate where there is no tax."""
    return rate / (1 - (1 + rate) ** -years) if rate else 1 / years


def cable_capacity_mw(voltage_kv: float, current_a: float, power_factor: float = 1.0) -> float:
    """√3 U I cos φ."""
    return 3**0.5 * voltage_kv * current_a * power_factor / 1000


@dataclass(frozen=True)
class Cable:
    """A type of array cable. With a voltage and a resistance, its electrical loss can be worked out."""

    capacity_mw: float
    price_per_m: float
    cross_section_mm2: float | None = None
    voltage_kv: float | None = None
    resistance_ohm_per_km: float | None = None

    def __post_init__(self) -> None:
        store(
            self,
            capacity_mw=number("a cable's capacity_mw", self.capacity_mw, 1e-3, 1e5),
            price_per_m=price("a cable's price_per_m", self.price_per_m),
        )
        for key, most in (("cross_section_mm2", 1e4), ("voltage_kv", 1000), ("resistance_ohm_per_km", 100)):
            if (value := getattr(self, key)) is not None:
                store(self, **{key: number(f"a cable's {key}", value, 1e-4, most)})
        if self.resistance_ohm_per_km and not self.voltage_kv:
            raise InputError("a cable has a resistance and no voltage_kv; its loss needs both")


@dataclass(frozen=True)
class Foundation:
    """The price of a kW by depth: a polynomial, lowest power first, or with `depth_m` a table."""

    per_kw: tuple[float, ...]
    depth_m: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        values = numbers("foundation_per_kw", self.per_kw, -1e15, 1e15)
        depths = numbers("a foundation's depth_m", self.depth_m, 0, MAX_DEPTH_M)
        if not len(values):
            raise InputError("foundation_per_kw holds no price; give one")
        if len(depths) and (len(depths) != len(values) or (np.diff(depths) <= 0).any()):
            raise InputError("foundation_per_kw needs one price for each depth_m, with the depths rising")
        for value in values if len(depths) or len(values) == 1 else ():
            price("foundation_per_kw", value)
        store(self, per_kw=tuple(values.tolist()), depth_m=tuple(depths.tolist()))

    @property
    def varies(self) -> bool:
        return len(self.per_kw) > 1

    def at(self, depth_m: ArrayLike) -> Floats:
        depth = np.asarray(depth_m, float)
        if self.depth_m:
            return np.interp(depth, self.depth_m, self.per_kw)
        return np.polynomial.polynomial.polyval(depth, self.per_kw)


@dataclass(frozen=True)
class Costs:
    """Prices are in `currency`, and a kW is one of rated power. All but the running cost are paid once."""

    currency: str  # with its year, as in "EUR 2023"
    fixed_charge_rate: float
    turbine_per_kw: float
    other_per_kw: float
    foundation: Foundation
    cables: tuple[Cable, ...]
    road_per_m: float
    land_per_km2: float
    running_per_kw_year: float
    default_depth_m: float | None = None  # where the case has no depths
    losses_percent: tuple[tuple[str, float], ...] = ()  # by name; a dict is taken too
    uncertainties_percent: tuple[tuple[str, float], ...] = ()  # standard deviations of the energy
    yearly_variation_percent: float = 0.0
    years: float = 10.0  # over which the P values average that variation

    def __post_init__(self) -> None:
        store(self, **{key: price(key, getattr(self, key)) for key in PRICES})
        store(
            self,
            fixed_charge_rate=number("fixed_charge_rate, a fraction,", self.fixed_charge_rate, 1e-3, 1),
            yearly_variation_percent=number("yearly_variation_percent", self.yearly_variation_percent, 0, 50),
            years=number("years", self.years, 1, 100),
            cables=tuple(self.cables),
        )
        if not self.cables:
            raise InputError("the costs have no cables; give at least one type, with a price of 0 if need be")
        if self.default_depth_m is not None:
            store(self, default_depth_m=number("default_depth_m", self.default_depth_m, 0, MAX_DEPTH_M))
        for key, most in zip(PERCENTAGES, (99, 50), strict=True):
            named = dict(getattr(self, key)).items()
            checked = ((str(name), number(f"'{str(name)[:40]}' in {key}", v, 0, most)) for name, v in named)
            store(self, **{key: tuple(checked)})

    def cable_for(self, load_mw: ArrayLike) -> np.ndarray:
        """The cheapest type that carries each load, or -1 where none does."""
        capacity, prices = np.transpose([(cable.capacity_mw, cable.price_per_m) for cable in self.cables])
        carries = np.asarray(load_mw, float)[..., None] <= capacity * (1 + 1e-9)
        return np.where(carries.any(axis=-1), np.where(carries, prices, np.inf).argmin(axis=-1), -1)
