"""How one file gets to the disk whole."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from layoutopt.farm import InputError


def as_bytes(data: str | bytes) -> bytes:
    return data.encode(errors="replace") if isinstance(data, str) else data


def unwritable(path: Path, error: Exception, remedy: str = "choose another place") -> InputError:
    in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
    cause = "a file is in the way" if in_the_way else getattr(error, "strerror", None) or error
    return InputError(f"{path} cannot be written ({cause}); {remedy}")


def write_new(path: Path, data: bytes) -> None:
    """Write a file that does not exist yet, through to the disk."""
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def write_atomic(path: str | Path, data: str | bytes) -> None:
    """Write a file, and any missing folder, so that a reader or a crash never meets half of it."""
    path = Path(path)
    partial = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_new(partial, as_bytes(data))
        partial.replace(path)
    except OSError as error:
        raise unwritable(path, error, "close it if it is open, or choose another place") from None
    finally:
        with suppress(OSError):
            partial.unlink()
