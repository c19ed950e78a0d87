"""Random numbers for kernels. The whole state is one integer, so a search can be saved and resumed."""

import numpy as np

from layoutopt.optimize.state import Stream
from layoutopt.wakes.compiler.jit import inlined


def new_stream(*seeds: int) -> Stream:
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def uniform(stream: Stream) -> float:
    """In [0, 1), by SplitMix64 (Steele, Lea and Flood 2014)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    z = stream[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inlined
def below(stream: Stream, count: int) -> int:
    return int(uniform(stream) * count)


@inlined
def hashed(key: int, index: int) -> np.float32:
    """A float32 in [0, 1) from its arguments alone, so loops that draw many are vectorised."""
    z = np.uint32(np.uint32(key) + np.uint32(np.uint32(index) * np.uint32(0x9E3779B9)))
    z = np.uint32(np.uint32(z ^ (z >> np.uint32(16))) * np.uint32(0x7FEB352D))
    z = np.uint32(np.uint32(z ^ (z >> np.uint32(15))) * np.uint32(0x846CA68B))
    return np.float32(np.int32(z >> np.uint32(8))) * np.float32(2.0**-24)
