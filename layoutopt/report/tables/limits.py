"""Each limit of a case with its margin, and what such figures can be trusted for."""

from collections.abc import Iterator, Mapping

import numpy as np

from layoutopt.farm import Case, Result
from layoutopt.farm.noise import total_db
from layoutopt.project.limits import noise, turbulence
from layoutopt.project.limits.margins import has_limits, margins, violations
from layoutopt.report.tables.table import TextTable, shortened

# By a margin's key: the limit's name, and the digits and the unit of its figures.
_SHOWN = {
    "boundary_m": ("From the boundary", 1, " m"),
    "spacing_m": ("Spacing", 1, " m"),
    "turbulence_ratio": ("Turbulence over its limit", 3, ""),
    "noise_db": ("Noise", 2, " dB"),
}
_MOST_DWELLINGS = 200


def limit_tables(designs: Mapping[str, Result]) -> list[TextTable]:
    """One table, or none where the case has only a boundary and a spacing."""
    case = next(iter(designs.values())).case
    if not has_limits(case):
        return []
    rows, warnings = [], []
    for label, result in designs.items():
        lead = f"{label}: " * (len(designs) > 1)
        for one in margins(case, result.design):
            name, digits, unit = _SHOWN[one.key]
            margin = round(one.margin, digits) + 0.0
            figures = [f"{value:,.{digits}f}{unit}" for value in (one.value, one.limit)]
            rows.append([lead + name, shortened(one.where, 40), *figures, f"{margin:+,.{digits}f}{unit}"])
        if broken := violations(case, result.design.without_yaw(), tolerance_m=1e-6):
            warnings.append(
                f"{lead}Not kept: "
                f"{'; '.join(broken[:3])}{f'; and {len(broken) - 3} more' * (len(broken) > 3)}."
            )
    title = "Limits: " + ("not all are kept" if warnings else "all are kept")
    header = ["", "Tightest at", "Design", "Limit", "Margin"]
    return [
        TextTable(title, header, rows, list(_notes(case, list(designs.values())[-1])), warnings, labels=2)
    ]


def _notes(case: Case, result: Result) -> Iterator[str]:
    if case.turbulence_category or case.noise:
        yield "These are screening figures. They are no site assessment, and no report for a permit."
    if category := case.turbulence_category:
        speeds = turbulence.climate_of(case).speed_ms
        span = " to ".join(dict.fromkeys(f"{speed:.3g}" for speed in speeds[[0, -1]]))
        yield (
            f"Turbulence is the effective value of IEC 61400-1 (edition 4, Annex E) against category "
            f"{category}, at {span} m/s, with m = {turbulence.WOEHLER_EXPONENT}. We assume that σ scatters "
            f"by {turbulence.SIGMA_SPREAD:.0%}. Left out: the term for large farms, the correction for "
            f"complex terrain, meandering wakes, yaw, and every other load case. We could not check these "
            f"against the standard's text: the formulas of the limit and of a wake, the wake's 21.6° and 10 "
            f"D, the factor 1.28, category A+, and the range of speeds."
        )
        if (ratio := turbulence.large_farm_ratio(case, result.design)) is not None:
            yield (
                f"This farm is large or dense. With that term at every turbine, the worst ratio is about "
                f"{ratio:.2f}."
            )
        if count := int(turbulence.exempt(case).sum()):
            yield f"{count} of the existing turbines are over the limit without ours, and are not held to it."
    if case.noise:
        yield (
            "Noise is L_Aeq by ISO 9613-2 (1996), with every dwelling downwind and all turbines at the given "
            "sound power, in air of 10 °C and 70%. Left out: terrain and screening, reflections, tones, the "
            "maker's uncertainty, and the revision of 2024. The equations match PyWake's. We could not check "
            "them against the standard's text, nor the defaults G = 0.5 and a height of 4 m against their "
            "guide."
        )


def dwelling_tables(result: Result) -> list[TextTable]:
    """The level at each dwelling, the tightest first."""
    case = result.case
    if case.noise is None:
        return []
    parts, limit = noise.parts_db(case, result.design), case.noise.limit_db
    level, existing = total_db(parts), total_db(parts[:, case.fixed])
    rows = [
        [shortened(case.noise.names[k]), shortened(case.names[parts[k].argmax()], 20)]
        + [f"{existing[k]:.2f}"] * bool(case.fixed.any())
        + [f"{level[k]:.2f}", f"{limit[k]:g}", f"{limit[k] - level[k]:+.2f}"]
        for k in np.argsort(limit - level, kind="stable")[:_MOST_DWELLINGS]
    ]
    header = [
        "Dwelling",
        "Loudest turbine",
        *["Existing alone"] * bool(case.fixed.any()),
        "Level",
        "Limit",
        "Margin",
    ]
    notes = [f"These are the tightest of {len(limit):,}; result.json has them all."] * (
        len(rows) < len(limit)
    )
    return [TextTable("By dwelling, in dB(A)", header, rows, notes, labels=2)]
