"""The one owner of a result folder.

It locks the folder for a run, refuses before the work starts, deletes only what its record vouches for,
and exchanges one result for another so that a crash at any moment leaves no mix of the two.
"""

import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Self

from layoutopt.farm import InputError, notice
from layoutopt.formats.results import unrecorded
from layoutopt.formats.results.checkpoint import Checkpoint
from layoutopt.formats.results.ledger import (
    PRIVATE,
    FolderInUse,
    Ledger,
    digest,
    digest_of,
    has_unrecorded_result,
    read_record,
)
from layoutopt.formats.results.names import COMPARED, OUTPUTS, RESULT_FILE, compared, safe_name
from layoutopt.formats.results.writing import as_bytes, unwritable, write_new

# Contents by name. A file of a comparison's part is named as in "joint/result.json".
Files = Mapping[str, str | bytes]


class _Taken(InputError):
    """The folder holds something that only `--force` may replace."""


class ResultFolder:
    """Use it in a `with` block, which holds the lock."""

    def __init__(self, path: Path, names: Iterable[str] = ()) -> None:
        """`names` are the files that the run may write."""
        self.path, self.names = path, list(names)
        self.checkpoint = Checkpoint(path)
        self._ledgers: dict[Path, Ledger] = {}
        with self._closed_on_error():
            for folder in dict.fromkeys([path, *((path / name).parent for name in self.names)]):
                self._ledger(folder)

    @classmethod
    def claim(cls, out: Path | None, default_name: str, force: bool, names: Iterable[str]) -> Self:
        """The folder for a new result: `out`, or else the first default one that is free."""
        path = OUTPUTS / safe_name(default_name) if out is None else Path(out).expanduser()
        if out is not None or force:
            return cls(path, names).checked(force)
        return cls.first_free(itertools.chain([path], numbered(path)), names)

    @classmethod
    def first_free(cls, paths: Iterator[Path], names: Iterable[str]) -> Self:
        names = list(names)
        while True:
            path = next(paths)
            if not (path.is_file() or _holds_result(path)):
                with suppress(FolderInUse, _Taken):
                    return cls(path, names).checked(force=False)

    def checked(self, force: bool, resuming: bool = False) -> Self:
        """Refuse now what would fail, or lose something, when the result is saved."""
        with self._closed_on_error():
            if not force:
                self._refuse_taken(resuming)
            for ledger in self._outgoing():
                for name in {*ledger.owned(), *self._unrecorded(ledger)}:
                    _refuse_open(ledger.path / name)
            for name in self.names:
                _refuse_open(self.path / name)
        return self

    def replace(self, files: Files, keep_checkpoint: bool = False) -> None:
        """Put `files` in the place of the earlier result. If that fails, the earlier one stays whole."""
        self.names = list(dict.fromkeys([*self.names, *files]))
        with self._translated():
            self._exchange(files, self._outgoing(), drop_checkpoint=not keep_checkpoint)

    def add(self, files: Files) -> None:
        """Put more files, such as pictures, beside the result."""
        with self._translated():
            self._exchange(files, [], drop_checkpoint=False)

    def free_name(self, name: str) -> str:
        """`name`, or where a file that is not ours has it, the first numbered name that none has."""
        ours, path = self._ledger(self.path).owned(), self.path / name
        choices = itertools.chain([path], (path.with_stem(f"{path.stem}-{n}") for n in itertools.count(2)))
        return next(one.name for one in choices if one.name in ours or not os.path.lexists(one))

    def close(self) -> None:
        while self._ledgers:
            self._ledgers.popitem()[1].close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _ledger(self, folder: Path) -> Ledger:
        if folder not in self._ledgers:
            self._ledgers[folder] = Ledger(folder)
        return self._ledgers[folder]

    def _refuse_taken(self, resuming: bool) -> None:
        remedy = "choose another --out, or add --force"
        if resuming:
            # Any other command drops the checkpoint, so a recorded result is this run's to replace.
            folders = [self.path, *(self.path / part for part in COMPARED)]
            if any(has_unrecorded_result(one) and not _is_interrupted(one) for one in folders):
                raise _Taken(f"{self.path} also holds a finished result; add --force to replace it")
            return
        if self.checkpoint.exists():
            raise _Taken(
                f"{self.path} holds an unfinished search; continue that with --resume, {remedy} to drop it"
            )
        if _holds_result(self.path):
            raise _Taken(f"{self.path} already holds a result; {remedy}")
        for path in (self.path / name for name in self.names):
            if os.path.lexists(path) and path.name not in self._ledger(path.parent).owned():
                raise _Taken(f"{path} is in the way; {remedy}, which keeps it under another name")

    def _outgoing(self) -> list[Ledger]:
        """The directories whose files make way: this one, its parts, and a comparison that it is part of."""
        comparing = any("/" in name for name in self.names)
        folders = [self.path]
        for part in (self.path / name for name in COMPARED):
            files, is_part = read_record(part)
            # Where the parts have no record, a comparison shows only in the lack of a result above them.
            unrecorded_part = RESULT_FILE not in files and part in compared(self.path).values()
            if is_part or unrecorded_part or (comparing and (files or (part / RESULT_FILE).is_file())):
                folders.append(part)
        above = self.path.absolute().parent
        if self._ledger(self.path).is_part and self.path.absolute() in compared(above).values():
            folders.append(above)  # its report shows the design that goes
        return [self._ledger(folder) for folder in folders]

    def _unrecorded(self, ledger: Ledger) -> list[str]:
        if has_unrecorded_result(ledger.path):
            names = unrecorded.result_files(ledger.path)
        elif any(
            has_unrecorded_result(one) and unrecorded.result_files(one)
            for one in compared(ledger.path).values()
        ):
            names = unrecorded.comparison_files(ledger.path)
        else:
            return []
        return sorted(set(names) - set(ledger.owned()))

    def _exchange(self, files: Files, outgoing: list[Ledger], drop_checkpoint: bool) -> None:
        contents = {self.path / PurePosixPath(name): as_bytes(data) for name, data in files.items()}
        incoming = {path: self._ledger(path.parent) for path in contents}
        ledgers = list(dict.fromkeys([*outgoing, *incoming.values()]))
        arrivals = [(ledger.scratch(), path) for path, ledger in incoming.items()]
        for staged, path in arrivals:
            write_new(staged, contents[path])
        departures, notes = self._departures(contents, outgoing, ledgers)
        new = {
            ledger: {path.name: [digest(contents[path])] for path in contents if incoming[path] is ledger}
            for ledger in ledgers
        }
        before = {ledger: ledger.files for ledger in ledgers}
        for ledger in ledgers:  # old and new files both count as ours while they change places
            both = {name: ledger.files.get(name, []) + digests for name, digests in new[ledger].items()}
            ledger.record(ledger.files | both, ledger.is_part or self._is_part(ledger, new[ledger]))
        # A result.json goes first and comes last, so that where it stands its data files are all there.
        # One with no record goes last, as it alone tells whose the other files are.
        departures.sort(
            key=lambda move: (move[0].name == RESULT_FILE) * (1 if move[1].name == RESULT_FILE else -1)
        )
        arrivals.sort(key=lambda move: move[1].name == RESULT_FILE)
        if drop_checkpoint and self.checkpoint.exists():
            notes.append(f"the unfinished search in {self.path} is dropped")
            departures.insert(0, (self.checkpoint.mark, self._ledger(self.path).scratch()))
        _move_all(departures + arrivals)
        for ledger in ledgers:
            if ledger in outgoing:
                ledger.record(new[ledger], self._is_part(ledger, new[ledger]))
            else:
                ledger.record(before[ledger] | new[ledger], ledger.is_part)
            ledger.clear_scratch()
            if ledger.path.parent == self.path and not ledger.files:
                ledger.give_up()
        if drop_checkpoint:
            self.checkpoint.remove()
        for note in notes:
            notice(note)

    def _is_part(self, ledger: Ledger, new: Mapping[str, list[str]]) -> bool:
        return ledger.path != self.path and RESULT_FILE in new

    def _departures(
        self, contents: Mapping[Path, bytes], outgoing: list[Ledger], ledgers: list[Ledger]
    ) -> tuple[list[tuple[Path, Path]], list[str]]:
        """Where each file that makes way goes, and what the user should know of it."""
        moves: dict[Path, Path] = {}
        notes = []
        for ledger in ledgers:
            ours = (ledger.path / name for name in ledger.owned())
            moves |= {path: ledger.scratch() for path in ours if ledger in outgoing or path in contents}
            if ledger in outgoing and (names := self._unrecorded(ledger)):
                attic = _vacant(ledger.path / PRIVATE / "earlier")
                moves |= {ledger.path / name: attic / name for name in names}
                notes.append(f"the earlier result has no record of its files, so they are kept in {attic}")
        for path, data in contents.items():
            if path in moves or not os.path.lexists(path):
                continue
            if digest_of(path) == digest(data):
                moves[path] = self._ledger(path.parent).scratch()
            else:
                moves[path] = _vacant(path.with_stem(f"{path.stem}-kept"))
                notes.append(f"{path} is not as wfopt wrote it, so it is kept as {moves[path].name}")
        return list(moves.items()), notes

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (OSError, ValueError) as error:
            name = Path(getattr(error, "filename", None) or self.path)
            place = self.path if PRIVATE in name.parts else name
            raise unwritable(place, error, "choose another place with --out") from None

    @contextmanager
    def _closed_on_error(self) -> Iterator[None]:
        try:
            with self._translated():
                yield
        except BaseException:
            self.close()
            raise


def numbered(path: Path) -> Iterator[Path]:
    return (path.with_name(f"{path.name}-{n}") for n in itertools.count(2))


def _vacant(path: Path) -> Path:
    others = (path.with_stem(f"{path.stem}-{n}") for n in itertools.count(2))
    return next(one for one in itertools.chain([path], others) if not os.path.lexists(one))


def _holds_result(folder: Path) -> bool:
    return os.path.lexists(folder / RESULT_FILE) or bool(compared(folder))


def _is_interrupted(folder: Path) -> bool:
    with (folder / RESULT_FILE).open("rb") as file:
        return b'"interrupted": true' in file.read(1000)


def _refuse_open(path: Path) -> None:
    """Windows cannot move a file that a spreadsheet or a browser holds open, even to where it is."""
    try:
        path.rename(path)
    except (FileNotFoundError, FileExistsError):
        pass
    except OSError:
        raise InputError(
            f"{path} is open in another program, or protected; close it, or choose another --out"
        ) from None


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """All the moves, or none."""
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(exist_ok=True)
            source.rename(target)
            done.append((source, target))
    except (OSError, KeyboardInterrupt):
        for source, target in reversed(done):
            target.rename(source)
        raise
