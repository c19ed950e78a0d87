"""Numba's cache with a checksum on each file, since damaged machine code would abort the process."""

import hashlib
import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import BinaryIO

from numba.core import caching

from layoutopt.farm import notice
from layoutopt.wakes.compiler.cache_folders import cache_folder

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_CHECKSUM_BYTES]).digest() == content[-_CHECKSUM_BYTES:]


class _CheckedFiles(caching.IndexDataCacheFile):
    """A damaged file counts as absent, so its kernel is compiled and saved over it."""

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[BinaryIO]:
        content = io.BytesIO()
        yield content
        with super()._open_for_write(path) as file:  # pickle ignores what follows its own data
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())

    def _load_index(self) -> dict[object, str]:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> object:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None

    def save(self, key: object, data: object) -> None:
        super().save(key, (key, data))

    def load(self, key: object) -> object:
        # A rebuilt index, or two runs at once, can give one file's number to two signatures.
        saved_key, data = super().load(key) or (None, None)
        return data if saved_key == key else None


class _Locator:
    """Numba's own locators probe with `tempfile`, which hangs in an unwritable folder on Windows."""

    def __init__(self, function: Callable[..., object], source: str) -> None:
        self._py_file = source
        self._folder = cache_folder(Path(source))
        self._place = f"{function.__code__.co_firstlineno}-{zlib.crc32(function.__module__.encode()):x}"

    @classmethod
    def from_function(cls, function: Callable[..., object], source: str) -> "_Locator":
        return cls(function, source)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return self._place


class _Located(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]


class CheckedCache(caching.FunctionCache):
    """The cache of one kernel. Whatever is wrong with it costs only a compilation."""

    _impl_class = _Located

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: object, compiled: object) -> None:
        try:
            self._save_overload(signature, compiled)
        except OSError as error:
            if error.filename2 is None:  # Windows refuses a rename while another run reads the file
                _say_unwritable(Path(self.cache_path).parent)


@cache
def _say_unwritable(root: Path) -> None:
    notice(f"{root} cannot be written, so each run compiles afresh; set NUMBA_CACHE_DIR to mend that")
