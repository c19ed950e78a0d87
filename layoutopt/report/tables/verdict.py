"""What joint design gained, whether that is more than chance, and what it risks."""

import statistics

from layoutopt.farm import Result
from layoutopt.report.tables.table import TextTable, gain, gain_percent

_STAND_INS = {
    "sequential": "the sequential design",
    "swarm": "the design of the AGLDPSO swarm",
    "start": "the start",
    "checkpoint": "the best design of the resumed run",
}


def stand_in_warnings(label: str, result: Result) -> list[str]:
    if result.stand_in is None or result.interrupted:
        return []
    other = _STAND_INS.get(result.stand_in, "another design")
    return [f"The {label.lower()} search found nothing better than {other}, which is saved in its place."]


def spread_gwh(result: Result) -> tuple[float, str] | None:
    """The standard deviation of a search's runs, or else of its chains, and which it is of."""
    if len(result.run_aep_gwh) > 1:
        return statistics.stdev(result.run_aep_gwh), f"{len(result.run_aep_gwh)} runs"
    names = [stage.name for stage in result.stages]
    if "anneal" not in names:
        swarms = result.stages[0].job_aep_gwh if names else ()
        return (statistics.stdev(swarms), f"{len(swarms)} swarms") if len(swarms) > 1 else None
    annealed, *later = result.stages[names.index("anneal") :]
    ends = annealed.job_aep_gwh
    # Joint chains are scored more truly once their yaw is solved. A swarm's design may be there too.
    if later and later[0].name == "yaw table" and len(later[0].job_aep_gwh) >= len(ends):
        ends = tuple(sorted(later[0].job_aep_gwh, reverse=True)[: len(ends)])
    return (statistics.stdev(ends), f"{len(ends)} chains") if len(ends) > 1 else None


def verdict_table(joint: Result, sequential: Result) -> TextTable:
    lead, spreads = joint.aep_gwh - sequential.aep_gwh, [spread_gwh(joint), spread_gwh(sequential)]
    rows = [["Joint's gain over sequential", f"{lead:+,.3f}", gain(joint.aep_gwh, sequential.aep_gwh)]]
    for label, spread in zip(("joint", "sequential"), spreads, strict=True):
        if spread:
            percent = gain_percent(sequential.aep_gwh + spread[0], sequential.aep_gwh)
            rows.append([f"Spread of {label}'s {spread[1]}", f"±{spread[0]:,.3f}", f"±{percent:.2f}%"])
    for against, base in (
        ("its own, with yaw", joint.aep_gwh),
        ("sequential, no yaw", sequential.aep_greedy_gwh),
    ):
        change = f"{joint.aep_greedy_gwh - base:+,.3f}", gain(joint.aep_greedy_gwh, base)
        rows.append([f"Joint never steered, against {against}", *change])
    widest = max((spread[0] for spread in spreads if spread), default=None)
    notes = ["A spread is a standard deviation."] * (widest is not None)
    if joint.stand_in == "sequential" or round(lead, 3) <= 0:  # blockage can even reverse a lead
        title = "joint design gains nothing here"
    elif widest is None:
        title = "one search of each cannot tell the gain from chance"
        notes.append("--runs 3 shows the spread.")
    else:
        title = f"the gain is {'larger than' if lead > widest else 'within'} the spread of the searches"
    if not joint.stand_in and any(stage.name.endswith("from sequential") for stage in joint.stages):
        notes.append("Joint's own layouts ended below sequential's, so its design is that one, refined.")
    return TextTable(f"Verdict: {title}", ["", "GWh a year", "Change"], rows, notes)
