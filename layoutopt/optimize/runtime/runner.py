"""Running a plan's jobs on threads or a cluster, with checkpoints.

A job advances in slices, each a pure function of its state. So neither the number of workers, nor where
a slice runs, nor a break between two slices changes the result.
"""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from layoutopt.farm import Design, Stage
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.rng import new_stream
from layoutopt.optimize.state import Candidate, Job, best_of
from layoutopt.optimize.yaw_steps import within_step
from layoutopt.project.limits.margins import violations

_RIVAL_STREAMS = 1000


class Algorithm(Protocol):
    def advance(self, problem: Problem, job: Job, threads: int) -> Job:
        """Do about a second of work."""


class Step(NamedTuple):
    """A stage of a plan: `jobs` of them start from the best designs of the stage before."""

    name: str
    algorithm: Algorithm
    jobs: int
    seconds: float  # a formula's guess at one job on one core; it only steers the progress report
    binding: bool = False  # its designs replace those before even if they score less
    aside: bool = False  # a rival: its best design stays in the running, but the next stage starts without it
    # This many jobs start from each design. All go on, and only the next stage's end judges them.
    variants: int = 0
    scored_every: int = 1  # slices; on a large farm a score costs more than a slice


class Progress(NamedTuple):
    stage: str
    fraction: float
    best_aep_gwh: float
    seconds_left: float | None


class Checkpoint(Protocol):
    def get(self, key: str) -> dict[str, np.ndarray] | None: ...

    def put(self, key: str, arrays: dict[str, np.ndarray]) -> None: ...


@dataclass(eq=False)
class Run:
    """One seed's way through a plan."""

    label: str
    seed: int
    plan: list[Step]
    pool: list[Candidate]  # the best first
    stages: list[Stage] = field(default_factory=list)
    jobs: list[Job] = field(default_factory=list)  # of the current step
    met: list[Candidate] = field(default_factory=list)  # the best in any slice, which a later one may leave
    aside: list[Candidate] = field(default_factory=list)
    held: list[Candidate] = field(default_factory=list)  # joins the designs at the end of the next stage
    began: float = 0.0

    @property
    def step(self) -> Step | None:
        return self.plan[len(self.stages)] if len(self.stages) < len(self.plan) else None

    @property
    def best(self) -> Candidate:
        """Of a finished run, its answer; until then, the best design met."""
        return best_of(*self.pool, *self.met * bool(self.step))

    def key(self, job: int) -> str:
        return f"{self.label}-{self.seed}-{len(self.stages)}-{job}"


def _slice(problem: Problem, step: Step, job: Job, threads: int) -> Job:
    after = step.algorithm.advance(problem, job, threads)
    before, best = job.best, after.best
    moved = not (np.array_equal(best.x_m, before.x_m) and np.array_equal(best.y_m, before.y_m))
    if moved and violations(problem.case, Design(best.x_m, best.y_m)):
        best = before.with_yaw(best.yaw_deg)  # a site so full that rounding decides
    if best.yaw_deg is not None:
        best = best.with_yaw(within_step(problem.case, best.yaw_deg))
    after = replace(
        after, best=best, slices=job.slices + 1, memory=after.memory if after.fraction < 1 else ()
    )
    if after.fraction < 1 and after.slices % step.scored_every:
        return after
    best = problem.scored(best)
    return replace(after, best=best, history=np.vstack([job.history, (after.evaluations, best.aep_gwh)]))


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
        self._pending: dict[Future[Job], tuple[Run, int]] = {}
        self._first: tuple[float, float] | None = None

    def finish(self, runs: list[Run]) -> None:
        """Take the runs to the ends of their plans, side by side."""
        if not any(run.step for run in runs):
            return
        for run in runs:
            self._open(run, runs)
        while self._pending:
            self._report(runs)
            # The timeout lets Ctrl-C through on Windows, and keeps the time left moving.
            for future in wait(self._pending, 0.5, FIRST_COMPLETED).done:
                run, k = self._pending.pop(future)
                run.jobs[k] = job = future.result()
                run.met = [best_of(*run.met, job.best)]
                self._first = self._first or (time.monotonic(), self._work()[0])
                if self.checkpoint is not None:
                    self.checkpoint.put(run.key(k), job.to_arrays())
                if job.fraction < 1:
                    self._submit(run, k, runs)
                elif all(other.fraction >= 1 for other in run.jobs):
                    self._close(run)
                    self._open(run, runs)
        self._report(runs)

    def _open(self, run: Run, runs: list[Run]) -> None:
        """Start the run's next step, passing over those that a checkpoint holds whole."""
        while step := run.step:
            run.began, run.jobs = time.monotonic(), [self._job(run, k) for k in range(step.jobs)]
            run.met = [best_of(*run.met, *(job.best for job in run.jobs))]
            unfinished = [k for k, job in enumerate(run.jobs) if job.fraction < 1]
            for k in unfinished:
                self._submit(run, k, runs)
            if unfinished:
                return
            self._close(run)

    def _job(self, run: Run, k: int) -> Job:
        if self.checkpoint is not None and (saved := self.checkpoint.get(run.key(k))):
            return replace(Job.from_arrays(saved), number=k)
        assert run.step is not None
        step = run.step
        pool = run.aside[-1:] if step.aside and run.aside else run.pool
        # Rivals count their streams apart, so that they do not change what the other stages find.
        place = (
            sum(one.aside == step.aside for one in run.plan[: len(run.stages)]) + _RIVAL_STREAMS * step.aside
        )
        return Job(pool[k // max(step.variants, 1) % len(pool)], new_stream(run.seed, place, k), number=k)

    def _submit(self, run: Run, k: int, runs: list[Run]) -> None:
        assert run.step is not None
        busy = sum(other.step.jobs for other in runs if other.step)
        task = partial(_slice, self.problem, run.step, run.jobs[k], max(self.threads // busy, 1))
        self._pending[self.executor.submit(task)] = run, k

    def _close(self, run: Run) -> None:
        assert run.step is not None
        step, jobs = run.step, run.jobs
        before = [] if step.binding or step.aside or step.variants else run.pool[:1]
        offers = [job.best for job in jobs] + before + ([] if step.aside else run.held)
        pool = sorted(offers, key=lambda candidate: -candidate.merit_gwh)
        spent = sum(job.evaluations for job in jobs)
        history = max(jobs, key=lambda job: job.best.merit_gwh).history
        counts, costed = history[:, 0] * spent / max(history[-1, 0], 1), self.problem.case.objective == "lcoe"
        best = history[:, 1] if costed or self.problem.case.grid else np.maximum.accumulate(history[:, 1])
        points = tuple((round(count), float(aep)) for count, aep in zip(counts, best, strict=True))
        seconds, ends = time.monotonic() - run.began, tuple(job.best.aep_gwh for job in jobs)
        stage = Stage(step.name, pool[0].aep_gwh, round(spent), seconds, points, ends)
        if costed:
            least, *each = map(self.problem.lcoe_per_mwh, [pool[0], *(job.best for job in jobs)])
            stage = replace(stage, lcoe_per_mwh=least, job_lcoe_per_mwh=tuple(each))
        run.stages = [*run.stages, stage]
        if step.aside:
            run.aside, run.held = run.aside + pool[:1], run.held or pool[:1]
        else:
            run.pool, run.held = pool, run.pool[:1] if step.variants else []
        run.jobs = []

    def _work(self) -> tuple[float, float]:
        """Core-seconds done and in all, by the plans' own guesses."""
        done = total = 0.0
        for run in self.runs:
            costs = [step.jobs * step.seconds for step in run.plan]
            total += sum(costs)
            done += sum(costs[: len(run.stages)])
            done += sum(job.fraction for job in run.jobs) * (run.step.seconds if run.step else 0)
        return done, total

    def _report(self, runs: list[Run]) -> None:
        if self.progress is None:
            return
        done, total = self._work()
        pace = 1 / self.threads
        if self._first:  # timed from the first slice, which may have waited for the compiler
            pace = (time.monotonic() - self._first[0] + 3 * pace) / (done - self._first[1] + 3)
        name = next((run.step.name for run in runs if run.step), "done")
        best = best_of(*(run.best for run in runs)).aep_gwh
        self.progress(
            Progress(f"{runs[0].label}: {name}", done / total if total else 1.0, best, (total - done) * pace)
        )
