"""How kernels are compiled."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.core.ccallback import CFunc
from numba.core.typing import Signature
from numpy.typing import DTypeLike

from layoutopt.wakes.compiler.checked_cache import CheckedCache

VECTOR_BYTES = 64


def kernel(function: Callable[..., object], **options: bool) -> Any:
    """Compile a function that frees the GIL and allocates nothing.

    With no allocation there is no reference counting, which threads would otherwise fight over.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy", _nrt=False, **options)(function)
    dispatcher._cache = CheckedCache(function)
    return dispatcher


def callback(function: Callable[..., object], signature: Signature) -> Any:
    """Compile a function at once, to be called by its address."""
    compiled: Any = CFunc(function, (signature.args, signature.return_type), {}, {"error_model": "numpy"})
    compiled._cache = CheckedCache(function)
    compiled.compile()
    return compiled


def inlined(function: Callable[..., object]) -> Any:
    """A kernel that becomes part of its callers, where passing tuples of arrays costs more than the work."""
    return kernel(function, forceinline=True)


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Zeros that start on a vector boundary."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + VECTOR_BYTES, np.uint8)
    start = -raw.ctypes.data % VECTOR_BYTES
    return raw[start : start + size].view(dtype).reshape(shape)


@cache
def announce_compile() -> None:
    """Say once why this run starts slowly."""
    logging.getLogger("layoutopt").info("Compiling kernels for this machine; later runs reuse them.")


class _Announcer(event.Listener):
    def on_start(self, started: event.Event) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("layoutopt"):
            announce_compile()

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
