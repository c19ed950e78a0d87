"""The turbines, roses, cases and costs that ship with the package, and the paths of users' own."""

import os
from importlib import resources
from pathlib import Path
from typing import Literal

from layoutopt.farm import InputError

Kind = Literal["turbines", "windroses", "cases", "costs"]
_NOUNS = {"turbines": "turbine", "windroses": "wind rose", "cases": "case", "costs": "costs"}


def builtin_names(kind: Kind) -> list[str]:
    """The built-in names of one kind, in alphabetical order."""
    return sorted(_builtins(kind), key=str.casefold)


def resolve(kind: Kind, name_or_path: str | Path, base_dir: str | Path | None = None) -> Path:
    """The file of a built-in name in any letter case, or else a user's file relative to `base_dir`.

    A built-in name wins, so that it means the same in every folder; `./V80` names a file.
    """
    if isinstance(name_or_path, str):
        for name, path in _builtins(kind).items():
            if name.casefold() == name_or_path.strip().casefold():
                return path
    path = user_path(name_or_path, base_dir)
    if os.path.exists(path):
        return path
    raise InputError(
        f"there is no file '{path}' and no built-in {_NOUNS[kind]} '{name_or_path}'; "
        f"check the path, or choose from: {', '.join(builtin_names(kind))}"
    )


def user_path(path: str | Path, base_dir: str | Path | None = None) -> Path:
    """A path as a user wrote it: relative to `base_dir`, with `~` or with Windows backslashes."""
    spellings = [str(path), str(path).strip().replace("\\", "/")]
    paths = [Path(base_dir or "", os.path.expanduser(spelling)) for spelling in spellings]
    return paths[0] if os.path.exists(paths[0]) else paths[1]


def _builtins(kind: Kind) -> dict[str, Path]:
    files = [Path(str(file)) for file in resources.files(f"layoutopt.{kind}").iterdir()]
    return {file.stem: file for file in files if file.suffix == ".yaml"}
