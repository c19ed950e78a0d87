"""The figures of `wfopt study`, their table, and the sentence that sums them up."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from layoutopt.farm import Result
from layoutopt.project import appraise
from layoutopt.project.study import Saving, land_saved
from layoutopt.report.tables.costs import money
from layoutopt.report.tables.table import TextTable, gain, gwh, shortened

DESIGNS = {"no_yaw": "No yaw", "sequential": "Sequential", "joint": "Joint"}
Row = dict[str, Any]


def study_row(folder: str, share: float, designs: Mapping[str, Result]) -> Row:
    case = designs["joint"].case
    assert case.site is not None
    row: Row = {
        "area_share": share,
        "area_km2": case.site.allowed.area / 1e6,
        "count": int((~case.fixed).sum()),
    }
    row |= {f"{key}_aep_gwh": designs[key].aep_gwh for key in DESIGNS}
    for key in DESIGNS if case.project else ():
        cost = appraise(designs[key]).lcoe_per_mwh
        row[f"{key}_lcoe_per_mwh"] = cost if math.isfinite(cost) else None
    return row | {"folder": folder}


class Study(NamedTuple):
    by_area: bool
    rows: Sequence[Row]
    own_km2: float
    currency: str | None  # where there are costs
    for_cost: bool
    left_out: Sequence[str]  # why, for each size that has no row

    def column(self, key: str) -> np.ndarray:
        return np.array([row[key] for row in self.rows], float)

    @property
    def saving(self) -> Saving | None:
        """Designs for the least cost do not use all their land, so they cannot tell."""
        if not self.by_area or self.for_cost or len(self.rows) < 2:
            return None
        area, greedy, steered = map(self.column, ("area_km2", "no_yaw_aep_gwh", "joint_aep_gwh"))
        return land_saved(area, greedy, steered, self.own_km2)

    @property
    def cheapest(self) -> Row | None:
        costed = [row for row in self.rows if row.get("joint_lcoe_per_mwh") is not None]
        return min(costed, key=lambda row: row["joint_lcoe_per_mwh"], default=None)

    @property
    def sentence(self) -> str:
        if saving := self.saving:
            if saving.percent < 0.5 and not saving.at_most:
                return "Steering saves no land here."
            return (
                f"With steering, {'at least ' * saving.at_most}{saving.percent:.0f}% less land "
                f"gives the same energy: {gwh(saving.aep_gwh)} GWh on {saving.steered_km2:.3g} km², "
                f"not {saving.area_km2:.3g}."
            )
        if len(self.rows) < 2:
            return "Only one size has a design, so there is nothing to compare."
        if row := self.cheapest:
            size = f"{row['area_km2']:.3g} km² give" if self.by_area else f"{row['count']} turbines give"
            edge = ", at the end of the range studied" * (row in (self.rows[0], self.rows[-1]))
            price = f"{money(row['joint_lcoe_per_mwh'])} {shortened(self.currency or '', 20)} a MWh"
            return f"{size} the lowest cost, {price}{edge}."
        count, aep = self.column("count"), self.column("joint_aep_gwh")
        last = (aep[-1] - aep[-2]) / (count[-1] - count[-2])
        return (
            f"Each of the last turbines adds {gwh(last)} GWh, where the first {count[0]:.0f} give "
            f"{gwh(aep[0] / count[0])} each; with --costs, the study finds the cheapest count."
        )

    def to_dict(self) -> dict[str, object]:
        saving, cheapest = self.saving, None if self.by_area else self.cheapest
        return {
            "conclusion": self.sentence,
            "land_saved_percent": saving and saving.percent,
            "land_saved_is_lower_bound": saving and saving.at_most,
            "cheapest_count": cheapest and cheapest["count"],
            "currency": self.currency,
            "rows": list(self.rows),
        }

    def table(self) -> TextTable:
        header = [
            "Area (km²)",
            "Turbines",
            *(f"{label} (GWh)" for label in DESIGNS.values()),
            "Joint over no yaw",
        ]
        header += [f"{label} (LCOE)" for label in DESIGNS.values() if self.currency]
        rows = [
            [f"{row['area_km2']:.4g}", str(row["count"]), *(gwh(row[f"{key}_aep_gwh"]) for key in DESIGNS)]
            + [gain(row["joint_aep_gwh"], row["no_yaw_aep_gwh"])]
            + [money(row[f"{key}_lcoe_per_mwh"] or math.inf) for key in DESIGNS if self.currency]
            for row in self.rows
        ]
        notes = [
            "No yaw is the layout that is designed without steering; sequential is that layout, steered."
        ]
        if self.saving and self.saving.at_most:
            notes.append(
                "Even the smallest site is enough with steering; start --area lower for the whole saving."
            )
        return TextTable(self.sentence, header, rows, notes, self.left_out, labels=0)
