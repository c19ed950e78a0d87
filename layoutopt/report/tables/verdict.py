"""What joint design gained, whether that is more than chance, and what it risks."""

import statistics

from layoutopt.farm import Result, Stage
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


def spread_of(result: Result) -> tuple[float, str] | None:
    """The standard deviation of a search's runs, or else of its chains, and which it is of.

    It is in GWh, or in a search for the least cost it is that of the LCOE.
    """
    costed = result.case.objective == "lcoe"

    def ends_of(stage: Stage) -> tuple[float, ...]:
        return stage.job_lcoe_per_mwh if costed else stage.job_aep_gwh

    if len(runs := result.run_lcoe_per_mwh if costed else result.run_aep_gwh) > 1:
        return statistics.stdev(runs), f"{len(runs)} runs"
    names = ["anneal" if stage.name == "lattice" else stage.name for stage in result.stages]
    if "anneal" not in names:
        swarms = ends_of(result.stages[0]) if names else ()
        return (statistics.stdev(swarms), f"{len(swarms)} swarms") if len(swarms) > 1 else None
    annealed, *later = result.stages[names.index("anneal") :]
    ends = ends_of(annealed)
    # Joint chains are scored more truly once their yaw is solved. A swarm's design may be there too.
    if later and later[0].name == "yaw table" and len(ends_of(later[0])) >= len(ends):
        ends = tuple(sorted(ends_of(later[0]), reverse=not costed)[: len(ends)])
    return (statistics.stdev(ends), f"{len(ends)} chains") if len(ends) > 1 else None


def _judged(result: Result) -> tuple[float, float]:
    """The figure that the search was after, with its yaw and with none."""
    if result.case.objective != "lcoe":
        return result.aep_gwh, result.aep_greedy_gwh
    cost = min(result.run_lcoe_per_mwh)
    return cost, cost * result.aep_gwh / result.aep_greedy_gwh


def verdict_table(joint: Result, sequential: Result) -> TextTable:
    (own, own_greedy), (rival, rival_greedy) = _judged(joint), _judged(sequential)
    costed, spreads = joint.case.objective == "lcoe", [spread_of(joint), spread_of(sequential)]
    lead = rival - own if costed else own - rival
    label = "Joint against sequential" if costed else "Joint's gain over sequential"
    rows = [[label, f"{own - rival:+,.3f}", gain(own, rival)]]
    for label, spread in zip(("joint", "sequential"), spreads, strict=True):
        if spread:
            percent = gain_percent(rival + spread[0], rival)
            rows.append([f"Spread of {label}'s {spread[1]}", f"±{spread[0]:,.3f}", f"±{percent:.2f}%"])
    for against, base in (("its own, with yaw", own), ("sequential, no yaw", rival_greedy)):
        change = f"{own_greedy - base:+,.3f}", gain(own_greedy, base)
        rows.append([f"Joint never steered, against {against}", *change])
    widest = max((spread[0] for spread in spreads if spread), default=None)
    notes = ["A spread is a standard deviation."] * (widest is not None)
    notes += ["These have the estimate for the cables; routing them can reverse a small lead."] * costed
    if joint.stand_in == "sequential" or round(lead, 3) <= 0:  # blockage can even reverse a lead
        title = "joint design gains nothing here"
    elif widest is None:
        title = "one search of each cannot tell the gain from chance"
        notes.append("--runs 3 shows the spread.")
    else:
        title = f"the gain is {'larger than' if lead > widest else 'within'} the spread of the searches"
    if not joint.stand_in and any(stage.name.endswith("from sequential") for stage in joint.stages):
        notes.append("Joint's own layouts ended below sequential's, so its design is that one, refined.")
    return TextTable(f"Verdict: {title}", ["", "LCOE" if costed else "GWh a year", "Change"], rows, notes)
