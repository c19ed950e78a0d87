"""Where compiled kernels are kept, and when they are thrown away."""

import hashlib
import os
import re
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba

KEEP_DAYS = 30
_PACKAGE = Path(__file__).resolve().parents[__name__.count(".") - 1]
_FOLDER = re.compile(r"[0-9a-f]{16}")
_SUBFOLDER = re.compile(r"\w+_[0-9a-f]{40}")  # the first release kept one for each install
_FILE = re.compile(r".+\.py3\d+[a-z]*(\.nbi|\.\d+\.nbc)(\.tmp\.[0-9a-f]+)?")


def cache_folder(source: Path) -> Path:
    """The folder for the kernels of a source file. It may not exist yet."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or home).absolute() / "wfopt"
    return _open(root, source.resolve().parent)


@cache
def _open(root: Path, package: Path) -> Path:
    """Named after the sources, since numba misses changes to a helper in another file."""
    if _PACKAGE in package.parents:
        layer = _PACKAGE / package.relative_to(_PACKAGE).parts[0]
        own = layer.rglob("*.py")
    else:
        own = package.glob("*.py")
    digest = hashlib.sha256(numba.__version__.encode())
    for source in (*sorted((_PACKAGE / "wakes").rglob("*.py")), *sorted(own)):
        digest.update(source.read_bytes())
    folder = root / digest.hexdigest()[:16]
    with suppress(OSError):
        os.utime(folder)  # marks it as in use
    _prune(root, keep=folder)
    return folder


def _prune(root: Path, keep: Path) -> None:
    """Remove kernels that nothing has used for a long time.

    It needs no lock: a run that loses a file compiles that kernel again.
    """
    for folder in _entries(root, _FOLDER):
        with suppress(OSError):
            if folder != keep and time.time() - folder.stat().st_mtime > KEEP_DAYS * 86400:
                _drop_if_unread(folder)


def _drop_if_unread(folder: Path) -> None:
    subfolders = _entries(folder, _SUBFOLDER)
    unmarked = [file for subfolder in subfolders for file in _entries(subfolder, _FILE)]
    # The first release does not mark its folder, so only its files' access times show that it is in use.
    if any(time.time() - file.stat().st_atime < KEEP_DAYS * 86400 for file in unmarked):
        return
    for file in (*unmarked, *_entries(folder, _FILE)):
        with suppress(OSError):
            file.unlink()
    for emptied in (*subfolders, folder):
        with suppress(OSError):
            emptied.rmdir()


def _entries(folder: Path, name: re.Pattern[str]) -> list[Path]:
    """What bears one of our names in a folder. We make no links, so those are somebody else's."""
    try:
        named = [path for path in folder.iterdir() if name.fullmatch(path.name)]
        return [path for path in named if path.resolve() == folder.resolve() / path.name]
    except (OSError, RuntimeError):  # RuntimeError is a loop of links
        return []
