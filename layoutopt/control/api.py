"""Power tracking in one call, as `run_control` and `run_yaw_table` are."""

from collections.abc import Sequence

import numpy as np

from layoutopt.control.mpc.demand import Demand
from layoutopt.control.mpc.partition import PartitionTable, sector_deg
from layoutopt.control.mpc.tracking import Tracking, TrackingSettings, track_demand
from layoutopt.control.plant.graph import in_wind
from layoutopt.control.scenario import steady_winds
from layoutopt.control.settings import ControlSettings
from layoutopt.farm import Case


def run_tracking(
    case: Case,
    demand_mw: float | Sequence[float],
    *,
    time_s: Sequence[float] = (0.0,),
    direction_deg: float | None = None,
    speed_ms: float | None = None,
    duration_s: float | None = None,
    partitions: int | None = None,
    weights: str = "paper",
) -> Tracking:
    """Follow a demand with `mpc`. Each of several demands holds from its entry of `time_s`."""
    demand = Demand(np.asarray(time_s), np.atleast_1d(demand_mw))
    settings = TrackingSettings(demand.duration_s if duration_s is None else duration_s, weights=weights)
    asked = ControlSettings(direction_deg=() if direction_deg is None else [direction_deg], speed_ms=speed_ms)
    (wind,) = steady_winds(case, asked)
    partition = PartitionTable(case, partitions).at(sector_deg(wind.direction_deg))
    return track_demand(in_wind(case, *wind), partition, demand, settings)
