"""The saved state of a search, from which an interrupted run continues."""

import dataclasses
import hashlib
import io
import json
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
import shapely

from layoutopt.farm import Case, Design, InputError, notice
from layoutopt.farm.constraints import violations
from layoutopt.formats.results.writing import write_atomic
from layoutopt.version import __version__

_FOLDER = ".checkpoint"
_FINGERPRINT = "fingerprint.json"
_VERSION = "version of wfopt"
_STATE = re.compile(r"([a-z]+)-(\d+-\d+-\d+|inherited)\.npz|\.[0-9a-f]{32}\.partial")  # all that we write
_SPEED_ONLY = ("workers", "scheduler")  # they do not change the result

Fingerprint = dict[str, str]


def fingerprint(case: Case, command: str, settings: Mapping[str, object]) -> Fingerprint:
    """All that decides a run's result, by the name that a message gives each part."""
    digest = hashlib.sha256()
    for part in _content(case):
        digest.update(len(part).to_bytes(8) + part)
    flags = {f"--{key}": str(value) for key, value in settings.items() if key not in _SPEED_ONLY}
    return {_VERSION: __version__, "command": command, "case": digest.hexdigest(), **flags}


def _content(value: object) -> Iterator[bytes]:
    if dataclasses.is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in dataclasses.fields(value))
    if isinstance(value, tuple):
        for item in value:
            yield from _content(item)
    elif isinstance(value, np.ndarray):
        yield value.tobytes()
    else:
        yield value.wkb if isinstance(value, shapely.Geometry) else ascii(value).encode()


def _merit(state: Mapping[str, np.ndarray]) -> float:
    return float(state.get("merit", state["aep"]))


class Checkpoint:
    """Named sets of arrays within a result folder. Each is replaced whole, so threads may share it."""

    def __init__(self, result_folder: Path) -> None:
        self.result_folder = result_folder
        self._folder = result_folder / _FOLDER
        self.mark = self._folder / _FINGERPRINT  # without it there is no checkpoint

    def exists(self) -> bool:
        return self.mark.is_file()

    def is_empty(self) -> bool:
        return not any(path.suffix == ".npz" for path in self._files())

    def saved_at(self) -> float:
        return self._folder.stat().st_mtime

    def begin(self, wanted: Fingerprint) -> None:
        """Start afresh: nothing of an earlier run is kept."""
        self.remove()
        if self._files():
            raise InputError(f"{self._folder} cannot be cleared; delete it, or choose another --out")
        write_atomic(self.mark, json.dumps(wanted, indent=1))

    def differences(self, wanted: Fingerprint) -> list[str]:
        """The parts in which the saved run differs, each with its saved value where that can be typed."""
        if not (saved := self._fingerprint()):
            return ["fingerprint (it is damaged)"]
        # Another release reads and describes a case in its own way, and may lack a flag.
        keys = wanted.keys() - {_VERSION, "case"} & saved.keys() if self.is_inherited() else wanted
        return [
            key if key == "case" or saved.get(key) in (None, "None") else f"{key} (it had {saved[key]})"
            for key in wanted
            if key in keys and saved.get(key) != wanted[key]
        ]

    def is_inherited(self) -> bool:
        """Whether another release saved it, whose states mean nothing to our searches."""
        return self._fingerprint().get(_VERSION) != __version__

    def adopt(self, case: Case, wanted: Fingerprint) -> None:
        """Of another release's checkpoint keep each goal's best design, for the search to start from."""
        best: dict[str, dict[str, np.ndarray]] = {}
        for path in self._files():
            state = self.get(path.stem) if path.suffix == ".npz" else None
            if state is not None and {"x", "y", "aep"} <= state.keys():
                goal = path.name.partition("-")[0]
                best[goal] = max(best.get(goal, state), state, key=_merit)
        for goal, state in best.items():
            design = Design(state["x"], state["y"])
            if len(design) != case.count or (goal != "yaw" and violations(case, design, tolerance_m=0.1)):
                raise InputError(
                    f"the interrupted run in {self.result_folder} was made for another site or number of "
                    "turbines; give the same inputs as then, or leave out --resume"
                )
        kept = {f"{goal}-inherited": state for goal, state in best.items()}
        for key, state in kept.items():
            self._write(key, {name: state[name] for name in ("x", "y", "yaw", "aep") if name in state})
        for path in self._files():
            if path.stem not in kept:
                path.unlink()
        write_atomic(self.mark, json.dumps(wanted, indent=1))
        notice(
            "another release of wfopt began this run, so the search starts again"
            + " from its best design" * (not case.grid)
        )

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
        try:
            self._write(key, arrays)
        except InputError:  # a full disk must not end a search that may yet be saved elsewhere
            notice(f"{self._folder} cannot be written, so --resume would go on from an earlier point")

    def _write(self, key: str, arrays: dict[str, np.ndarray]) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, **arrays)  # type: ignore[arg-type]  # no state is named file or allow_pickle
        write_atomic(self._folder / f"{key}.npz", buffer.getvalue())

    def remove(self) -> None:
        # The fingerprint goes first, so that a half-removed checkpoint is none.
        for path in (self.mark, *self._files()):
            with suppress(OSError):
                path.unlink()
        with suppress(OSError):
            self._folder.rmdir()

    def _files(self) -> list[Path]:
        return sorted(path for path in self._folder.glob("*") if _STATE.fullmatch(path.name))

    def _fingerprint(self) -> Fingerprint:
        try:
            return dict(json.loads(self.mark.read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}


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
