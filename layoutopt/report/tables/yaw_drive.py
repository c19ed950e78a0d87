"""What the terminal shows of a run of a yaw table."""

import numpy as np

from layoutopt.control.table.drive import IDEAL
from layoutopt.control.table.run import TableResult
from layoutopt.report.tables.table import TextTable, duration, gain, gwh, shortened

TABLE_PLOTS = ("drive.png", "duty.png")
_MOST_LISTED = 20


def table_tables(run: TableResult) -> list[TextTable]:
    return [_inputs(run), _gain(run), _duty(run)]


def _inputs(run: TableResult) -> TextTable:
    case, drive = run.case, run.drive
    wind = f"{run.hours:g} hours " + (
        f"drawn from the rose with seed {run.seed}" if run.from_rose else "of the series"
    )
    turning = (
        f"{drive.rate_deg_s:g}°/s, dead band {drive.dead_band_deg:g}°, hysteresis {drive.hysteresis_deg:g}°"
    )
    vane = (
        f"filtered over {drive.vane_filter_s:g} s, noise {drive.vane_noise_deg:g}°, bias "
        f"{drive.vane_bias_deg:g}°"
    )
    rows = [
        (
            "farm",
            f"{case.count} turbine{'s' * (case.count > 1)}, {case.wake.model} wakes, solved every "
            f"{run.stride_s:g} s",
        ),
        ("wind", wind + f", with a direction that wanders by {run.wander_deg:g}°" * bool(run.wander_deg)),
        *([("drive", "ideal, as is the vane")] if drive == IDEAL else [("drive", turning), ("vane", vane)]),
    ]
    return TextTable(f"The yaw table of {shortened(case.name)}", (), rows)


def _gain(run: TableResult) -> TextTable:
    sigma = run.case.direction_sigma_deg
    labelled = {
        "As designed, on the rose" + f" with σ {sigma:g}°" * bool(sigma): run.designed,
        "In these winds, with an ideal drive": run.ideal,
        "In these winds, with this drive": run.real,
    }
    rows = [
        [label, gwh(one.tracking_gwh), gwh(one.steering_gwh), gain(*one)] for label, one in labelled.items()
    ]
    kept, notes, warnings = run.realised_percent, ["Energies are for a year of such winds."], []
    if not run.from_rose:
        notes.append(
            "The series has a climate of its own, so the last two rows show best what the drive costs."
        )
    if kept is not None and kept < 50 and not sigma:
        warnings.append(
            "This table is made for an exact direction. One designed with --direction-sigma 4 may keep more."
        )
    whole = "the designed gain" if run.from_rose else "an ideal drive's"
    title = f"Gain: {gain(*run.real)}" + ("" if kept is None else f", which is {kept:.0f}% of {whole}")
    return TextTable(title, ["", "Only tracking (GWh)", "With the table", "Gain"], rows, notes, warnings)


def _duty(run: TableResult) -> TextTable:
    own, days = np.flatnonzero(~run.case.fixed), run.hours / 24
    steering, tracking = run.steering, run.tracking
    columns = np.array([steering.travel_deg, tracking.travel_deg, steering.starts, tracking.starts]) / days

    def row(label: str, among: np.ndarray) -> list[str]:
        figures, in_yaw = columns[:, among].mean(axis=1), steering.hours_in_yaw[among].mean()
        return [label, *(f"{value:,.0f}" for value in figures), f"{in_yaw:,.1f}", f"{in_yaw / run.hours:.1%}"]

    listed = (
        own if len(own) <= _MOST_LISTED else own[np.argsort(-steering.travel_deg[own], kind="stable")[:10]]
    )
    rows = [row(shortened(run.case.names[i], 20), np.array([i])) for i in listed] + [row("Mean of all", own)]
    notes = ["A turbine is in yaw while the table asks it for 1° or more."]
    notes += ["These ten travel most; turbines.csv has them all."] * (len(listed) < len(own))
    notes.append(f"The simulation took {duration(run.seconds)}.")
    header = [
        "Turbine",
        "Travel (°/day)",
        "only tracking",
        "Starts a day",
        "only tracking",
        "Hours in yaw",
        "of the time",
    ]
    change = gain(steering.travel_deg.sum(), tracking.travel_deg.sum())
    return TextTable(f"Duty of the drives: travel {change} against only tracking", header, rows, notes)
