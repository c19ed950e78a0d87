"""Longitude and latitude in tables: signed or with a hemisphere, decimal or with minutes and seconds."""

import re
import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats, InputError, notice
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.cells import NUMBER, SPACES, decimal, numeral, read_rows, text_rows
from layoutopt.formats.parsing.sheets import Exact
from layoutopt.formats.parsing.table import BRACKETS, Table, table_from_rows
from layoutopt.formats.parsing.text import read_text


class _Axis(NamedTuple):
    what: str
    names: str  # a pattern
    positive: str
    negative: str
    limit_deg: float


_AXES = (
    _Axis("longitude", "longitude|longitud|längengrad|xlong|long|lon|lng", "e", "w", 360),
    _Axis("latitude", "latitude|latitud|breitengrad|ylat|lat", "n", "s", 90),
)
_HEMISPHERES = {word: word[0] for word in ("north", "south", "east", "west", "n", "s", "e", "w", "o")}
_HEMISPHERES |= {"nord": "n", "sud": "s", "süd": "s", "sur": "s", "ost": "e", "ouest": "w", "oeste": "w"}
_SIDE = "|".join(sorted(_HEMISPHERES, key=len, reverse=True))
# What may stand beside the name in a header, longest first.
_WORD = (
    r"wgs(?:19)?84|wgs|84|epsg|4326|etrs89|nad83|decimal|dec|deg(?:ree)?s?(?!outh)|radians|rad|minutes?|min|"
    r"seconds?|sec|hemisphere|hemi?|dir|ref|turbine|wtg|gps|coord(?:inate)?|positive|negative|in|"
    rf"dms|ddm|dd|mm|ss|{_SIDE}|[dmxy]"
)
_NUMBER = f"({NUMBER})"
_ANGLE = re.compile(
    rf"({_SIDE})?\s*([-+])?{_NUMBER}(?:(?:\s*(?:°|deg|[d:*-])\s*|\s+){_NUMBER}"
    rf"(?:(?:\s*(?:min|['m:-])\s*|\s+){_NUMBER}\s*(?:\"|''?|sec)?|\s*(?:min|['m]))?|\s*(?:°|deg))?\s*({_SIDE})?"
)
_MARKS = str.maketrans("º˚′’‘´`″”“−–", "°°'''''\"\"\"--")


class _Angle(NamedTuple):
    degrees: float  # with the sign as written
    hemisphere: str = ""
    has_minutes: bool = False


def _angle(cell: str) -> _Angle | None:
    text = unicodedata.normalize("NFKC", cell[:60].translate(_MARKS)).casefold()
    text = re.sub(r"(m\s*[\d.,]+)\s*s(?!ec|outh)", r'\1"', text)  # in 55d30m10s the s is no hemisphere
    if not (match := _ANGLE.fullmatch(text)):
        found = numeral(cell)
        plain = found and found.unit in ("", "°", "deg")
        return _Angle(min(found.by_mark.values(), key=abs)) if found and plain else None
    before, sign, *written, after = match.groups()
    *whole, _ = values = [decimal(part) for part in written if part]
    if (before and after) or any(part % 1 for part in whole) or max(values[1:], default=0) > 60:
        return None
    degrees = sum(part / 60**place for place, part in enumerate(values))
    return _Angle(-degrees if sign == "-" else degrees, _HEMISPHERES.get(before or after, ""), bool(whole))


def _header_words(header: str, axis: _Axis) -> list[str] | None:
    """The words beside the axis's name, or None if the header is of something else."""
    if len(header) > 100 or not re.search(axis.names, header, re.IGNORECASE):
        return None
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).translate(_MARKS).casefold()
    # The s of "lats" is a plural, where that of "lat_s" and "LatS" is south.
    bare, count = re.subn(rf"(?:{axis.names})(?:s(?![a-zü]))?", " ", BRACKETS.sub(" ", spaced))
    if count != 1 or not all(re.fullmatch(_WORD, word) for word in _words(bare)):
        return None
    bracketed = " ".join(BRACKETS.findall(spaced))
    return _words(bare) + _words(re.sub(r"^-(?=\s*[nsew]\b)", "negative ", bracketed))


def _words(text: str) -> list[str]:
    """Known words are also told apart where they run together."""
    found = []
    for word in re.findall(r"[^\W_]+", text):
        found += re.findall(_WORD, word) if re.fullmatch(f"(?:{_WORD})++", word) else [word]
    return found


class _StandIn(Exact):
    """A number in place of an angle, while the table's header and rows are told apart."""

    written: str


def read_point_table(path: Path) -> Table:
    """As `read_table`, where the only numbers may be angles such as 55°30'10"N."""

    def headed(cells: list[str]) -> set[int]:
        found = [{i for i, c in enumerate(cells) if _header_words(c, axis) is not None} for axis in _AXES]
        return found[0] | found[1] if all(found) else set()

    def stand_in(cell: str, expected: bool) -> str:
        if expected and re.fullmatch(rf"(?:deg(?:ree)?s?|°)[ _]?(?:{_SIDE})", cell, re.IGNORECASE):
            return f"[{cell}]"  # in a row of units
        # Elsewhere, N1 is a turbine's name.
        if not (expected or re.search(r"[°º]|\d\.\d+ ?[NSEW]$", cell)) or numeral(cell):
            return cell
        if not (expected and re.search(r"\d", cell)) and _angle(cell) is None:
            return cell
        number = _StandIn("0")
        number.written = cell
        return number

    rows, separator = read_rows(path)
    # Angles are no numbers, so they can mislead the search for the separator.
    commas = separator == SPACES and any(headed(row.text.split(",")) for row in rows[:20])
    if commas or (separator == "," and all(len(row.cells) == 1 for row in rows)):
        rows, separator = text_rows(f"sep={',' if commas else SPACES}\n{read_text(path)}")
        rows = [row._replace(line=row.line - 1) for row in rows]
    top, columns = next(((row.line, found) for row in rows[:50] if (found := headed(row.cells))), (0, set()))
    for row in rows:
        if row.line > top and not row.comment:
            row.cells[:] = [stand_in(cell, index in columns) for index, cell in enumerate(row.cells)]
    table = table_from_rows(rows, separator)
    return replace(table, rows=[[getattr(cell, "written", cell) for cell in row] for row in table.rows])


def read_degrees(table: Table) -> tuple[Floats, set[int]] | None:
    """`[point][longitude, latitude]`, east and north, and the columns that gave them; None if absent."""
    found = [_columns(table, axis) for axis in _AXES]
    if not all(columns["degrees"] for columns in found):
        return None
    both = []
    for axis, columns in zip(_AXES, found, strict=True):
        first, *others = (_read(table, axis, index, columns) for index in columns["degrees"])
        if any(np.abs(other - first).max() > 1e-3 for other in others):
            raise InputError(f"{table.listing(columns['degrees'])} could each be the {axis.what}; keep one")
        both.append(first)
    return np.column_stack(both), {index for columns in found for part in columns.values() for index in part}


def _columns(table: Table, axis: _Axis) -> dict[str, list[int]]:
    """The columns of one axis, by the part of the angle that they hold."""
    sides = {axis.positive, axis.negative}
    found: dict[str, list[int]] = {"degrees": [], "minutes": [], "seconds": [], "hemisphere": []}
    for index, header in enumerate(table.headers):
        words = _header_words(header, axis)
        if words is not None or re.fullmatch(r"ns|ew|hemi?(sphere)?\d?|", units.squash(header)):
            if {_HEMISPHERES.get(cell.casefold()) for cell in table.texts(index)} <= sides:
                found["hemisphere"].append(index)
            elif words is not None:
                stems = {word[:3] for word in words}
                alone = not stems & {"deg", "d", "dd"}
                seconds = alone and ("sec" in stems or ("s" in stems and found["minutes"]))
                minutes = alone and stems & {"min", "m"}
                found["seconds" if seconds else "minutes" if minutes else "degrees"].append(index)
    if not found["degrees"]:  # the cells may tell by their own letters
        found["degrees"] = [
            index
            for index in range(table.width)
            if all(re.search("[°º.]", c) and (_angle(c) or _Angle(0))[1] in sides for c in table.texts(index))
        ]
    return found


def _read(table: Table, axis: _Axis, index: int, columns: dict[str, list[int]]) -> Floats:
    parsed = [_angle(cell) for cell in table.texts(index)]
    fault = f"is no {axis.what}; give degrees, as in -3.51 or 3°30'36\"{axis.negative.upper()}"
    table.refuse(index, np.array([angle is None for angle in parsed]), fault)
    angles = [angle for angle in parsed if angle is not None]
    values = np.array([angle.degrees for angle in angles])
    words = _header_words(table.header(index), axis) or []
    if strange := [word for word in words if not re.fullmatch(_WORD, word)]:
        notice(f"{table.label(index)}: '{' '.join(strange)}' is not used; name any other datum with --crs")
    if {"rad", "radians"} & set(words):
        values = np.degrees(values)
    if {"dms", "ddm", "mm"} & set(words):
        packed = np.array([not angle.has_minutes and angle.degrees % 1 != 0 for angle in angles])
        table.refuse(index, packed, "does not set its minutes apart; write it as in 55°30'10\"")
    if not (values % 1).any():
        for part, per_degree in (("minutes", 60), ("seconds", 3600)):
            for other in columns[part][:1]:
                extra = table.numbers(other)
                table.refuse(other, (extra < 0) | (extra > 60), f"is no number of {part}; give 0 to 60")
                values = values + np.copysign(extra / per_degree, values)
    table.refuse(index, np.abs(values) > axis.limit_deg, fault)
    letters = np.array([angle.hemisphere for angle in angles], dtype="U1")
    for other in columns["hemisphere"][:1]:
        beside = [_HEMISPHERES[cell.casefold()] for cell in table.texts(other)]
        letters = np.where(letters == "", beside, letters)
    table.refuse(index, letters == "o", "may be east (Ost) or west (ouest, oeste); write E or W")
    table.refuse(index, ~np.isin(letters, ["", axis.positive, axis.negative]), fault)
    table.refuse(index, (letters == axis.positive) & (values < 0), "has two signs; keep one of them")
    lettered = np.where(letters == axis.negative, -np.abs(values), values)
    if (letters != "").all():
        return lettered
    return np.where(letters == "", values * _header_sign(table.label(index), words, axis, values), lettered)


def _header_sign(label: str, words: list[str], axis: _Axis, values: Floats) -> int:
    """-1 where the header says that the numbers count west or south."""
    sides = {_HEMISPHERES[word] for word in words if word in _HEMISPHERES}
    if "o" in sides:
        raise InputError(f"{label}: O may be east (Ost) or west (ouest, oeste); write E or W")
    if sides != {axis.positive if "negative" in words else axis.negative}:
        return 1
    if (values > 0).any() or {"positive", "negative"} & set(words):
        return -1
    notice(f"{label}: the minus signs and the header are taken to say the same, not to cancel")
    return 1
