"""Threads that work in step inside one kernel. A swarm's generation is too short for a thread pool."""

import ctypes
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types

from layoutopt.optimize.vectors import traced
from layoutopt.wakes.jit import aligned, kernel
from layoutopt.wakes.lanes import Trace
from layoutopt.wakes.sweep import call


@cache
def _give_way() -> int:
    """The address of the system's call that lets another thread run."""
    if sys.platform == "win32":
        function = ctypes.windll.kernel32.SwitchToThread
    else:
        function = ctypes.CDLL(None).sched_yield
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def _new_gate(threads: int) -> Any:
    """Arrivals so far, the number of threads, and how to give way."""
    gate = aligned((3,), np.int64)
    gate[1:] = threads, _give_way()
    return gate


@traced(types.int64)
def _arrive(trace: Trace, gate: Any) -> Any:
    word = ir.IntType(64)
    return trace.builder.atomic_rmw(
        "add", trace.builder.inttoptr(gate, word.as_pointer()), word(1), "acq_rel"
    )


@traced(types.int64)
def _arrivals(trace: Trace, gate: Any) -> Any:
    return trace.builder.load_atomic(trace.builder.inttoptr(gate, ir.IntType(64).as_pointer()), "acquire", 8)


@kernel
def meet(gate: Any) -> None:
    """Wait until every thread has come this far."""
    goal, spins = (_arrive(gate) // gate[1] + 1) * gate[1], 0
    while _arrivals(gate) < goal:
        spins += 1
        if spins > 20_000:
            call(gate[2], (0,))


def together(work: Callable[[int], Any], threads: int) -> list[Any]:
    """`work(0)`, `work(1)`, ... all at once."""
    if threads == 1:
        return [work(0)]
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(work, range(1, threads))
        return [work(0), *others]


def in_step(work: Callable[[Any, int, int], int], due: int, threads: int) -> int:
    """Call `work(gate, threads, amount)`, which says how much it did, until `due` is done. Gives the total.

    On a busy machine each meeting waits for a thread that is not running, and a team is far slower than one
    thread. So we time both, and go on alone if need be; the work's result must not depend on which.
    """
    done, amount, team, alone, behind = 0, 300, 1, 0.0, 0.0
    while done < due:
        start = time.perf_counter()
        did = work(_new_gate(team), team, min(amount, due - done) if threads > 1 else due - done)
        seconds = time.perf_counter() - start
        if team == 1:
            team, alone = threads, seconds / did
        elif (behind := behind + seconds - alone * did) > 0.02:  # more than one hiccup's worth
            team = threads = 1
        done, amount = done + did, min(5 * amount, 20_000)
    return done
