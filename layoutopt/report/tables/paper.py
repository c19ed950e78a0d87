"""Our designs for the cases of Song, Kim and You, beside the figures that they published."""

from collections.abc import Mapping

from layoutopt.farm import Result
from layoutopt.report.tables.table import TextTable, gain, gwh

# GWh: sequential with no yaw and with yaw, then joint likewise.
PUBLISHED = {
    "WF1": (168.46, 170.61, 167.98, 174.74),
    "WF1-6ms": (69.35, 70.62, 68.46, 71.23),
    "WF1-V112": (323.20, 333.72, 321.04, 348.14),
    "WF2": (180.44, 182.53, 178.15, 183.35),
    "WF3": (249.79, 251.93, 248.97, 254.21),
    "WF4": (233.96, 236.48, 232.06, 238.80),
}
_COLUMNS = {"layout": 0, "sequential": 1, "joint": 3}
_LAST_SWARMS = {"layout": "positions", "sequential": "yaw", "joint": "joint"}


def _swarm_gwh(goal: str, result: Result) -> float | None:
    names = [f"{first}: {_LAST_SWARMS[goal]}" for first in ("AGLDPSO", "swarm")]
    return next((stage.aep_gwh for stage in result.stages if stage.name in names), None)


def paper_table(results: Mapping[str, Result]) -> TextTable:
    """For results by goal, of a case that is the paper's in every part."""
    rows = []
    for goal, column in _COLUMNS.items():
        if goal in results:
            result = results[goal]
            published, swarm = PUBLISHED[result.case.name][column], _swarm_gwh(goal, result)
            ours = "–" if swarm is None else gwh(swarm), gwh(result.aep_gwh)
            rows.append([goal.capitalize(), gwh(published), *ours, gain(result.aep_gwh, published)])
    notes = [
        "The paper publishes neither its curves nor its rotor grid, so part of a difference is the model's."
    ]
    if any(result.method == "auto" for result in results.values()):
        notes.append(
            "The swarm is the short first stage of this search; --method agldpso gives it the whole budget."
        )
    header = ["", "Published", "Our AGLDPSO", "Final design", "Over published"]
    return TextTable("Beside Song, Kim and You (GWh)", header, rows, notes)
