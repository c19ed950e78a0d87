"""The memory that a sweep works in.

A block holds one farm in one wind per vector lane. `work[slot, lane]` has a header, then a row of
`ROW` slots for each turbine, sorted per lane from upstream to downstream.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from layoutopt.farm import Ints
from layoutopt.wakes.compiler.jit import VECTOR_BYTES, aligned
from layoutopt.wakes.model import GREEDY_INDUCTION

Reals = NDArray[np.floating]  # float32 in searches, and float64 for what is reported

# The header: the wind, then running values for the turbine that is being solved.
WIND_SPEED, AMBIENT_TURBULENCE, TARGET_DIAMETER, TARGET_HUB, ADDED_TURBULENCE = range(5)
FREE_SPEEDS = 8  # one for each level of the rotor rule
SUMS = 40  # of the wakes at each rotor point
HEADER = 104

# A turbine's row: what the caller sets, what the sweep finds, and its wake.
ALONG, ACROSS, YAW, INDUCTION, KIND = range(5)
SPEED, POWER, CT, TURBULENCE = range(5, 9)
INVERSE_DIAMETER, HUB, REACH, REACH_SLOPE, OLD_REACH, OLD_REACH_SLOPE = range(9, 15)
WAKE = 15
ROW = 29  # odd, so that rows do not compete for the same cache sets

# What an incremental sweep knows of each row.
CLEAN, STALE = 0, 1


class Block(NamedTuple):
    work: Reals
    rank: NDArray[np.int32]  # [turbine, lane]: the turbine's row
    unsorted: Reals  # [along or across or rank, turbine, lane]
    stale: Ints  # [row]: its inputs have changed since the last sweep
    changed: Ints  # scratch: the rows whose wakes changed in this sweep


def new_block(count: int, dtype: DTypeLike) -> Block:
    lanes = VECTOR_BYTES // np.dtype(dtype).itemsize
    work = aligned((HEADER + count * ROW, lanes), dtype)
    work[HEADER + INDUCTION :: ROW] = GREEDY_INDUCTION
    return Block(
        work,
        np.zeros((count, lanes), np.int32),
        aligned((3, count, lanes), dtype),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
    )
