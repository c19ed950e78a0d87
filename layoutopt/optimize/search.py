"""The settings of a search."""

from dataclasses import dataclass

from layoutopt.farm import InputError

METHODS = ("auto", "agldpso", "dbhm")
EFFORTS = {"quick": 0.08, "normal": 1.0, "thorough": 3.0}  # multiples of the normal budget


@dataclass(frozen=True)
class Search:
    """The same case, method, effort, evaluations, seed and runs give the same design, wherever it runs."""

    method: str = "auto"
    effort: str = "normal"
    evaluations: int | None = None  # the budget of the global stage, in place of that which effort gives
    seed: int = 0
    runs: int = 1  # with the seeds that follow `seed`; the best is kept
    workers: int | None = None  # cores; None for all
    scheduler: str | None = None  # the address of a Dask cluster

    def __post_init__(self) -> None:
        for name, choices in (("method", METHODS), ("effort", EFFORTS)):
            if getattr(self, name) not in choices:
                raise InputError(f"unknown {name} {getattr(self, name)!r}; choose from {', '.join(choices)}")
        bounds = {"evaluations": (1, 10**12), "seed": (0, 2**63), "runs": (1, 1000), "workers": (1, 10_000)}
        for name, (low, high) in bounds.items():
            value = getattr(self, name)
            if value is None and name in ("evaluations", "workers"):
                continue
            if not hasattr(value, "__index__") or not low <= value <= high:
                raise InputError(f"{name} is {value!r}; it must be a whole number from {low} to {high:,}")
