"""A design problem, and a design that answers it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from layoutopt.farm.checks import Bools, Floats, InputError, at_most, interval, number, numbers, store
from layoutopt.farm.inflow import Inflow
from layoutopt.farm.limits import MAX_COORDINATE_M, MAX_TURBINE_WINDS, MAX_TURBINES
from layoutopt.farm.noise import Noise
from layoutopt.farm.project import Project
from layoutopt.farm.rose import GWH_PER_KW_YEAR, WindRose
from layoutopt.farm.site import Site
from layoutopt.farm.turbine import Turbine

OBJECTIVES = ("aep", "lcoe")
REFERENCE_TURBULENCE = {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12}  # I_ref of IEC 61400-1


def ellipse(value: object) -> tuple[float, float, float]:
    """From three numbers, or from the text "ALONG,ACROSS,DEG"."""
    parts = value.split(",") if isinstance(value, str) else value
    if not isinstance(parts, list | tuple | np.ndarray) or len(parts) != 3:
        raise InputError(
            f"the spacing ellipse is {str(value)[:60]!r}; give the diameters along a bearing and across it, "
            "and that bearing, as in 5,3,240"
        )
    along, across = (
        number("an axis of the spacing ellipse, in diameters,", one, 0.01, 100) for one in parts[:2]
    )
    return along, across, number("the bearing of the spacing ellipse", parts[2], -360, 720)


@dataclass(frozen=True, eq=False)
class Design:
    """Positions, and yaw as `[wind][turbine]` or None for no yaw."""

    x_m: Floats
    y_m: Floats
    yaw_deg: Floats | None = None

    def __post_init__(self) -> None:
        x = numbers("a turbine's x in m", self.x_m, -MAX_COORDINATE_M, MAX_COORDINATE_M)
        y = numbers("a turbine's y in m", self.y_m, -MAX_COORDINATE_M, MAX_COORDINATE_M)
        if len(x) != len(y):
            raise InputError(f"the layout has {len(x)} x and {len(y)} y values; give both for each turbine")
        if len(x) == 0:
            raise InputError("the layout has no turbines; give at least one")
        at_most("turbines", len(x), MAX_TURBINES, "split the farm")
        store(self, x_m=x, y_m=y)
        if self.yaw_deg is not None:
            yaw = numbers("a yaw angle in degrees", self.yaw_deg, -89, 89, ndim=2)
            if yaw.shape[1] != len(x):
                raise InputError(f"the yaw table has {yaw.shape[1]} columns for {len(x)} turbines")
            store(self, yaw_deg=yaw)

    def __len__(self) -> int:
        return len(self.x_m)

    def without_yaw(self) -> "Design":
        return Design(self.x_m, self.y_m)


@dataclass(frozen=True)
class WakeSettings:
    """Names from the tables in `layoutopt.wakes`; None is the model's own choice."""

    model: str = "gauss"
    superposition: str | None = None
    rotor: str | None = None
    parameters: tuple[tuple[str, float], ...] = ()  # the model's constants by name; a dict is taken too
    blockage: bool = False  # in the reported figures; searches leave it out

    def __post_init__(self) -> None:
        given = {
            str(name).strip().lower().replace("-", "_"): value
            for name, value in dict(self.parameters).items()
        }
        store(
            self,
            parameters=tuple(
                (name, number(f"the constant {name[:60]}", given[name])) for name in sorted(given)
            ),
        )


@dataclass(frozen=True, eq=False)
class Case:
    """Everything that a score or a search needs.

    `type_index`, `names` and `fixed` hold one entry for each turbine of `start`, and default to the
    first type, T1, T2, ... and False. A fixed turbine casts a wake, but neither moves, yaws nor counts.
    """

    name: str
    turbines: tuple[Turbine, ...]
    rose: WindRose
    start: Design
    site: Site | None = None
    type_index: Any = None  # given as any sequence, and stored as `Ints`
    names: tuple[str, ...] = ()
    fixed: Any = None  # likewise, as `Bools`
    start_given: bool = True  # False where only a count was given, and we placed the turbines
    wake: WakeSettings = field(default_factory=WakeSettings)
    min_spacing_diameters: float = 3.0  # of the larger rotor of a pair
    max_yaw_deg: float = 25.0
    max_yaw_step_deg: float | None = None  # between neighbouring directions of the yaw table
    direction_sigma_deg: float = 0.0
    yaw_range_deg: tuple[float, float] | None = None  # a limit for each sign, within `max_yaw_deg`
    yaw_speeds_ms: tuple[float, float] | None = None  # the rose's speeds at which turbines may yaw
    project: Project | None = None  # what it takes to cost a design
    objective: str = "aep"  # what a search optimises: the most "aep", or the least "lcoe"
    grid: bool = False  # whether a search keeps the turbines on one lattice
    inflow: Inflow | None = None  # where the wind varies over the site
    # The least spacing along a bearing and across it, in diameters, and that bearing in degrees.
    spacing_ellipse: tuple[float, float, float] | None = None
    turbulence_category: str | None = None  # a limit on effective turbulence
    noise: Noise | None = None

    def __post_init__(self) -> None:
        count = len(self.start)
        at_most("turbines times winds", count * len(self.rose), MAX_TURBINE_WINDS, "use fewer winds")
        if not self.turbines:
            raise InputError("the case has no turbine type; give one with --turbine")
        types = np.zeros(count) if self.type_index is None else self.type_index
        fixed = np.zeros(count) if self.fixed is None else self.fixed
        store(
            self,
            turbines=tuple(self.turbines),
            type_index=numbers("a turbine's type", types, 0, len(self.turbines) - 1).astype(np.int64),
            names=tuple(self.names) or tuple(f"T{i + 1}" for i in range(count)),
            fixed=numbers("a turbine's fixed flag", fixed, 0, 1).astype(bool),
            min_spacing_diameters=number("the spacing in diameters", self.min_spacing_diameters, 0.01, 100),
            max_yaw_deg=number("the largest yaw in degrees", self.max_yaw_deg, 0, 60),
            direction_sigma_deg=number("the direction's sigma in degrees", self.direction_sigma_deg, 0, 30),
        )
        self.type_index.flags.writeable = self.fixed.flags.writeable = False
        if self.max_yaw_step_deg is not None:
            store(self, max_yaw_step_deg=number("the yaw step in degrees", self.max_yaw_step_deg, 0.1, 180))
        self._check_yaw_drive()
        self._check_limits()
        if self.objective not in OBJECTIVES:
            raise InputError(f"unknown objective {str(self.objective)[:40]!r}; choose aep or lcoe")
        for key in ("type_index", "names", "fixed"):
            if len(getattr(self, key)) != count:
                raise InputError(f"{key} has {len(getattr(self, key))} entries for {count} turbines")
        if self.fixed.all():
            raise InputError("every turbine is fixed, so none counts; add turbines of your own")
        self.check_shape(self.start)

    def _check_yaw_drive(self) -> None:
        if self.yaw_range_deg is not None:
            low, high = interval("the yaw range in degrees", self.yaw_range_deg, -60, 60)
            if not low <= 0 <= high:
                raise InputError(f"the yaw range is {low:g}° to {high:g}°; it must include 0, as in -15,25")
            if max(-low, high) > self.max_yaw_deg:
                raise InputError(
                    f"the yaw range of {low:g}° to {high:g}° passes the largest yaw, {self.max_yaw_deg:g}°; "
                    "give only one of the two, or make them agree"
                )
            store(self, yaw_range_deg=(low, high))
        if self.yaw_speeds_ms is not None:
            store(self, yaw_speeds_ms=interval("the range of yaw speeds in m/s", self.yaw_speeds_ms, 0, 100))

    def _check_limits(self) -> None:
        if self.spacing_ellipse is not None:
            store(self, spacing_ellipse=ellipse(self.spacing_ellipse))
        if self.turbulence_category is not None:
            store(self, turbulence_category=str(self.turbulence_category).strip().upper())
            if self.turbulence_category not in REFERENCE_TURBULENCE:
                raise InputError(
                    f"unknown turbulence category {self.turbulence_category[:40]!r}; choose A+, A, B or C"
                )
        if self.noise is not None and len(self.noise.sound_power_db) not in (1, len(self.turbines)):
            raise InputError("the sound power needs one spectrum, or one for each type of turbine")

    @property
    def yaw_limits_deg(self) -> tuple[float, float]:
        """The lowest and the highest yaw."""
        return self.yaw_range_deg or (-self.max_yaw_deg, self.max_yaw_deg)

    @cached_property
    def may_yaw(self) -> Bools:
        """`[wind]`: whether its speed is one at which turbines may yaw."""
        low, high = self.yaw_speeds_ms or (0, np.inf)
        return (self.rose.speed_ms >= low - 1e-9) & (self.rose.speed_ms <= high + 1e-9)

    def check_shape(self, design: Design) -> None:
        """Refuse a design that was made for another number of turbines or winds."""
        if len(design) != self.count:
            raise InputError(f"the design has {len(design)} turbines and the case has {self.count}")
        if design.yaw_deg is not None and len(design.yaw_deg) != len(self.rose):
            raise InputError(f"the yaw table has {len(design.yaw_deg)} rows for {len(self.rose)} winds")

    def check_inflow(self, design: Design) -> None:
        """Refuse turbines of our own whose wind is not known."""
        if self.inflow is None:
            return
        if (off := ~self.inflow.covers(design.x_m, design.y_m) & ~self.fixed).any():
            which = self.names[off.argmax()][:60] + f" and {off.sum() - 1} more" * bool(off.sum() > 1)
            cause = "off the grid, or in a hole of it" if self.inflow.nodes else "at none of its points"
            raise InputError(
                f"{self.inflow.name} has no wind for {which}, which stand{'s' * bool(off.sum() == 1)} "
                f"{cause}; move them, or give a resource that covers them"
            )

    @property
    def count(self) -> int:
        """All turbines, the fixed ones too."""
        return len(self.start)

    @cached_property
    def diameter_m(self) -> Floats:
        return np.array([turbine.diameter_m for turbine in self.turbines])[self.type_index]

    @cached_property
    def hub_height_m(self) -> Floats:
        return np.array([turbine.hub_height_m for turbine in self.turbines])[self.type_index]

    @cached_property
    def rated_power_kw(self) -> Floats:
        return np.array([turbine.rated_power_kw for turbine in self.turbines])[self.type_index]

    @cached_property
    def gwh_per_kw(self) -> Floats:
        """What a steady kW from each turbine adds to the AEP."""
        return GWH_PER_KW_YEAR * ~self.fixed

    @cached_property
    def wind_height_m(self) -> float:
        """The height of the rose's speeds: its own, or else the mean hub height of our turbines."""
        return self.rose.height_m or float(np.sort(self.hub_height_m[~self.fixed]).mean())
