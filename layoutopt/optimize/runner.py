"""Running a plan's jobs on threads or a cluster, with checkpoints.

A job advances in slices, each a pure function of its state. So neither the number of workers, nor where
a slice runs, nor a break between two slices changes the result.
"""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from layoutopt.farm import Design, Stage
from layoutopt.farm.constraints import violations
from layoutopt.optimize.chance import new_stream
from layoutopt.optimize.problem import Problem, State

_DESIGN = ("x", "y", "yaw")


class Step(NamedTuple):
    """A stage of a plan: `jobs` of them start from the best designs of the stage before."""

    name: str
    advance: Callable[[Problem, State, Any, int], State]  # (problem, state, options, threads)
    options: Any
    jobs: int
    seconds: float  # a formula's guess at one job on one core; it only steers the progress report
    binding: bool = False  # its designs replace those before even if they score less


class Progress(NamedTuple):
    stage: str
    fraction: float
    best_aep_gwh: float
    seconds_left: float | None


class Checkpoint(Protocol):
    def get(self, key: str) -> dict[str, Any] | None: ...

    def put(self, key: str, arrays: dict[str, Any]) -> None: ...


@dataclass(eq=False)
class Run:
    """One seed's way through a plan."""

    label: str
    seed: int
    plan: list[Step]
    pool: list[State]  # designs with their "aep", the best first
    stages: list[Stage] = field(default_factory=list)
    states: list[State] = field(default_factory=list)  # of the current step's jobs
    met: list[State] = field(default_factory=list)  # the best in any slice, which a later one may leave
    began: float = 0.0

    @property
    def step(self) -> Step | None:
        return self.plan[len(self.stages)] if len(self.stages) < len(self.plan) else None

    @property
    def best(self) -> State:
        """Of a finished run, its answer; until then, the best design met."""
        return max(self.pool + self.met * bool(self.step), key=lambda state: state["aep"])

    def key(self, job: int) -> str:
        return f"{self.label}-{self.seed}-{len(self.stages)}-{job}"


def scored(problem: Problem, state: State) -> State:
    """Just the design in a state, with its float64 AEP."""
    return {key: state[key] for key in _DESIGN if key in state} | {"aep": problem.aep_gwh(state)}


def _slice(problem: Problem, step: Step, state: State, threads: int) -> State:
    done = int(state.get("slice", 0))
    after = step.advance(problem, state | {"slice": done}, step.options, threads)
    moved = not all(np.array_equal(after[key], state[key]) for key in "xy")
    if moved and violations(problem.case, Design(after["x"], after["y"])):
        after |= {"x": state["x"], "y": state["y"]}  # a site so full that rounding decides
    kept = scored(problem, after)
    history = np.vstack([*state.get("history", ()), (after["evaluations"], kept["aep"])])
    facts = {"slice": done + 1, "history": history, "fraction": after["fraction"]}
    return (after if after["fraction"] < 1 else {}) | kept | facts


class Runner:
    def __init__(
        self,
        problem: Problem,
        executor: Executor,
        threads: int,
        progress: Callable[[Progress], None] | None,
        checkpoint: Checkpoint | None,
    ) -> None:
        """`threads` is how many the jobs that are under way may use between them."""
        self.problem, self.executor, self.threads = problem, executor, threads
        self.progress, self.checkpoint = progress, checkpoint
        self.runs: list[Run] = []  # all that the progress report covers
        self._pending: dict[Future[State], tuple[Run, int]] = {}
        self._first: tuple[float, float] | None = None

    def finish(self, runs: list[Run]) -> None:
        """Take the runs to the ends of their plans, side by side."""
        for run in runs:
            self._open(run, runs)
        while self._pending:
            self._report(runs)
            # The timeout lets Ctrl-C through on Windows, and keeps the time left moving.
            for future in wait(self._pending, 0.5, FIRST_COMPLETED).done:
                run, job = self._pending.pop(future)
                run.states[job] = future.result()
                run.met = [max([*run.met, run.states[job]], key=lambda state: state["aep"])]
                self._first = self._first or (time.monotonic(), self._work()[0])
                if self.checkpoint is not None:
                    self.checkpoint.put(run.key(job), {k: np.asarray(v) for k, v in run.states[job].items()})
                if run.states[job]["fraction"] < 1:
                    self._submit(run, job, runs)
                elif all(state["fraction"] >= 1 for state in run.states):
                    self._close(run)
                    self._open(run, runs)
        self._report(runs)

    def _open(self, run: Run, runs: list[Run]) -> None:
        """Start the run's next step, passing over those that a checkpoint holds whole."""
        while step := run.step:
            run.began, states = time.monotonic(), []
            for job in range(step.jobs):
                saved = self.checkpoint.get(run.key(job)) if self.checkpoint is not None else None
                fresh = {"stream": new_stream(run.seed, len(run.stages), job), "fraction": 0.0}
                states.append(
                    {k: v[()] for k, v in saved.items()} if saved else run.pool[job % len(run.pool)] | fresh
                )
            run.states, run.met = states, [max(run.met + states, key=lambda state: state["aep"])]
            unfinished = [job for job, state in enumerate(states) if state["fraction"] < 1]
            for job in unfinished:
                self._submit(run, job, runs)
            if unfinished:
                return
            self._close(run)

    def _submit(self, run: Run, job: int, runs: list[Run]) -> None:
        assert run.step is not None
        busy = sum(other.step.jobs for other in runs if other.step)
        task = partial(_slice, self.problem, run.step, run.states[job], max(self.threads // busy, 1))
        self._pending[self.executor.submit(task)] = run, job

    def _close(self, run: Run) -> None:
        assert run.step is not None
        step, states = run.step, run.states
        designs = [{key: state[key] for key in (*_DESIGN, "aep") if key in state} for state in states]
        pool = sorted(designs + ([] if step.binding else run.pool[:1]), key=lambda state: -state["aep"])
        spent = sum(state["history"][-1, 0] for state in states)
        history = max(states, key=lambda state: state["aep"])["history"]
        counts, best = history[:, 0] * spent / max(history[-1, 0], 1), np.maximum.accumulate(history[:, 1])
        points = tuple((round(count), float(aep)) for count, aep in zip(counts, best, strict=True))
        stage = Stage(step.name, float(pool[0]["aep"]), round(spent), time.monotonic() - run.began, points)
        run.pool, run.states, run.stages = pool, [], [*run.stages, stage]

    def _work(self) -> tuple[float, float]:
        """Core-seconds done and in all, by the plans' own guesses."""
        done = total = 0.0
        for run in self.runs:
            costs = [step.jobs * step.seconds for step in run.plan]
            total += sum(costs)
            done += sum(costs[: len(run.stages)])
            done += sum(state["fraction"] for state in run.states) * (run.step.seconds if run.step else 0)
        return done, total

    def _report(self, runs: list[Run]) -> None:
        if self.progress is None:
            return
        done, total = self._work()
        pace = 1 / self.threads
        if self._first:  # timed from the first slice, which may have waited for the compiler
            pace = (time.monotonic() - self._first[0] + 3 * pace) / (done - self._first[1] + 3)
        name = next((run.step.name for run in runs if run.step), "done")
        best = max(float(run.best["aep"]) for run in runs)
        self.progress(
            Progress(f"{runs[0].label}: {name}", done / total if total else 1.0, best, (total - done) * pace)
        )
