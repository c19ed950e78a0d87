"""One directory's lock, and its record of the files that we wrote there.

A file is ours only while its content is what the record says: one that a user has edited is theirs.
"""

import hashlib
import json
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from layoutopt.farm import InputError
from layoutopt.formats.results.names import RESULT_FILE
from layoutopt.formats.results.writing import write_atomic

PRIVATE = ".wfopt"
_RECORD, _LOCK, _SCRATCH = "files.json", "lock", "scratch"


class FolderInUse(InputError):
    """Another run holds the lock."""


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def digest_of(path: Path) -> str | None:
    """None for anything but an ordinary file that can be read."""
    if path.is_symlink() or not path.is_file():
        return None
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


class Ledger:
    """Made and locked on creation. `close` takes away again whatever it made and did not use."""

    def __init__(self, path: Path) -> None:
        self.path, self.private = path, path / PRIVATE
        self._made = [folder for folder in (path, *path.parents) if not folder.exists()]
        self._lock = FileLock(self.private / _LOCK, timeout=0, thread_local=False)
        try:
            self._acquire()
        except BaseException:
            self._tidy()
            raise
        self.files, self.is_part = read_record(path)
        self.clear_scratch()

    def _acquire(self) -> None:
        self.private.mkdir(parents=True, exist_ok=True)
        # On Windows a lock that cannot be written looks like one that is held, and `tempfile` tries for ever.
        probe = self.private / f"{uuid.uuid4().hex}.probe"
        probe.touch(exist_ok=False)
        probe.unlink()
        try:
            self._lock.acquire()
        except Timeout:
            raise FolderInUse(
                f"another run is using {self.path}; wait until it ends, or choose another --out"
            ) from None
        except NotImplementedError:
            pass  # a file system without locks cannot tell

    def owned(self) -> list[str]:
        """The files that are as we wrote them."""
        present = (path for path in self.path.iterdir() if path.name in self.files)
        return sorted(path.name for path in present if digest_of(path) in self.files[path.name])

    def record(self, files: dict[str, list[str]], is_part: bool) -> None:
        """Each name with the digests that count as ours: while a result is replaced, the old and the new."""
        if files:
            content = {"part_of_comparison": is_part, "sha256": files}
            write_atomic(self.private / _RECORD, json.dumps(content, indent=1))
        else:
            (self.private / _RECORD).unlink(missing_ok=True)
        self.files, self.is_part = files, is_part

    def scratch(self) -> Path:
        """A new name for a file on its way in or out, on the same disk."""
        (self.private / _SCRATCH).mkdir(exist_ok=True)
        return self.private / _SCRATCH / uuid.uuid4().hex[:12]

    def clear_scratch(self) -> None:
        shutil.rmtree(self.private / _SCRATCH, ignore_errors=True)

    def give_up(self) -> None:
        """Let `close` remove the directory too, if nothing is left in it."""
        self._made = [self.path]

    def close(self) -> None:
        self.clear_scratch()
        with suppress(OSError):
            if [path.name for path in self.private.iterdir()] == [_LOCK]:
                (self.private / _LOCK).unlink()  # while it is held; on Windows, releasing it does this
        self._lock.release()
        self._tidy()

    def _tidy(self) -> None:
        for folder in (self.private, *self._made):
            with suppress(OSError):
                folder.rmdir()


def read_record(folder: Path) -> tuple[dict[str, list[str]], bool]:
    """The digests by name, and whether this is a part of a comparison. A damaged record owns nothing."""
    try:
        data = json.loads((folder / PRIVATE / _RECORD).read_bytes())
        files = {str(name): [str(one) for one in digests] for name, digests in data["sha256"].items()}
        return files, data["part_of_comparison"] is True
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return {}, False


def has_unrecorded_result(folder: Path) -> bool:
    """Whether a result.json is there that the record does not vouch for."""
    result = folder / RESULT_FILE
    return result.is_file() and digest_of(result) not in read_record(folder)[0].get(RESULT_FILE, ())
