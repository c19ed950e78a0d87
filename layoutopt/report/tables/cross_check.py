"""The table and the verdicts of `wfopt check`."""

from collections.abc import Collection, Sequence

from layoutopt.report.tables.model_scores import CrossCheck, Gain
from layoutopt.report.tables.table import TextTable, gwh, shortened
from layoutopt.wakes import MODELS

LEAST_GAIN_PERCENT = 0.05  # a smaller gain is too small to call


def percent(value: float) -> str:
    return f"{round(value, 2) + 0.0:+.2f}%"


def model_label(check: CrossCheck, name: str) -> str:
    return name + " (own)" * (name == check.own)


def check_tables(check: CrossCheck) -> list[TextTable]:
    """A row for each model, and a sentence on each gain."""
    columns = {"Start": "start_aep_greedy_gwh"} if check.layout_gain else {}
    columns |= {"No yaw": "aep_greedy_gwh"} | ({"With yaw": "aep_gwh"} if check.yaw_gain else {})
    gains, sigma = check.gains, f"σ {check.direction_sigma_deg:g}°"
    header = ["Model", *columns, *(text for gain in gains for text in (gain.subject, f"at {sigma}"))]
    header += [] if gains else [f"at {sigma}"]
    rows = []
    for name, scores in check.models.items():
        row = [model_label(check, name), *(gwh(getattr(scores.exact, key)) for key in columns.values())]
        for gain in gains:
            row += [percent(one[name]) if name in one else "–" for one in (gain.exact, gain.uncertain)]
        rows.append(row if gains else [*row, gwh(scores.uncertain.aep_gwh)])
    title = f"{shortened(check.result.case.name)} under every model: AEP (GWh)" + " and gains" * bool(gains)
    return [TextTable(title, header, rows, _notes(check)), TextTable("Verdict", (), _verdicts(check))]


def _verdicts(check: CrossCheck) -> list[tuple[str, str]]:
    said = {"Layout": "The layout is the start, so it has no gain to check.", "Yaw": "No turbine yaws."}
    said |= {gain.subject: verdict(gain, check.own, check.direction_sigma_deg) for gain in check.gains}
    return list(said.items())


def verdict(gain: Gain, own: str, direction_sigma_deg: float) -> str:
    """One sentence on whether a gain is the design's or the model's."""
    subject = f"The gain over {gain.base}"
    exact, uncertain = (
        {name: value for name, value in one.items() if name not in gain.without_say}
        for one in (gain.exact, gain.uncertain)
    )
    if all(abs(value) < LEAST_GAIN_PERCENT for value in (*exact.values(), *uncertain.values())):
        return f"{subject} is too small to call: within {LEAST_GAIN_PERCENT:g}% of zero under every model."
    holds = [name for name, value in exact.items() if value >= LEAST_GAIN_PERCENT]
    others = [value for name, value in exact.items() if name != own]
    if not holds:
        first = f"No model shows a clear gain over {gain.base} ({_span(exact.values())})"
    elif len(holds) == len(exact):
        which = " with yaw" if gain.subject == "Yaw" or gain.without_say else ""
        first = f"{subject} holds under every model{which} ({_span(exact.values())})"
        if exact.get(own, 0.0) > 2 * max(others):
            first += f", though no other gives half of what {own} does"
    elif holds == [own]:
        first = f"{subject} shows only under its own model ({percent(exact[own])}; others {_span(others)})"
    else:
        first = f"{subject} depends on the model ({_span(exact.values())})"
        first += f" and is missing under {_listed([name for name in exact if name not in holds])}"
    lost = [name for name in holds if gain.uncertain[name] < LEAST_GAIN_PERCENT]
    second = f"with the direction uncertain by {direction_sigma_deg:g}° it is {_span(uncertain.values())}"
    if lost:
        second += ", and so is lost" + f" under {_listed(lost)}" * (lost != holds)
    return f"{first}; {second}." if direction_sigma_deg else f"{first}."


def _span(values: Collection[float]) -> str:
    return " to ".join(dict.fromkeys([percent(min(values)), percent(max(values))]))


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _notes(check: CrossCheck) -> list[str]:
    case, sigma = check.result.case, check.direction_sigma_deg
    notes = ["; ".join(f"{gain.subject} is the gain over {gain.base}" for gain in check.gains) + "."]
    notes = notes if check.gains else []
    notes.append(f"At σ {sigma:g}°, the wind's direction has that standard deviation; elsewhere it is exact.")
    if case.direction_sigma_deg:
        notes.append(f"The result's own figures are for σ {case.direction_sigma_deg:g}°.")
    if check.layout_gain and not case.start_given:
        notes.append("wfopt placed the start itself, so the layout's gain is not over a design of yours.")
    if check.layout_gain and case.start.yaw_deg is not None:
        notes.append("The start is shown without its yaw table.")
    if check.yaw_gain and check.without_yaw:
        rigid = _listed(check.without_yaw)
        notes.append(f"A model without yaw ({rigid}) has no say in the verdict on a gain that needs yaw.")
    if case.wake.blockage:
        notes.append("All figures include blockage.")
    if case.rose.veer_deg:
        notes.append(
            f"Only {_listed([name for name in MODELS if MODELS[name].feels_veer])} can feel the veer."
        )
    if check.gains and (width := case.rose.sector_width_deg or 0) > max(4 * sigma, 5):
        notes.append(
            f"The rose's {width:g}° steps are wider than that uncertainty, so a design can still hide "
            "between them; for a real site, search with --direction-step 2."
        )
    return notes
