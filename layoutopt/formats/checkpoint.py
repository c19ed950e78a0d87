"""The saved state of a search, from which an interrupted run continues."""

import dataclasses
import hashlib
import io
import json
import shutil
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from layoutopt.farm import Case, InputError, notice
from layoutopt.formats.folder import write_atomic
from layoutopt.version import __version__

_FOLDER = ".checkpoint"
_FINGERPRINT = "fingerprint.json"
_SPEED_ONLY = ("workers", "scheduler")  # they do not change the result

Fingerprint = dict[str, str]


def fingerprint(case: Case, command: str, settings: Mapping[str, Any]) -> Fingerprint:
    """All that decides a run's result, by the name that a message gives each part."""
    digest = hashlib.sha256()
    for part in _content(case):
        digest.update(len(part).to_bytes(8) + part)
    flags = {f"--{key}": str(value) for key, value in settings.items() if key not in _SPEED_ONLY}
    return {"version of wfopt": __version__, "command": command, "case": digest.hexdigest(), **flags}


def _content(value: Any) -> Iterator[bytes]:
    if dataclasses.is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in dataclasses.fields(value))
    if isinstance(value, tuple):
        for item in value:
            yield from _content(item)
    elif isinstance(value, np.ndarray):
        yield value.tobytes()
    else:
        yield value.wkb if isinstance(value, shapely.Geometry) else ascii(value).encode()


class Checkpoint:
    """Named sets of arrays within a result folder. Each is replaced whole, so threads may share it."""

    def __init__(self, result_folder: Path) -> None:
        self.result_folder = result_folder
        self._folder = result_folder / _FOLDER

    def exists(self) -> bool:
        return (self._folder / _FINGERPRINT).is_file()

    def is_empty(self) -> bool:
        return not any(self._folder.glob("*.npz"))

    def saved_at(self) -> float:
        return self._folder.stat().st_mtime

    def begin(self, wanted: Fingerprint) -> None:
        """Start afresh: nothing of an earlier run is kept."""
        self.remove()
        if self._folder.exists():
            raise InputError(f"{self._folder} cannot be cleared; delete it, or choose another --out")
        write_atomic(self._folder / _FINGERPRINT, json.dumps(wanted, indent=1))

    def differences(self, wanted: Fingerprint) -> list[str]:
        """The parts in which the saved run differs, each with its saved value where that can be typed."""
        try:
            saved = dict(json.loads((self._folder / _FINGERPRINT).read_bytes()))
        except (OSError, ValueError, TypeError):
            return ["fingerprint (it is damaged)"]
        return [
            key if key == "case" or saved.get(key) in (None, "None") else f"{key} (it had {saved[key]})"
            for key in wanted
            if saved.get(key) != wanted[key]
        ]

    def get(self, key: str) -> dict[str, np.ndarray] | None:
        path = self._folder / f"{key}.npz"
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                return dict(arrays)
        except FileNotFoundError:
            return None
        except (OSError, ValueError, EOFError, TypeError, zipfile.BadZipFile):
            notice(f"{path} is damaged, so that part of the search is run again")
            return None

    def put(self, key: str, arrays: dict[str, np.ndarray]) -> None:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, array in arrays.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                    np.lib.format.write_array(file, np.asarray(array), allow_pickle=False)
        write_atomic(self._folder / f"{key}.npz", buffer.getvalue())

    def remove(self) -> None:
        # The fingerprint goes first, so that a half-removed checkpoint is none.
        with suppress(OSError):
            (self._folder / _FINGERPRINT).unlink()
        shutil.rmtree(self._folder, ignore_errors=True)


def find_checkpoint(folders: list[Path], wanted: Fingerprint, place: str) -> Checkpoint:
    """The newest checkpoint of this very run among `folders`; `place` names them for the error."""
    found = sorted(filter(Checkpoint.exists, map(Checkpoint, folders)), key=Checkpoint.saved_at, reverse=True)
    if not found:
        raise InputError(
            f"there is no interrupted run in {place}; name its folder with --out, or leave out --resume"
        )
    for checkpoint in found:
        if not checkpoint.differences(wanted):
            return checkpoint
    parts = ", ".join(found[0].differences(wanted))
    raise InputError(
        f"the interrupted run in {found[0].result_folder} differs in {parts}; "
        "give the same inputs and flags as then, or leave out --resume"
    )
