"""Bytes and text from a user's file, and errors that name the file."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from layoutopt.farm import InputError
from layoutopt.farm.limits import MAX_FILE_BYTES

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]


class _FileError(InputError):
    """An error that already names its file."""


@contextmanager
def in_file(path: str | Path) -> Iterator[None]:
    """Put the file's name before any `InputError`. When nested, the innermost file is the one named."""
    try:
        yield
    except _FileError:
        raise
    except InputError as error:
        raise _FileError(f"{path}: {error}") from None


def read_bytes(path: str | Path) -> bytes:
    """The content of an ordinary file, of at most `MAX_FILE_BYTES`."""
    with in_file(path):
        try:
            status = Path(path).stat()
            if stat.S_ISDIR(status.st_mode):
                raise InputError("this is a folder; name a file in it")
            if not stat.S_ISREG(status.st_mode):
                raise InputError("this is a device or a pipe; save the data to an ordinary file")
            if status.st_size > MAX_FILE_BYTES:
                raise InputError(
                    f"{status.st_size / 1e6:,.0f} MB is more than the limit of "
                    f"{MAX_FILE_BYTES / 1e6:,.0f} MB; keep only the rows and columns needed"
                )
            with open(path, "rb") as file:
                return file.read(MAX_FILE_BYTES)
        except InputError:
            raise
        except FileNotFoundError:
            raise InputError("there is no such file; check its name and folder") from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot read it ({cause}); check its name and permissions") from None


def read_text(path: str | Path) -> str:
    """The text of a file in any common encoding, with "\\n" for every line end."""
    with in_file(path):
        return decode(read_bytes(path))


def decode(data: bytes) -> str:
    """Text from bytes; binary and empty content is refused."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeError:
        raise InputError("its text is damaged or cut short; save it again as UTF-8") from None
    text = _INVISIBLE.sub("", text).rstrip("\x1a\x00")  # old programs pad or mark the end
    if "```" in text:  # copied from a Markdown page with its fence
        text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)
    if _CONTROL.search(text):
        raise InputError("this is not a text file; export the data as CSV or YAML")
    if not text.strip():
        raise InputError("the file is empty; check that it was saved")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    # Mostly ASCII in UTF-16 with no mark has a zero in every other byte.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + min(len(data), 400) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(data)
    for name in ["utf-8", *([declared[1].decode()] if declared else [])]:
        if _decodes(data, name):
            return name
    # Detection is unreliable on a few accents among digits, so it is asked only about whole foreign words.
    if re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        best = from_bytes(data, cp_isolation=_OTHER_SCRIPTS).best()
        if best is not None:
            return best.encoding
    return "cp1252" if _decodes(data, "cp1252") else "latin-1"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except (UnicodeError, LookupError):
        return False
    return True
