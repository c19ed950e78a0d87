"""The figures that we report, all from the float64 path."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Case, Design, Floats, Result, Score
from layoutopt.farm.limits import MAX_TURBINE_WINDS, MAX_WINDS
from layoutopt.wakes.engine import Engine


@lru_cache(maxsize=4)
def engine_for(case: Case, fast: bool = False) -> Engine:
    """The case's engine, kept for the next call."""
    return Engine(case, fast)


def score(case: Case, design: Design | None = None) -> Score:
    """Each turbine's power in each wind, for `design` or else the case's own."""
    design = case.start if design is None else design
    case.check_shape(design)
    case.check_inflow(design)
    engine = engine_for(case)
    speed_ms, power_kw = engine.fields(2, design.x_m, design.y_m, design.yaw_deg)
    return Score(case, power_kw, speed_ms, engine.probability(design.x_m, design.y_m))


def score_without_wakes(case: Case, design: Design | None = None) -> Score:
    """Each turbine as if it stood alone. The design matters only where the wind varies over the site."""
    design = case.start if design is None else design
    speed_ms, power_kw = lone_fields(case, design)
    return Score(
        case, power_kw, speed_ms, _alone(case, int(case.type_index[0])).probability(design.x_m, design.y_m)
    )


def lone_fields(case: Case, design: Design, winds: Floats | None = None) -> Floats:
    """`[speed or power][wind][turbine]` with no wakes, in the rose or in rows of direction, speed and
    turbulence.
    """
    fields = np.empty((2, len(case.rose if winds is None else winds), case.count))
    for kind in np.unique(case.type_index):
        engine, alike = _alone(case, int(kind)), np.flatnonzero(case.type_index == kind)
        engine = engine if winds is None else engine.in_winds(*winds.T)
        for some in alike[:, None] if case.inflow else [alike]:
            fields[:, :, some] = engine.fields(2, design.x_m[some[:1]], design.y_m[some[:1]])
    return fields


@lru_cache(maxsize=4)
def _alone(case: Case, kind: int) -> Engine:
    rose, spot = (
        replace(case.rose, height_m=case.wind_height_m),
        Design(case.start.x_m[:1], case.start.y_m[:1]),
    )
    wake = replace(case.wake, blockage=False)
    return Engine(Case(case.name, (case.turbines[kind],), rose, spot, wake=wake, inflow=case.inflow))


def fine_greedy_gwh(case: Case, design: Design) -> float:
    """The layout's AEP with no yaw, each sector's probability spread evenly over 1° steps."""
    rose, width = case.rose, case.rose.sector_width_deg
    if width is None or width <= 1:
        return score(case, design.without_yaw()).aep_gwh
    # A few speeds at a time, so that a large rose stays within the limits when it is spread.
    parts = int(2 * len(rose) * width // min(MAX_WINDS, MAX_TURBINE_WINDS / 4 / case.count)) + 1
    total = 0.0
    for part in np.array_split(np.argsort(rose.speed_ms, kind="stable"), parts):
        if rose.probability[part].any():
            fine = replace(case, rose=rose.take(part).spread(1.0, width), start=design.without_yaw())
            total += Engine(fine).aep_gwh(design.x_m, design.y_m)
    return total


def assess(case: Case, design: Design | None = None) -> Result:
    """A design as it stands, or else the case's own, with all its figures."""
    design = case.start if design is None else design
    scored, fine = score(case, design), fine_greedy_gwh(case, design)
    moved = not (np.array_equal(design.x_m, case.start.x_m) and np.array_equal(design.y_m, case.start.y_m))
    return Result(
        command="aep",
        seed=0,
        case=case,
        design=design,
        aep_gwh=scored.aep_gwh,
        turbine_aep_gwh=scored.turbine_aep_gwh,
        aep_greedy_gwh=(scored if design.yaw_deg is None else score(case, design.without_yaw())).aep_gwh,
        aep_no_wake_gwh=score_without_wakes(case, design).aep_gwh,
        aep_fine_greedy_gwh=fine,
        start_aep_gwh=(scored if design is case.start else score(case)).aep_gwh,
        start_aep_fine_greedy_gwh=fine_greedy_gwh(case, case.start) if moved else fine,
    )


class EnergySplit(NamedTuple):
    """A year's energy split by turbine or by sector, in GWh."""

    aep_gwh: Floats
    greedy_gwh: Floats
    no_wake_gwh: Floats

    @property
    def wake_loss_percent(self) -> Floats:
        some = self.no_wake_gwh > 0
        return 100 - 100 * np.divide(self.aep_gwh, self.no_wake_gwh, out=np.ones(len(some)), where=some)


class Breakdown(NamedTuple):
    turbines: EnergySplit
    sectors: EnergySplit
    sector_direction_deg: Floats
    sector_probability: Floats


def breakdown(case: Case, design: Design | None = None) -> Breakdown:
    """Energy and wake loss per turbine and per sector. Over 24 directions are gathered into 12 sectors."""
    design = case.start if design is None else design
    scores = (score(case, design), score(case, design.without_yaw()), score_without_wakes(case, design))
    directions, index = np.unique(case.rose.direction_deg, return_inverse=True)
    centres, member = directions, np.eye(min(len(directions), 24))
    if len(directions) > 24:
        centres = np.arange(0.0, 360, 30)
        away = np.abs((directions - centres[:, None] + 180) % 360 - 180)
        member = (1 + np.sign((15 - away).round(9))) / 2  # a direction on an edge goes half to each side

    def by_sector(per_wind: Floats) -> Floats:
        return member @ np.bincount(index, per_wind)

    return Breakdown(
        EnergySplit(*(scored.turbine_aep_gwh for scored in scores)),
        EnergySplit(*(by_sector(scored.energy_gwh.sum(axis=1)) for scored in scores)),
        centres,
        by_sector(case.rose.probability),
    )
