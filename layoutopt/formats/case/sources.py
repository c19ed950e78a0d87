"""A case's turbines and wind, read only once all the options that bear on them are known."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from layoutopt.farm import Turbine, WindRose
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.turbine.read import read_turbine
from layoutopt.formats.wind.read import read_wind

TURBINE_OPTIONS = ("diameter_m", "hub_height_m", "power_unit", "estimate_ct")
ROSE_OPTIONS = ("height_m", "shear_exponent", "veer_deg", "turbulence", "air_density_kg_m3")
WIND_FILE_OPTIONS = (
    "height_m",
    "roughness_m",
    "speed_column",
    "direction_column",
    "speed_unit",
    "direction_unit",
    "normalize",
)


def given(**options: Any) -> dict[str, Any]:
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

    def read(self) -> WindRose:
        if isinstance(self.origin, Path):
            rose = read_wind(self.origin, **self._only(WIND_FILE_OPTIONS))
        else:
            with in_file(self.place):
                rose = self.origin({"normalize": False, "height_m": None} | self.options)
        return replace(rose, **self._only(ROSE_OPTIONS))

    def _only(self, keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: value for key, value in self.options.items() if key in keys}
