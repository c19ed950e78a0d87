"""What a wind farm is: frozen, validated values, with no input or output."""

from layoutopt.farm.case import Case, Design, WakeSettings
from layoutopt.farm.checks import Bools, Floats, InputError, Ints, notice
from layoutopt.farm.result import Result, Score, Stage
from layoutopt.farm.rose import WindRose
from layoutopt.farm.site import Circle, Projection, Site
from layoutopt.farm.turbine import Curve, Turbine

__all__ = [
    "Bools",
    "Case",
    "Circle",
    "Curve",
    "Design",
    "Floats",
    "InputError",
    "Ints",
    "Projection",
    "Result",
    "Score",
    "Site",
    "Stage",
    "Turbine",
    "WakeSettings",
    "WindRose",
    "notice",
]
