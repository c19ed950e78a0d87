"""What scoring and searching give back."""

from dataclasses import dataclass

import numpy as np

from layoutopt.farm.case import Case, Design
from layoutopt.farm.checks import Floats
from layoutopt.farm.project import Network

SIDE_STAGE = "AGLDPSO: yaw"  # it only shows what the paper's method gives; the next stage goes on without it


@dataclass(frozen=True, eq=False)
class Score:
    """Each turbine's state in each wind, as `[wind][turbine]`. Fixed turbines have power but no energy."""

    case: Case
    power_kw: Floats
    speed_ms: Floats  # the rotor's mean inflow
    local_probability: Floats | None = None  # where the turbines have climates of their own

    @property
    def probability(self) -> Floats:
        """`[wind][turbine]`"""
        if self.local_probability is None:
            return np.broadcast_to(self.case.rose.probability[:, None], self.power_kw.shape)
        return self.local_probability

    @property
    def energy_gwh(self) -> Floats:
        """`[wind][turbine]`, a year."""
        return self.power_kw * (self.probability * self.case.gwh_per_kw)

    @property
    def turbine_aep_gwh(self) -> Floats:
        if self.local_probability is not None:
            return self.energy_gwh.sum(axis=0)
        return np.dot(self.case.rose.probability, self.power_kw) * self.case.gwh_per_kw

    @property
    def aep_gwh(self) -> float:
        if self.local_probability is not None:
            return float(self.energy_gwh.sum())
        return float(self.case.rose.probability.dot(self.power_kw).dot(self.case.gwh_per_kw))


@dataclass(frozen=True)
class Stage:
    """One stage of a search. `aep_gwh` is the float64 score of the best design at its end."""

    name: str
    aep_gwh: float
    evaluations: int
    seconds: float
    history: tuple[tuple[int, float], ...] = ()  # (evaluations in this stage, the search's own estimate)
    job_aep_gwh: tuple[float, ...] = ()  # where each of its chains, swarms or finalists ended
    # In a search for the least cost: the same two, with the estimate for the cables.
    lcoe_per_mwh: float | None = None
    job_lcoe_per_mwh: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Result:
    """A design with its figures. `case.start` is where the search began."""

    command: str
    seed: int
    case: Case
    design: Design
    aep_gwh: float
    turbine_aep_gwh: Floats
    aep_greedy_gwh: float
    aep_no_wake_gwh: float
    aep_fine_greedy_gwh: float
    start_aep_gwh: float  # with the start's yaw, if it has any
    start_aep_fine_greedy_gwh: float
    stages: tuple[Stage, ...] = ()
    method: str | None = None
    run_aep_gwh: tuple[float, ...] = ()  # of each independent run; the design is the best one's
    interrupted: bool = False
    # What was saved in the place of the search's own design: "sequential", "swarm", "start" or "checkpoint".
    stand_in: str | None = None
    sequential_aep_gwh: float | None = None  # of the sequential design that a joint search had to pass
    cables: Network | None = None  # where the case has costs
    start_cables: Network | None = None
    # In a search for the least cost, with the estimate for the cables.
    run_lcoe_per_mwh: tuple[float, ...] = ()
    sequential_lcoe_per_mwh: float | None = None
