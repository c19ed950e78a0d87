"""A run of the power maximisers as tables."""

from layoutopt.control.methods import METHODS
from layoutopt.control.outcome import ControlResult, Outcome
from layoutopt.control.plant.graph import in_wind
from layoutopt.report.tables.table import TextTable, duration, gain, shortened

CONTROL_PLOTS = ("power.png", "setpoints.png", "convergence.png", "wake_loss.png")
_MOST_LISTED_TURBINES = 12
_BASELINES = {"governors": "The turbines' governors alone give", "random-yaw": "Blind random yaw gives"}


def megawatts(value: float) -> str:
    return f"{value:,.3f}"


def wind_text(result: ControlResult, outcome: Outcome) -> str:
    if result.settings.wind_series:
        return "a changing wind"
    return bin_text(outcome)


def bin_text(outcome: Outcome) -> str:
    return f"{outcome.wind.speed_ms:.4g} m/s from {outcome.wind.direction_deg:g}°"


def control_tables(result: ControlResult) -> list[TextTable]:
    tables = [_inputs(result)]
    tables += [_by_direction(result)] if result.several_directions else [_comparison(result)]
    if result.settings.trials > 1:
        tables.append(_statistics(result))
    if result.case.count <= _MOST_LISTED_TURBINES:
        tables.append(_set_points(result))
    return tables


def _inputs(result: ControlResult) -> TextTable:
    case, settings, first = result.case, result.settings, result.outcomes[0]
    turbines = "ideal discs" if result.turbine_model == "disc" else "the turbines' own curves"
    wind = f"{first.wind.speed_ms:.4g} m/s" if result.several_directions else wind_text(result, first)
    rose = in_wind(case, *first.wind).rose
    air = f"turbulence {rose.turbulence[0]:.3g}, air {rose.air_density_kg_m3:g} kg/m³"
    air += f", shear {rose.shear_exponent:.3g}" * bool(
        rose.shear_exponent
    ) + ", times each place's speed-up" * bool(case.inflow)
    meters = f"{100 * settings.noise:g}% noise" if settings.noise else "no noise"
    rows = [
        ("farm", f"{case.count} turbine{'s' * (case.count > 1)}, {case.wake.model} wakes, {turbines}"),
        ("wind", f"{wind} at hub height, {air}"),
        ("run", f"{settings.duration_s / 3600:g} simulated hours, {meters}, seed {settings.seed}"),
    ]
    if stopped := [shortened(name) for name, on in zip(case.names, result.online, strict=True) if not on]:
        rows.append(("offline", ", ".join(stopped)))
    if settings.power_limit_mw:
        rows.append(("limit", f"{settings.power_limit_mw:g} MW"))
    return TextTable(f"Control of {shortened(case.name)}", (), rows)


def _recovered(result: ControlResult, outcome: Outcome) -> str:
    """Under a cap there may be no gain to recover, so the power is set against the optimum itself."""
    if result.settings.power_limit_mw:
        return f"{100 * outcome.power.mean / max(outcome.optimum_power_mw, 1e-12):.1f}%"
    percent = outcome.recovered_percent(outcome.power.mean)
    return "-" if percent is None else f"{percent:.1f}%" if percent > -100 else "< -100%"


def _recovered_heading(result: ControlResult) -> str:
    return "of the optimum" if result.settings.power_limit_mw else "of the optimum's gain"


def _comparison(result: ControlResult) -> TextTable:
    first = result.outcomes[0]

    def figures(name: str, power_mw: float) -> list[str]:
        loss = f"{first.wake_loss_percent(power_mw):.1f}%"
        return [name, megawatts(power_mw), gain(power_mw, first.greedy_power_mw), loss]

    rows, notes = [figures("greedy", first.greedy_power_mw) + [""] * 4], []
    for one in result.outcomes:
        hours = f"{one.convergence_h.mean:.1f}" if one.convergence_h else "-"
        average = megawatts(one.time_average_power_mw)
        rows.append(
            figures(one.method, one.power.mean)
            + [_recovered(result, one), hours, average, duration(one.seconds)]
        )
        notes += _notes(result, one)
    optima = sorted({one.optimum_power_mw for one in result.outcomes})
    labels = ["optimum"] if len(optima) == 1 else ["optimum, no yaw", "optimum with yaw"]
    rows += [figures(label, power) + [""] * 4 for label, power in zip(labels, optima, strict=True)]
    notes.append("The optimum is found by gradients on the plant's own model.")
    if result.settings.wind_series:
        notes.append("Every power is an average over the simulated time.")
    header = [
        "",
        "MW",
        "gain",
        "wake loss",
        _recovered_heading(result),
        "hours to 90%",
        "MW over time",
        "computing",
    ]
    return TextTable("Power", header, rows, notes)


def _notes(result: ControlResult, outcome: Outcome) -> list[str]:
    details, notes = outcome.details, []
    if outcome.averaged and not result.settings.wind_series:
        notes.append(f"{outcome.method} never settles, so its power is the average over the simulated time.")
    if baseline := METHODS[outcome.method].baseline:
        power_mw = details[f"{baseline.replace('-', '_')}_power_mw"]
        beside = f"{megawatts(power_mw)} MW, {gain(power_mw, outcome.greedy_power_mw)}"
        verdict = (
            "" if outcome.power.mean > power_mw * (1 + 1e-4) else f", so {outcome.method} does no better here"
        )
        notes.append(f"{_BASELINES[baseline]} {beside}{verdict}.")
    if "links" in details:
        links = f"{details['links']:,} links, {details['least_links']} to {details['most_links']} a turbine"
        loss = details.get("communication_loss_percent")
        against = (
            "" if loss is None else f", and gives {round(-loss, 2) + 0.0:+.2f}% against full communication"
        )
        notes.append(f"{outcome.method} needs {links}{against}.")
    if "share_mw" in details:
        notes.append(f"The largest share of the limit that a turbine has is {details['share_mw']:.4g} MW.")
    return notes


def _by_direction(result: ControlResult) -> TextTable:
    rows = [
        [
            f"{one.wind.direction_deg:g}°",
            one.method,
            *map(megawatts, (one.greedy_power_mw, one.power.mean, one.optimum_power_mw)),
            _recovered(result, one),
            *(f"{one.wake_loss_percent(power):.1f}%" for power in (one.greedy_power_mw, one.power.mean)),
        ]
        for one in result.outcomes
    ]
    header = [
        "from",
        "method",
        "greedy MW",
        "MW",
        "optimum MW",
        _recovered_heading(result),
        "greedy loss",
        "loss",
    ]
    notes = ["setpoints.csv has each turbine's set-points in each direction."]
    notes += [
        f"result.json has the power of {one}, the baseline of {name}."
        for name in result.methods
        if (one := METHODS[name].baseline)
    ]
    return TextTable("Power and wake loss by direction", header, rows, notes, labels=2)


def _statistics(result: ControlResult) -> TextTable:
    rows = [
        [f"{one.wind.direction_deg:g}°"] * result.several_directions
        + [one.method, str(len(one.trial_power_mw)), *(f"{value:,.4f}" for value in one.power)]
        + ([f"{value:.1f}" for value in one.convergence_h] if one.convergence_h else ["-"] * 4)
        for one in result.outcomes
    ]
    header = ["from"] * result.several_directions + ["method", "trials", "mean MW", "best", "worst", "std"]
    header += ["mean hours to 90%", "best", "worst", "std"]
    return TextTable("Trials", header, rows, labels=1 + result.several_directions)


def _set_points(result: ControlResult) -> TextTable:
    yaws = any(one.yaw_deg.any() for one in result.outcomes)
    rows = []
    for one in result.outcomes:
        label = [f"{one.wind.direction_deg:g}°", one.method]
        rows.append([*label, "induction", *(f"{value:.3f}" for value in one.induction)])
        if yaws:
            rows.append(["", "", "yaw °", *(f"{round(value, 1) + 0.0:.1f}" for value in one.yaw_deg)])
    header = ["from", "method", "", *(shortened(name, 8) for name in result.case.names)]
    notes = [
        f"{one.method} never settles; these are typical ones, with its average power."
        for one in result.outcomes[: len(result.methods)]
        if one.mean_set_points is not None
    ]
    if result.settings.wind_series:
        notes = [
            f"These are for the commonest bin, {bin_text(result.outcomes[0])}; setpoints.csv has them all."
        ]
    return TextTable("Set-points", header, rows, notes, labels=3)
