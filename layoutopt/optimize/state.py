"""What passes between the stages of a search, and between the slices of one job."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from layoutopt.farm import Design, Floats

Stream = NDArray[np.uint64]  # the state of a random number generator
Arrays = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Candidate:
    """A design within a search: unchecked, and with its float64 figures once it has been scored."""

    x_m: Floats
    y_m: Floats
    yaw_deg: Floats | None = None
    aep_gwh: float = -np.inf
    merit_gwh: float = -np.inf  # what ranks it; see `Problem.scored`

    @classmethod
    def of(cls, design: Design) -> Self:
        return cls(design.x_m, design.y_m, design.yaw_deg)

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        aep = float(arrays.get("aep", -np.inf))
        return cls(arrays["x"], arrays["y"], arrays.get("yaw"), aep, float(arrays.get("merit", aep)))

    @property
    def design(self) -> Design:
        return Design(self.x_m, self.y_m, self.yaw_deg)

    def with_yaw(self, yaw_deg: Floats | None) -> "Candidate":
        return Candidate(self.x_m, self.y_m, yaw_deg)


def best_of(*candidates: Candidate) -> Candidate:
    """The first of those with the most merit."""
    return max(candidates, key=lambda candidate: candidate.merit_gwh)


@dataclass(frozen=True, eq=False)
class Job:
    """All that a job needs to go on. It is plain arrays, so it can be saved or sent to another machine."""

    best: Candidate  # always feasible
    stream: Stream
    slices: int = 0  # those that are done; the runner counts them
    evaluations: float = 0
    fraction: float = 0.0  # 1 when the job is done
    memory: tuple[
        np.ndarray, ...
    ] = ()  # the algorithm's own NamedTuple; a plain tuple once it has been saved
    history: Floats = field(default_factory=lambda: np.empty((0, 2)))  # [slice]: evaluations so far, and AEP
    number: int = 0  # among the jobs of its stage; the runner sets it

    def advanced(self, best: Candidate, evaluations: float, fraction: float) -> "Job":
        """After a slice that spent these evaluations."""
        return replace(self, best=best, evaluations=self.evaluations + evaluations, fraction=fraction)

    def to_arrays(self) -> dict[str, np.ndarray]:
        """Later releases read "x", "y", "yaw" and "aep", so those names must stay."""
        best = self.best
        values = {
            "x": best.x_m,
            "y": best.y_m,
            "yaw": best.yaw_deg,
            "aep": best.aep_gwh,
            "merit": best.merit_gwh,
        }
        values |= {
            key: getattr(self, key) for key in ("stream", "slices", "evaluations", "fraction", "history")
        }
        values |= {f"memory{k}": array for k, array in enumerate(self.memory)}
        return {key: np.asarray(value) for key, value in values.items() if value is not None}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        memory = tuple(arrays[f"memory{k}"] for k in range(sum(key.startswith("memory") for key in arrays)))
        counts = int(arrays["slices"]), float(arrays["evaluations"]), float(arrays["fraction"])
        return cls(Candidate.from_arrays(arrays), arrays["stream"], *counts, memory, arrays["history"])
