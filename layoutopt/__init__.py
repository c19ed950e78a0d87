"""Design a wind farm's turbine positions and yaw angles together.

Each name is imported on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from layoutopt.version import __version__ as __version__

if TYPE_CHECKING:
    from layoutopt.control.api import run_tracking as run_tracking
    from layoutopt.control.plant.interface import WindSeries as WindSeries
    from layoutopt.control.run import run_control as run_control
    from layoutopt.control.settings import ControlSettings as ControlSettings
    from layoutopt.control.table.drive import YawDrive as YawDrive
    from layoutopt.control.table.run import run_yaw_table as run_yaw_table
    from layoutopt.farm import Case as Case
    from layoutopt.farm import Curve as Curve
    from layoutopt.farm import Design as Design
    from layoutopt.farm import InputError as InputError
    from layoutopt.farm import Result as Result
    from layoutopt.farm import Score as Score
    from layoutopt.farm import Site as Site
    from layoutopt.farm import Turbine as Turbine
    from layoutopt.farm import WakeSettings as WakeSettings
    from layoutopt.farm import WindRose as WindRose
    from layoutopt.formats.case.load import load_case as load_case
    from layoutopt.formats.results.export import save_result as save_result
    from layoutopt.formats.results.result_file import load_result as load_result
    from layoutopt.optimize import Interrupted as Interrupted
    from layoutopt.optimize import Search as Search
    from layoutopt.optimize import compare as compare
    from layoutopt.optimize import optimize_design as optimize_design
    from layoutopt.project import assess as assess
    from layoutopt.report.plots.wakes import plot_wakes as plot_wakes
    from layoutopt.wakes import score as score

_NAMES = {
    "control.api": "run_tracking",
    "control.plant.interface": "WindSeries",
    "control.run": "run_control",
    "control.settings": "ControlSettings",
    "control.table.drive": "YawDrive",
    "control.table.run": "run_yaw_table",
    "farm": "Case Curve Design InputError Result Score Site Turbine WakeSettings WindRose",
    "formats.results.export": "save_result",
    "formats.case.load": "load_case",
    "formats.results.result_file": "load_result",
    "optimize": "Interrupted Search compare optimize_design",
    "project": "assess",
    "report.plots.wakes": "plot_wakes",
    "wakes": "score",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
