"""The memory that a sweep works in.

A block holds one farm in one wind per vector lane. `work[slot, lane]` has a header, then a row of slots for
each turbine, sorted per lane from upstream to downstream. Both begin alike for every model, and `steps.py`
lays out the rest from what the model declares.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from layoutopt.farm import Ints
from layoutopt.wakes.compiler.jit import VECTOR_BYTES, aligned
from layoutopt.wakes.model import GREEDY_INDUCTION

Reals = NDArray[np.floating]  # float32 in searches, and float64 for what is reported

# The header: the wind, then running values for the turbine that is being solved.
WIND_SPEED, AMBIENT_TURBULENCE, COMMON_HEADER = range(3)

# A turbine's row: what the caller sets, what the sweep finds, and how far its wake reaches.
ALONG, ACROSS, YAW, INDUCTION, KIND = range(5)
SPEED, POWER, CT, TURBULENCE = range(5, 9)
REACH, REACH_SLOPE, LISTED_REACH, LISTED_REACH_SLOPE, COMMON_ROW = range(9, 14)

KEPT_PER_TURBINE = 64  # shapes, on average; those of further pairs are worked out at each speed
# What a sweep has in common with the last one in its block: nothing, the positions, or the controls too.
NOTHING, POSITIONS, CONTROLS = range(3)


class Block(NamedTuple):
    work: Reals
    rank: NDArray[np.int32]  # [turbine, lane]: the turbine's row
    unsorted: Reals  # [sort key or across or rank, turbine, lane]
    listed: Ints  # [row][word]: a bit for each row before it whose wake may reach it
    sources: Ints  # scratch for the reverse sweep
    shapes: Reals  # [listed pair, lane]: the part of a deficit that is the same at every speed
    header: int  # the slots before the first row
    row: int  # the slots of a row


def new_block(count: int, header: int, row: int, keeps_shapes: bool, dtype: DTypeLike) -> Block:
    lanes = VECTOR_BYTES // np.dtype(dtype).itemsize
    work = aligned((header + count * row, lanes), dtype)
    work[header + INDUCTION :: row] = GREEDY_INDUCTION
    rank, unsorted = np.zeros((count, lanes), np.int32), aligned((3, count, lanes), dtype)
    listed = np.zeros((count, (count + 63) // 64), np.int64)
    shapes = aligned((keeps_shapes * count * min(count // 2, KEPT_PER_TURBINE), lanes), dtype)
    return Block(work, rank, unsorted, listed, np.zeros(count, np.int64), shapes, header, row)
