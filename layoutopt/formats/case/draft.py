"""A case in the making: what files and flags have said so far.

Its turbines and wind are read only once all the options that bear on them are known.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from layoutopt.farm import InputError, Projection, Turbine, WakeSettings, WindRose
from layoutopt.farm.checks import number
from layoutopt.farm.limits import MAX_TURBINES
from layoutopt.formats.case.inflow import InflowDraft
from layoutopt.formats.case.noise import NoiseDraft
from layoutopt.formats.case.project import ProjectDraft
from layoutopt.formats.case.yaw_table import YawTable
from layoutopt.formats.parsing.reader_options import WindOptions
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.site.shapes import Layout, Located
from layoutopt.formats.turbine.read import read_turbine
from layoutopt.formats.wind.read import read_wind

# A number listed here is a field of `Case`, a keyword of `load_case` and a key of case files and results.
SETTINGS = ("min_spacing_diameters", "max_yaw_deg", "max_yaw_step_deg", "direction_sigma_deg")
RANGES = ("yaw_range_deg", "yaw_speeds_ms")  # likewise, each a pair of numbers
AIMS = (
    "objective",
    "grid",
    "spacing_ellipse",
    "turbulence_category",
)  # likewise, and written only where they are not the defaults
TURBINE_OPTIONS = ("diameter_m", "hub_height_m", "power_unit", "estimate_ct")
ROSE_OPTIONS = ("height_m", "shear_exponent", "veer_deg", "turbulence", "air_density_kg_m3")
WIND_FILE_OPTIONS = tuple(option.name for option in fields(WindOptions))
_Value = TypeVar("_Value")


def given(**options: _Value | None) -> dict[str, _Value]:
    """Those that are not None."""
    return {key: value for key, value in options.items() if value is not None}


class TurbineSource(NamedTuple):
    origin: Path | Turbine
    options: dict[str, Any]

    def read(self, air_density_kg_m3: float) -> Turbine:
        if isinstance(self.origin, Turbine):
            return replace(self.origin, **self.options)
        return read_turbine(self.origin, air_density_kg_m3=air_density_kg_m3, **self.options)


class WindSource(NamedTuple):
    origin: Path | Callable[[dict[str, Any]], WindRose]  # a file, or what makes the rose from the options
    options: dict[str, Any]
    place: str = ""  # of a rose within another file
    air_flags: Mapping[str, str] = {}  # by option, the flags that would carry its air over to another rose

    def read(self) -> WindRose:
        if isinstance(self.origin, Path):
            rose = read_wind(self.origin, **self._only(WIND_FILE_OPTIONS))
        else:
            with in_file(self.place):
                rose = self.origin({"normalize": False, "height_m": None} | self.options)
        return replace(rose, **self._only(ROSE_OPTIONS))

    def _only(self, keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: value for key, value in self.options.items() if key in keys}


class NamedWake(NamedTuple):
    """The wake model that another program's file names. It is read only for `--wake file`."""

    words: str  # such as "the FLORIS input names the wake model jensen"
    read: Callable[[], WakeSettings]


@dataclass
class Draft:
    name: str = ""
    turbines: dict[str, TurbineSource] = field(default_factory=dict)  # by the label that a layout uses
    wind: WindSource | None = None
    direction_step_deg: float | None = None
    keep_directions: bool = False  # a published or a saved rose, which is not spread by default
    keep_speeds: bool = False  # its bins were cut for these turbines already
    crs: str | None = None
    projection: Projection | None = None
    boundary: Located | None = None
    exclusions: list[tuple[Located, float]] = field(default_factory=list)  # each with its setback in m
    layout: Layout | None = None
    layout_is_inherited: bool = False  # from the case, so that flags for turbine and boundary outrank it
    layout_is_new: bool = False
    boundary_is_new: bool = False
    start_given: bool = True
    count: int | None = None
    own_turbine: TurbineSource | None = None  # in place of the layout's types, except for the fixed turbines
    hub_height_m: float | None = None  # likewise
    yaw: YawTable | None = None
    wake: WakeSettings = field(default_factory=WakeSettings)
    settings: dict[str, Any] = field(default_factory=dict)  # from `SETTINGS`, `RANGES` and `AIMS`
    project: ProjectDraft = field(default_factory=ProjectDraft)
    inflow: InflowDraft = field(default_factory=InflowDraft)
    noise: NoiseDraft = field(default_factory=NoiseDraft)
    boundary_setback_m: float = 0.0
    named_wake: NamedWake | None = None
    has_own_wake: bool = False  # the source says which of our models it is for, as our own files do
    running: Callable[[Layout], Layout] | None = None  # leaves out the turbines that the wind's file has off
    faults: dict[str, InputError] = field(default_factory=dict)  # by the argument that would replace the part

    @contextmanager
    def part(self, argument: str) -> Iterator[None]:
        """Hold back a fault until `build`, since an argument of `load_case` may yet replace that part."""
        try:
            yield
        except InputError as error:
            self.faults.setdefault(argument, error)


def turbine_count(value: object) -> int:
    count = number("the number of turbines", value, 1)
    if count != int(count) or count > MAX_TURBINES:
        raise InputError(f"the number of turbines is {count:g}; give a whole number up to {MAX_TURBINES:,}")
    return int(count)
