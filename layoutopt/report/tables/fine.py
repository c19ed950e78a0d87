"""The fine-direction check: does a gain hold for the winds between the rose's directions?"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Case, Design, Result
from layoutopt.report.tables.table import TextTable, gain, gain_percent, gwh
from layoutopt.wakes import Engine, score

_TITLE = "Fine-direction check (GWh)"
_LEAST_GAIN_PERCENT = 0.005  # less would be shown as 0.00


class _Figures(NamedTuple):
    aep_gwh: float
    greedy_gwh: float
    fine_greedy_gwh: float
    fine_steered_gwh: float | None

    @property
    def fine_gwh(self) -> float:
        """An operator would not steer at a loss."""
        return max(self.fine_greedy_gwh, self.fine_steered_gwh or 0.0)


@lru_cache(maxsize=4)
def fine_steered_gwh(case: Case, design: Design) -> float:
    """The AEP on 1° steps, where each wind's yaw is held across its whole sector."""
    rose, width = case.rose, case.rose.sector_width_deg or 1.0
    offsets = np.arange(-np.ceil(width / 2), np.ceil(width / 2) + 1)
    weights = (np.minimum(offsets + 0.5, width / 2) - np.maximum(offsets - 0.5, -width / 2)) / width
    total = 0.0
    for offset, weight in zip(offsets[weights > 0], weights[weights > 0], strict=True):
        turned = replace(case, rose=replace(rose, direction_deg=rose.direction_deg + offset))
        total += weight * Engine(turned).aep_gwh(design.x_m, design.y_m, design.yaw_deg)
    return float(total)


def _figures(result: Result) -> _Figures:
    steered = None if result.design.yaw_deg is None else fine_steered_gwh(result.case, result.design)
    return _Figures(result.aep_gwh, result.aep_greedy_gwh, result.aep_fine_greedy_gwh, steered)


def _start_figures(result: Result) -> _Figures:
    case, aep_gwh, fine_gwh = result.case, result.start_aep_gwh, result.start_aep_fine_greedy_gwh
    if case.start.yaw_deg is None:
        return _Figures(aep_gwh, aep_gwh, fine_gwh, None)
    greedy_gwh = score(case, case.start.without_yaw()).aep_gwh
    return _Figures(aep_gwh, greedy_gwh, fine_gwh, fine_steered_gwh(case, case.start))


def fine_table(results: Mapping[str, Result]) -> TextTable:
    """Designs of one case, by label, on their own rose and on 1° steps; lost gains are said plainly."""
    first = next(iter(results.values()))
    width = first.case.rose.sector_width_deg
    if width is None or width <= 1:
        cause = "are single directions, not sectors" if width is None else "are 1° apart or less already"
        return TextTable("Fine-direction check", (), (), [f"Nothing to check: the winds {cause}."])
    designs = {label: _figures(result) for label, result in results.items()}
    verdicts = []
    if first.command != "aep":
        start = _start_figures(first)
        verdicts = [_verdict(label, own, "the start", start) for label, own in designs.items()]
        if {"Joint", "Sequential"} <= designs.keys():
            verdicts.append(_verdict("Joint", designs["Joint"], "sequential", designs["Sequential"]))
        designs = {"Start": start} | designs
    rows = [
        [label, gwh(own.greedy_gwh), gwh(own.fine_greedy_gwh)]
        + (["–", "–"] if own.fine_steered_gwh is None else [gwh(own.aep_gwh), gwh(own.fine_steered_gwh)])
        for label, own in designs.items()
    ]
    header = ["", f"No yaw, {width:g}°", "No yaw, 1°", f"With yaw, {width:g}°", "With yaw, 1°"]
    steered = any(own.fine_steered_gwh is not None for own in designs.values())
    notes = ["Each sector is spread evenly over 1° steps" + ", and keeps its yaw angles" * steered + "."]
    notes += [text for holds, text in verdicts if holds and text]
    warnings = [text for holds, text in verdicts if not holds]
    if warnings:
        warnings.append(
            f"The search has fitted the rose's {width:g}° steps; for a real site, "
            f"run it with --direction-step {2 if width > 2 else 1}."
        )
    shown = 5 if steered else 3
    return TextTable(_TITLE, header[:shown], [row[:shown] for row in rows], notes, warnings)


def _verdict(label: str, own: _Figures, base_label: str, base: _Figures) -> tuple[bool, str]:
    """Whether a gain survives, and a sentence on it; none where there was no gain."""
    if gain_percent(own.aep_gwh, base.aep_gwh) < _LEAST_GAIN_PERCENT:
        return True, ""
    subject = f"{label}: the gain of {gain(own.aep_gwh, base.aep_gwh)} over {base_label}"
    fine = gain(own.fine_gwh, base.fine_gwh)
    if gain_percent(own.fine_gwh, base.fine_gwh) >= _LEAST_GAIN_PERCENT:
        return True, f"{subject} is {fine} on 1° steps."
    return False, f"{subject} does not survive 1° steps, where it is {fine} at best."
