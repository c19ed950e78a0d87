"""How kernels are compiled and cached."""

import atexit
import hashlib
import inspect
import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event

from layoutopt.farm import notice

VECTOR_BYTES = 64


@cache
def _cache_root() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or home) / "wfopt"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        notice(f"{root} cannot be written, so each run compiles afresh; set NUMBA_CACHE_DIR to mend that")
        root = Path(tempfile.mkdtemp(prefix="wfopt-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


@cache
def _cache_folder(package: Path) -> str:
    """Named after the sources, since numba misses changes to a helper in another file."""
    digest = hashlib.sha256()
    for folder in (Path(__file__).parent, package):
        for source in sorted(folder.glob("*.py")):
            digest.update(source.read_bytes())
    return str(_cache_root() / digest.hexdigest()[:16])


@contextmanager
def caching(function: Callable[..., Any]) -> Iterator[None]:
    """Point numba at our cache while `function` is decorated; other users of numba keep theirs."""
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder(Path(inspect.getfile(function)).parent)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = theirs


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function that frees the GIL and allocates nothing.

    With no allocation there is no reference counting, which threads would otherwise fight over.
    """
    with caching(function):
        return numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False, **options)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A kernel that becomes part of its callers, where passing tuples of arrays costs more than the work."""
    return kernel(function, forceinline=True)


def aligned(shape: tuple[int, ...], dtype: Any) -> Any:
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
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("layoutopt"):
            announce_compile()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
