"""Bytes and text from a user's file, and errors that name the file."""

import codecs
import importlib
import io
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree.ElementTree import Element

from layoutopt.farm import InputError, notice
from layoutopt.farm.checks import NoRoom
from layoutopt.farm.limits import MAX_FILE_BYTES

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# The standard library's module for each compression, and how its files begin.
_COMPRESSIONS = {
    ".gz": ("gzip", rb"\x1f\x8b"),
    ".bz2": ("bz2", rb"BZh[1-9]1AY&SY"),
    ".xz": ("lzma", rb"\xfd7zXZ"),
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_STRAY = re.compile("[\udc80-\udcff]")  # bytes that are no UTF-8, as "surrogateescape" keeps them
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
# A few short names are too little for statistics, but the trade's own words give the code page away.
_TELLING_WORDS = {
    "cp1251": re.compile("ВЭ[УС]|ветр", re.IGNORECASE),
    "gb18030": re.compile("风[机电力速向]|机[位组]"),
    "cp932": re.compile("風[車力速向]|タービン"),
}
_SIGNS = set("°º²³µ±·×‰–—‘’“”€\u00a0")  # which no name depends on


class _FileError(InputError):
    """An error that already names its file."""


class _NoRoomInFile(_FileError, NoRoom):
    pass


@contextmanager
def in_file(path: str | Path) -> Iterator[None]:
    """Put the file's name before any `InputError`. When nested, the innermost file is the one named."""
    try:
        yield
    except _FileError:
        raise
    except InputError as error:
        raise (_NoRoomInFile if isinstance(error, NoRoom) else _FileError)(f"{path}: {error}") from None


@contextmanager
def unreadable(fault: str, remedy: str, *errors: type[Exception]) -> Iterator[None]:
    """Turn a library's `errors` into an `InputError` that quotes them."""
    try:
        yield
    except InputError:
        raise
    except errors as error:
        raise InputError(f"{fault} ({error}); {remedy}") from None


def suffix_of(path: str | Path) -> str:
    """The suffix in lower case, without that of a compression: ".csv" for "Mast.CSV.gz"."""
    name = Path(Path(path).name.lower())
    return Path(name.stem).suffix if name.suffix in _COMPRESSIONS else name.suffix


def read_bytes(path: str | Path) -> bytes:
    """The content of an ordinary file, unpacked if it is compressed, of at most `MAX_FILE_BYTES`."""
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
                return _unpacked(file.read(MAX_FILE_BYTES))
        except InputError:
            raise
        except FileNotFoundError:
            raise InputError("there is no such file; check its name and folder") from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot read it ({cause}); check its name and permissions") from None


def _unpacked(data: bytes) -> bytes:
    """The content decides, not the name: browsers unpack a download and leave its ".gz"."""
    module = next((name for name, start in _COMPRESSIONS.values() if re.match(start, data)), None)
    if module is None:
        return data
    # Each module has errors of its own, and Python may be built without one.
    with (
        unreadable("cannot unpack it", "fetch it again, or unpack it yourself", Exception),
        importlib.import_module(module).open(io.BytesIO(data)) as file,
    ):
        data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"unpacked, it is more than the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB; "
            "keep only the rows and columns needed"
        )
    if data[257:262] == b"ustar":
        raise InputError("this is a tar archive; unpack it, and name a file in it")
    return data


def read_text(path: str | Path) -> str:
    """The text of a file in any common encoding, with "\\n" for every line end."""
    with in_file(path):
        return decode(read_bytes(path), path)


def decode(data: bytes, path: str | Path) -> str:
    """Text from the bytes of `path`; binary and empty content is refused."""
    try:
        encoding = _stated_encoding(data)
        text, doubt = (data.decode(encoding), "") if encoding else _guessed(data)
    except UnicodeError:
        raise InputError("its text is damaged or cut short; save it again as UTF-8") from None
    text = _INVISIBLE.sub("", text).rstrip("\x1a\x00")  # old programs pad or mark the end
    if "```" in text:  # copied from a Markdown page with its fence
        text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)
    if _CONTROL.search(text):
        raise InputError("this is not a text file; export the data as CSV or YAML")
    if not text.strip():
        raise InputError("the file is empty; check that it was saved")
    if doubt:
        notice(f"{path}: {doubt}; if names look wrong, save it as UTF-8")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _stated_encoding(data: bytes) -> str | None:
    """The encoding, where the file leaves no doubt of it."""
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
    return None


def _guessed(data: bytes) -> tuple[str, str]:
    """Text that is not UTF-8, and what to tell the user unless only signs such as ° are in doubt."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * strays:
        text = _STRAY.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), text)
        return text, f"it is UTF-8 but for {strays:,} byte{'s' * (strays > 1)}, read as cp1252"
    encoding = _other_script(data) or ("cp1252" if _decodes(data, "cp1252") else "latin-1")
    text = data.decode(encoding)
    doubtful = not all(char.isascii() for char in set(text) - _SIGNS)
    return text, f"it is not UTF-8, and is read as {encoding}" * doubtful


def _other_script(data: bytes) -> str | None:
    """Detection is unreliable on a few accents among digits, so it is shown only whole foreign words."""
    for name, pattern in _TELLING_WORDS.items():
        if _decodes(data, name) and pattern.search(data.decode(name)):
            return name
    words = list(dict.fromkeys(re.findall(rb"[\x80-\xff]{3}[\x40-\xff]*", data[:1_000_000])))
    if not words:
        return None
    fitting = [name for name in _OTHER_SCRIPTS if _decodes(data, name)]
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words), cp_isolation=fitting).best() if fitting else None
    return None if best is None else best.encoding


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except (UnicodeError, LookupError):
        return False
    return True


def parse_xml(text: str, remedy: str) -> Element:
    """The root element. Entities are refused, as they can expand without bound."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        with unreadable("not valid XML", remedy, ElementTree.ParseError):
            return ElementTree.fromstring(text.replace("\u00a0", " ").strip())
    except DefusedXmlException:
        raise InputError("it declares XML entities, which we do not expand; remove its <!DOCTYPE>") from None


def shortlist(names: Iterable[str], most: int) -> str:
    """The first few names, for a message."""
    names = list(names)
    return ", ".join(names[:most]) + ", …" * (len(names) > most)
