"""What a sheet holds besides values: per cent formats, errors, unworked formulas, and hidden cells.

The library that reads the values reports none of these, so they are taken from the file's XML.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring, iterparse

from layoutopt.farm.checks import at_most
from layoutopt.farm.limits import MAX_CELLS

Place = tuple[int, int]  # row and column, from 0
_PER_CENT_FORMATS = {"9", "10"}  # built in: 0% and 0.00%
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # a % here is shown, but scales nothing


@dataclass
class Marks:
    per_cent: set[Place] = field(default_factory=set)
    faults: dict[Place, str] = field(default_factory=dict)  # such as '#DIV/0!' or '=A1/B1'
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def read_marks(archive: ZipFile, sheet: str) -> Marks | None:
    """The marks of the sheet so named; None if the format is neither .xlsx nor .ods."""
    members = archive.namelist()
    if "xl/workbook.xml" in members:
        return _xlsx_marks(archive, sheet)
    return _ods_marks(archive, sheet) if "content.xml" in members else None


def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_name(key): value for key, value in element.items()}


def _closed(archive: ZipFile, member: str) -> Iterator[tuple[str, Element]]:
    with archive.open(member) as file:
        for _, element in iterparse(file):
            yield _name(element.tag), element


def _xlsx_marks(archive: ZipFile, sheet: str) -> Marks:
    book = fromstring(archive.read("xl/workbook.xml"))
    link = next(_attributes(one)["id"] for one in book.iterfind("{*}sheets/*") if one.get("name") == sheet)
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(one.get("Target") for one in links if one.get("Id") == link)
    styles, marks = _per_cent_styles(archive), Marks()
    zeros: dict[Place, str] = {}
    row, worked = -1, False
    for tag, element in _closed(archive, "xl/" + target.lstrip("/").removeprefix("xl/")):
        hidden = element.get("hidden") in ("1", "true")
        if tag == "col" and hidden:
            marks.hidden_columns.append(range(int(element.attrib["min"]) - 1, int(element.attrib["max"])))
        if tag != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        marks.hidden_rows += [range(row, row + 1)] * hidden
        for cell in element:
            column = _column(cell.attrib["r"]) if "r" in cell.attrib else column + 1
            parts = {_name(part.tag): part.text or "" for part in cell}
            if cell.get("s", "0") in styles:
                marks.per_cent.add((row, column))
            if cell.get("t") == "e":
                marks.faults[row, column] = parts.get("v") or "#VALUE!"
            elif "f" in parts and not parts.get("v") and cell.get("t") != "str":
                marks.faults[row, column] = "=" + parts["f"]
            elif "f" in parts and parts.get("v") == "0":
                zeros[row, column] = "=" + parts["f"]
            elif "f" in parts:
                worked = True
        element.clear()
    # Some programs store 0 for every formula, and ask the spreadsheet to work them out on opening.
    if not worked and any(one.get("fullCalcOnLoad") in ("1", "true") for one in book):
        marks.faults |= zeros
    return marks


def _column(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _per_cent_styles(archive: ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = fromstring(archive.read("xl/styles.xml"))
    formats = _PER_CENT_FORMATS | {
        one.get("numFmtId")
        for one in styles.iterfind("{*}numFmts/*")
        if "%" in _LITERAL.sub("", one.get("formatCode", ""))
    }
    used = enumerate(styles.iterfind("{*}cellXfs/*"))
    return {str(index) for index, style in used if style.get("numFmtId") in formats}


def _ods_marks(archive: ZipFile, sheet: str) -> Marks:
    marks, row, column = Marks(), 0, 0
    for tag, element in _closed(archive, "content.xml"):
        if tag == "table":
            if _attributes(element).get("name") == sheet:
                break
            marks, row, column = Marks(), 0, 0
        elif tag in ("table-column", "table-row"):
            stated = _attributes(element)
            hidden = stated.get("visibility", "visible") != "visible"
            if tag == "table-column":
                span = range(column, column := column + int(stated.get("number-columns-repeated", 1)))
                marks.hidden_columns += [span] * hidden
            else:
                span = range(row, row := row + int(stated.get("number-rows-repeated", 1)))
                marks.hidden_rows += [span] * hidden
                _mark_ods_row(marks, element, span)
                element.clear()
    return marks


def _mark_ods_row(marks: Marks, cells: Element, rows: range) -> None:
    column = 0
    for cell in cells:
        stated, shown = _attributes(cell), "".join(cell.itertext()).strip()
        columns = range(column, column := column + int(stated.get("number-columns-repeated", 1)))
        kind, fault = stated.get("value-type"), ""
        if "formula" in stated and (kind == "error" or re.match(r"#[A-Z]|Err:\d", shown)):
            fault = shown if shown.startswith("#") else "#VALUE!"
        elif "formula" in stated and kind is None and not len(cell):
            fault = "=" + stated["formula"].partition("=")[2]
        if fault or kind == "percentage":
            marked = len(marks.per_cent) + len(marks.faults) + len(rows) * len(columns)
            at_most("cells", marked, MAX_CELLS, "save it as CSV")
            if fault:
                marks.faults |= dict.fromkeys(product(rows, columns), fault)
            else:
                marks.per_cent.update(product(rows, columns))
