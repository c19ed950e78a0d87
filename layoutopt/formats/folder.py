"""Where results go, and how each file gets there whole."""

import atexit
import csv
import hashlib
import io
import itertools
import os
import re
import sys
import tempfile
import uuid
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from layoutopt.farm import InputError

RESULT_FILE = "result.json"
YAW_FILE = "yaw.csv"
LAYOUT_FILE, SECTORS_FILE, GEOJSON_FILE = "layout.csv", "sectors.csv", "layout.geojson"
WINDIO_FILE = "windio_system.yaml"
DESIGN_FILES = (RESULT_FILE, YAW_FILE, LAYOUT_FILE, SECTORS_FILE, GEOJSON_FILE, WINDIO_FILE)
COMPARED = ("sequential", "dbhm", "joint")  # the subfolders of a comparison
_OUTPUTS = Path("outputs")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_claimed: set[Path] = set()


def safe_name(name: str) -> str:
    """A name from a user's file as one harmless part of a path, on any system."""
    safe = re.sub(r"[^\w.]+|\.\.+", "-", name).strip("-.")
    safe = safe.encode()[:100].decode(errors="ignore").rstrip("-.") or "result"
    return f"_{safe}" if _WINDOWS_DEVICE.match(safe) else safe


def prepare_folder(
    out: Path | None, default_name: str, force: bool, files: Sequence[str] = DESIGN_FILES
) -> Path:
    """The folder for a run's results, checked now but only made by the first file written into it.

    The default, under `outputs/`, gets a number where it holds a result; an explicit one is refused.
    So is one that holds any of the `files` to be written, which may be the user's own inputs.
    """
    folder = _OUTPUTS / safe_name(default_name) if out is None else Path(out).expanduser()
    try:
        if out is None and not force:
            numbered = (folder.with_name(f"{folder.name}-{n}") for n in itertools.count(2))
            names = itertools.chain([folder], numbered)
            folder = next(
                name for name in names if not (name.is_file() or _holds_result(name)) and _claim(name)
            )
        elif not force and _holds_result(folder):
            raise InputError(f"{folder} already holds a result; choose another --out, or add --force")
        elif not force and (taken := [name for name in files if (folder / name).exists()]):
            raise InputError(f"{folder / taken[0]} would be replaced; choose another --out, or add --force")
        _try_writing(folder)
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise _unwritable(folder, error, "choose another place with --out") from None
    return folder


def _holds_result(folder: Path) -> bool:
    return (folder / RESULT_FILE).exists() or bool(compared(folder))


def compared(folder: Path) -> dict[str, Path]:
    """The subfolders of a comparison that hold a result; none if `folder` is anything else."""
    if (folder / RESULT_FILE).is_file():
        return {}
    return {part: folder / part for part in COMPARED if (folder / part / RESULT_FILE).is_file()}


def _claim(folder: Path) -> bool:
    """Reserve a default folder until this process ends, so that two runs at once do not share it."""
    key = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:24]
    lock = Path(tempfile.gettempdir(), f"wfopt-{key}.lock")
    if sys.platform == "win32" or lock in _claimed:
        return True
    import fcntl

    try:
        descriptor = os.open(lock, os.O_CREAT | os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK, 0o600)
    except OSError:
        return True
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        return not isinstance(error, BlockingIOError)  # a file system without locks cannot tell
    _claimed.add(lock)
    atexit.register(_release, lock)
    return True


def _release(lock: Path) -> None:
    with suppress(OSError):
        lock.unlink()


def _try_writing(folder: Path) -> None:
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    finally:
        for path in missing:
            with suppress(OSError):
                path.rmdir()


def _unwritable(path: Path, error: Exception, remedy: str = "choose another place") -> InputError:
    cause = (
        "a file is in the way" if isinstance(error, FileExistsError) else getattr(error, "strerror", error)
    )
    return InputError(f"{path} cannot be written ({cause}); {remedy}")


def write_atomic(path: str | Path, data: str | bytes) -> None:
    """Write a file, and any missing folder, so that a reader or a crash never meets half of it."""
    path = Path(path)
    partial = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            file.write(data.encode(errors="replace") if isinstance(data, str) else data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A table with numbers at full precision, whose text a spreadsheet does not run as formulas."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_cell(value) for value in row] for row in itertools.chain([header], rows))
    text = buffer.getvalue()
    # Excel needs the byte-order mark to read UTF-8; plain ASCII goes without, for the sake of scripts.
    write_atomic(path, text if text.isascii() else "\ufeff" + text)


def write_columns(path: str | Path, columns: Mapping[str, Any]) -> None:
    """As `write_csv`, from each column's values by its header."""
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return value.item() if isinstance(value, np.generic) else value


def unguarded(cell: str) -> str:
    """Text as it was before `write_csv` guarded it."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
