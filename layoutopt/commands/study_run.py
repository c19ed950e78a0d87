"""A study from start to end. Each size is a run of `compare` in a folder of its own."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from layoutopt.commands.console import Output
from layoutopt.commands.options import read_case
from layoutopt.commands.searching import interrupted_run, run_search
from layoutopt.farm import Case, InputError, Result, notice
from layoutopt.farm.checks import NoRoom, at_most, number
from layoutopt.farm.limits import MAX_STUDY_SIZES, MAX_TURBINES
from layoutopt.formats.case.draft import turbine_count
from layoutopt.formats.case.file import FORMAT_VERSION
from layoutopt.formats.parsing.csv_file import columns_to_csv
from layoutopt.formats.results.checkpoint import Checkpoint, fingerprint
from layoutopt.formats.results.export import save_result
from layoutopt.formats.results.folder import ResultFolder
from layoutopt.formats.results.names import RESULT_FILE, default_name
from layoutopt.formats.results.result_file import load_result, result_json
from layoutopt.optimize import Search
from layoutopt.project.study import on_share
from layoutopt.report.tables.inputs import inputs_table
from layoutopt.report.tables.study import Study, study_row
from layoutopt.wakes import assess

_TABLE_FILE, _PLOT_FILE = "study.csv", "study.png"


class _Size(NamedTuple):
    folder: str
    words: str
    share: float
    case: Callable[[], Case]


def _steps(flag: str, text: str, example: str, most: float) -> list[float]:
    if len(parts := text.split(":")) != 3:
        raise InputError(f"{flag} {text[:40]} is no range; give FIRST:LAST:STEP, as in {example}")
    first, last, step = (number(f"each part of {flag}", part, 1e-3, most) for part in parts)
    if last < first + step * (1 - 1e-9):
        raise InputError(
            f"{flag} {text} has fewer than two values; give the lower end first, as in {example}"
        )
    count = int((last - first) / step + 1e-9) + 1
    at_most("sizes in a study", count, MAX_STUDY_SIZES, f"take a larger step in {flag}")
    return [round(first + k * step, 9) for k in range(count)]


def _sizes(inputs: dict[str, Any], area: str | None, count: str | None) -> tuple[Case, list[_Size]]:
    """The case itself, or that of the first count, and the sizes in rising order."""
    if (area is not None) == (":" in (count or "")):
        raise InputError("a study varies one thing; give either --area 0.7:1:0.1 or --count 20:30:2")
    if area is None:
        counts = map(turbine_count, _steps("--count", str(count), "20:30:2", MAX_TURBINES))
        sizes = [
            _Size(f"count-{n}", f"{n} turbines", 1, partial(read_case, inputs | {"count": n})) for n in counts
        ]
        return sizes[0].case(), sizes
    shares = _steps("--area", area, "0.7:1:0.1", 1000)
    if shares[-1] > 10:
        notice("the shares of --area are taken as per cent")
        shares = [share / 100 for share in shares]
    case = read_case(inputs | ({} if count is None else {"count": turbine_count(count)}))
    if shares[-1] > 1 and (case.inflow or (case.project and case.project.depth)):
        known = "winds" if case.inflow else "depths"
        raise InputError(f"the {known} are known only within the site, so --area must end at 1 or less")
    return case, [
        _Size(f"area-{share:g}", f"{100 * share:g}% of the area", share, partial(on_share, case, share))
        for share in shares
    ]


def run_study(inputs: dict[str, Any], settings: dict[str, Any], output: Output) -> None:
    ranges = {key: inputs.pop(key, None) for key in ("area", "count")}
    case, sizes = _sizes(inputs, **ranges)
    if case.site is None:
        raise InputError("a study needs a site; give one with --boundary")
    resume = settings.pop("resume", False)
    wanted = fingerprint(case, "study", asdict(Search(**settings)) | ranges)
    names = [RESULT_FILE, _TABLE_FILE, *[_PLOT_FILE] * (not output.no_plots)]
    if resume:
        folder = ResultFolder(interrupted_run(case, "study", inputs, wanted, output), names)
    else:
        folder = output.folder(default_name(case.name, "study"), names)
    with folder:
        if not resume:
            folder.checkpoint.begin(wanted)
        output.show([inputs_table(case)])
        rows, left_out = [], []
        for k, size in enumerate(sizes):
            output.say(f"{k + 1} of {len(sizes)}: {size.words}")
            try:
                designs = _designs(size, k, folder, settings, output)
                rows.append(study_row(size.folder, size.share, designs))
            except NoRoom as error:
                left_out.append(f"There is no design for {size.words}: {error}.")
            except InputError:
                if not rows and not resume:
                    folder.checkpoint.remove()
                raise
        if not rows:
            folder.checkpoint.remove()
            raise InputError(left_out[-1] if ranges["area"] else left_out[0])
        currency = case.project.costs.currency if case.project else None
        own_km2 = case.site.allowed.area / 1e6
        _deliver(
            Study(bool(ranges["area"]), rows, own_km2, currency, case.objective == "lcoe", left_out),
            folder,
            output,
        )


def _designs(
    size: _Size, place: int, study: ResultFolder, settings: dict[str, Any], output: Output
) -> dict[str, Result]:
    """The study's own checkpoint says which sizes it has begun, so none is from an earlier study."""
    path, begun, ended = study.path / size.folder, f"size-0-0-{place}", f"size-0-1-{place}"
    if study.checkpoint.get(ended) is None:
        resume = study.checkpoint.get(begun) is not None
        own = replace(output, out=path, force=output.force or resume, as_json=False, no_plots=True)
        case, again = size.case(), {"resume": resume and Checkpoint(path).exists()}
        study.checkpoint.put(begun, {"place": np.array(place)})
        run_search(case, "compare", {}, settings | again, own, summary=False)
    designs = {part: load_result(path / part) for part in ("sequential", "joint")}
    sequential = designs["sequential"]
    designs["no_yaw"] = replace(
        assess(sequential.case, sequential.design.without_yaw()),
        **{key: getattr(sequential, key) for key in ("seed", "method", "cables", "start_cables")},
        command="layout",
    )
    if study.checkpoint.get(ended) is None:
        save_result(designs["no_yaw"], path / "no-yaw")
        study.checkpoint.put(ended, {"place": np.array(place)})
    return designs


def _deliver(study: Study, folder: ResultFolder, output: Output) -> None:
    data = {"format_version": FORMAT_VERSION, "command": "study", **study.to_dict()}
    columns = {key: [row[key] for row in study.rows] for key in study.rows[0]}
    folder.replace(
        {RESULT_FILE: result_json(data), _TABLE_FILE: columns_to_csv(columns)}, keep_checkpoint=True
    )
    folder.checkpoint.remove()
    output.show([study.table()])
    if not output.no_plots:
        from layoutopt.report.plots.study import plot_study
        from layoutopt.report.plots.style import figure_bytes

        folder.add({_PLOT_FILE: figure_bytes(plot_study(study))})
    output.say(f"Saved in {folder.path}; each design is a result there, which `wfopt render` can draw.")
    output.show_json(data)
