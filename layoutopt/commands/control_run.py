"""The one path of `wfopt control`: settings, case, run, and then files, tables and pictures."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Generic, TypeVar

import layoutopt.cases
from layoutopt.commands.console import Output, muted
from layoutopt.commands.options import read_case, warn_of_violations
from layoutopt.commands.progress import progress_display
from layoutopt.commands.results import control_names, deliver_control
from layoutopt.control.methods import method_named
from layoutopt.control.mpc.partition import SECTORS_DEG, PartitionTable, sector_deg
from layoutopt.control.mpc.tracking import Tracking, TrackingSettings, track_demand, usual_demand_mw
from layoutopt.control.outcome import ControlResult
from layoutopt.control.plant.graph import in_wind
from layoutopt.control.run import run_control
from layoutopt.control.scenario import steady_winds
from layoutopt.control.settings import ControlSettings
from layoutopt.control.table.drive import IDEAL, YawDrive
from layoutopt.control.table.run import TableResult, run_yaw_table
from layoutopt.farm import Case, InputError, notice
from layoutopt.farm.checks import at_most
from layoutopt.farm.limits import MAX_DIRECTIONS
from layoutopt.farm.rose import DEFAULT_TURBULENCE
from layoutopt.formats.case.build import SPREADING
from layoutopt.formats.control.demand import load_demand
from layoutopt.formats.control.maximisers import CONTROL_FILES, control_files
from layoutopt.formats.control.mpc import TRACKING_FILES, tracking_files
from layoutopt.formats.control.partitions import load_partitions, save_partitions
from layoutopt.formats.control.wind_series import read_wind_series
from layoutopt.formats.control.yaw_drive import TABLE_FILES, table_files
from layoutopt.formats.parsing.builtin import resolve
from layoutopt.formats.results.names import default_name
from layoutopt.optimize.runtime.workers import local_cores
from layoutopt.report.tables.control import CONTROL_PLOTS, control_tables
from layoutopt.report.tables.mpc import TRACKING_PLOTS, tracking_tables
from layoutopt.report.tables.table import TextTable
from layoutopt.report.tables.yaw_drive import TABLE_PLOTS, table_tables
from layoutopt.wakes.settings import mention_cautions

Run = TypeVar("Run")
PAPER_CASES = ("grid81", "grid196", "HornsRev1", "grid6", "grid42")


@dataclass(frozen=True)
class _Job(Generic[Run]):
    """All that differs between the kinds of controller."""

    run: Callable[[], Run]
    file_names: Sequence[str]  # all that the folder may get
    files: Callable[[Run], tuple[dict[str, object], dict[str, str]]]
    tables: Callable[[Run], list[TextTable]]
    plot_names: Sequence[str]
    plots: str  # `file:function` in report/plots, so that only a run that draws imports matplotlib


def run_methods(names: list[str], inputs: dict[str, Any], given: dict[str, Any], output: Output) -> None:
    """`inputs` are the flags of the case, and `given` those of the controllers."""
    tracks, workers = names == ["mpc"], min(given.pop("workers", local_cores()), local_cores())
    if names == ["table"]:
        case = _plain(read_case(inputs))
        return _deliver(_table(case, output, workers, **given), case, names, output)
    wakes = ["park"] if tracks else [method_named(name).wake for name in names or [""]]
    if _is_papers_case(inputs):
        if len(set(wakes)) > 1 and "wake" not in inputs:
            notice(
                f"all methods run on {wakes[0]}, the model of {names[0]}, so that they compare; see --wake"
            )
        inputs = {"wake": wakes[0]} | inputs
        given["turbine_model"] = given.get("turbine_model", "auto").replace("auto", "paper")
    settings = _settings(
        {key.name: given.pop(key.name) for key in fields(ControlSettings) if key.name in given}
    )
    if tracks and len(settings.direction_deg) > 1:
        raise InputError("mpc runs in one wind; give one --direction")
    case = _case(inputs, settings)
    if tracks:
        _deliver(_tracking(case, settings, output, **given), case, names, output)
    else:
        _deliver(_maximising(case, settings, output, names, workers), case, names, output)


def _is_papers_case(inputs: dict[str, Any]) -> bool:
    """One of the papers' own farms, with no turbine or layout of the user's."""
    if "source" not in inputs or inputs.keys() & {"turbine", "layout", "count", "diameter_m", "hub_height_m"}:
        return False
    path = resolve("cases", inputs["source"])
    return path.stem in PAPER_CASES and path.parent == Path(layoutopt.cases.__file__).parent


def _deliver(job: _Job[Run], case: Case, names: list[str], output: Output) -> None:
    with output.folder(default_name(case.name, "-".join(["control", *names])), job.file_names) as folder:
        run, plots = job.run(), f"layoutopt.report.plots.{job.plots}"
        deliver_control(
            *job.files(run), job.tables(run), job.plot_names, lambda: resolve_name(plots)(run), folder, output
        )


def _maximising(
    case: Case, settings: ControlSettings, output: Output, names: list[str], workers: int
) -> _Job[ControlResult]:
    # A turbine's name may hold a comma.
    groups = ([text] if text in case.names else text.split(",") for text in settings.offline)
    settings = replace(settings, offline=[label for group in groups for label in group])

    def run() -> ControlResult:
        with progress_display(output) as update:
            return run_control(
                case,
                names,
                settings,
                workers=workers,
                progress=lambda done: update("running", done, ", ".join(names), None),
            )

    files = control_names(output, CONTROL_FILES, CONTROL_PLOTS)
    return _Job(run, files, control_files, control_tables, CONTROL_PLOTS, "control:control_plots")


def _table(
    case: Case,
    output: Output,
    workers: int,
    ideal: bool = False,
    wind_series: str | None = None,
    **given: Any,
) -> _Job[TableResult]:
    own = {key.name: given.pop(key.name) for key in fields(YawDrive) if key.name in given}
    drive, series = (
        replace(IDEAL if ideal else YawDrive(), **own),
        read_wind_series(wind_series) if wind_series else None,
    )
    given = {"wander_deg": 0.0} | given if ideal else given

    def run() -> TableResult:
        with progress_display(output) as update:
            return run_yaw_table(
                case,
                drive,
                wind_series=series,
                workers=workers,
                progress=lambda done: update("running", done, "table", None),
                **given,
            )

    names = control_names(output, TABLE_FILES, TABLE_PLOTS)
    return _Job(run, names, table_files, table_tables, TABLE_PLOTS, "yaw_drive:table_plots")


def _tracking(
    case: Case,
    common: ControlSettings,
    output: Output,
    demand: str | None = None,
    duration_s: float | None = None,
    min_power_percent: float = TrackingSettings.min_power_percent,
    design_direction_deg: float | None = None,
    weights: str = TrackingSettings.weights,
    partitions: int | None = None,
    nodes: int | None = None,
    table_file: Path | None = None,
    all_sectors: bool = False,
) -> _Job[Tracking]:
    farm, table = in_wind(case, *steady_winds(case, common)[0]), PartitionTable(case, partitions, nodes)
    if demand is None:
        demand = f"{usual_demand_mw(farm, min_power_percent):g}"
        notice(f"the demand is taken as {demand} MW; give another with --demand")
    wanted = load_demand(demand)
    duration_s = wanted.duration_s if duration_s is None else duration_s
    settings = TrackingSettings(duration_s, min_power_percent, common.noise, common.seed, weights)
    if case.start.yaw_deg is not None and case.start.yaw_deg.any():
        notice("the design's yaw is not used: mpc sets only the turbines' power")
    design_deg = (
        sector_deg(farm.rose.direction_deg[0]) if design_direction_deg is None else design_direction_deg
    )

    def run() -> Tracking:
        _complete(table, [*SECTORS_DEG * all_sectors, design_deg % 360], table_file, output)
        with progress_display(output) as update:

            def progress(time_s: float) -> None:
                update("tracking", time_s / settings.duration_s, f"{time_s:.0f} s simulated", None)

            return track_demand(farm, table.at(design_deg), wanted, settings, progress)

    names = control_names(output, TRACKING_FILES, TRACKING_PLOTS)
    if table_file is not None and output.out is not None:  # a table to reuse may stand in the folder itself
        names = [name for name in names if (output.out / name).resolve() != table_file.resolve()]
    files, tables = partial(tracking_files, table=table), partial(tracking_tables, table=table)
    return _Job(run, names, files, tables, TRACKING_PLOTS, "mpc:tracking_plots")


def _complete(
    table: PartitionTable, directions_deg: Iterable[float], file: Path | None, output: Output
) -> None:
    """Find the partitions that the file lacks, saving each at once so that an interruption loses little."""
    if file is not None and file.exists():
        load_partitions(table, file)
    elif file is not None:
        save_partitions(table, file)  # a place that cannot be written is found before the work
    for direction_deg in dict.fromkeys(directions_deg):
        if direction_deg in table.entries:
            output.say(f"Reusing the partition for {direction_deg:g}°.")
            continue
        output.say(f"Partitioning for {direction_deg:g}°…")
        table.at(direction_deg)
        if file is not None:
            save_partitions(table, file)


def _settings(given: dict[str, Any]) -> ControlSettings:
    readers: dict[str, Callable[..., Any]] = {
        "direction_deg": _directions,
        "neighbourhood_diameters": _neighbourhood,
        "wind_series": read_wind_series,
    }
    return ControlSettings(**given | {key: read(given[key]) for key, read in readers.items() if key in given})


def _directions(texts: tuple[str, ...]) -> list[float]:
    """A range includes both its ends, and may run through north."""
    directions = []
    for text in ",".join(texts).split(","):
        try:
            values = [float(part) for part in text.split(":")]
        except ValueError:
            values = []
        if len(values) == 1:
            directions += values
        elif len(values) == 3 and all(abs(value) <= 720 for value in values) and values[2] >= 1e-3:
            first, last, step = values
            count = int(((last - first) if last >= first else (last - first) % 360) / step + 1e-9) + 1
            at_most("directions", count - 1, MAX_DIRECTIONS, "use a larger step in --direction")
            directions += [round((first + k * step) % 360, 9) for k in range(count)]
        else:
            raise InputError(
                f"--direction {text!r} is unclear; give degrees, or FIRST:LAST:STEP as in 240:300:5"
            )
    return list(dict.fromkeys(directions))


def _neighbourhood(text: str) -> tuple[float, float]:
    try:
        along, across = (math.inf, math.inf) if text.lower() == "full" else map(float, text.split(","))
    except ValueError:
        raise InputError(
            f"--neighbourhood {text!r} is unclear; give ALONG,ACROSS in diameters, or full"
        ) from None
    return along, across


def _case(inputs: dict[str, Any], settings: ControlSettings) -> Case:
    """A layout and a turbine need no rose where the flags give the wind."""
    series = settings.wind_series
    directions = series.direction_deg[:1] if series else settings.direction_deg
    speed = max(float(series.speed_ms.max()), 1.0) if series else settings.speed_ms
    windless = "layout" in inputs and not inputs.keys() & {"source", "wind"} and len(directions) and speed
    # Any plain rose can carry the flags for the air until its winds are replaced.
    carrier = {"wind": "IEA37", "direction_step_deg": 22.5, "turbulence": DEFAULT_TURBULENCE}
    with muted(SPREADING):  # a controller meets one wind at a time, however fine the rose is
        case = read_case((carrier if windless else {}) | inputs)
    if windless:
        count = len(directions)
        winds = {"direction_deg": directions, "speed_ms": [speed] * count, "probability": [1 / count] * count}
        case = replace(case, rose=case.rose.take([0] * count, name="", **winds))
    if case.direction_sigma_deg:
        notice("the direction's sigma is not used: a controller runs in one certain wind at a time")
    return _plain(case)


def _plain(case: Case) -> Case:
    mention_cautions(case, yawed=False)
    if case.project or case.grid:
        notice("costs and --grid are not used: a controller runs the layout as it stands, for power")
        case = replace(case, project=None, objective="aep", grid=False)
    warn_of_violations(case)
    return case
