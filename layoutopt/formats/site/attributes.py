"""What the columns or attributes of a layout or an area say beside the positions: used, or named."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from layoutopt.farm import InputError, notice
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.builtin import resolve
from layoutopt.formats.parsing.cells import MISSING, unguarded
from layoutopt.formats.parsing.table import Column, Table
from layoutopt.formats.parsing.text import shortlist
from layoutopt.formats.site.shapes import Layout, Located, flag


def _column(what: str, names: str, unit: dict[str, float] | None = None) -> Column:
    return Column(what, tuple(names.split()), unit or {})


# Of several names that are present, the first counts.
_NAME = _column("name", "name turbine_name label turbine_id wtg_id wtg wt id turbine wind_turbine_name")
_TYPE = _column(
    "type", "type turbine_type wtg_type turbine_model model t_model wtg_model wt_type model_name anlagentyp"
)
_NAME_OR_TYPE = _column("turbine", "turbine wtg wt")
_FIXED = _column("fixed", "fixed is_fixed locked")
_HUB = _column(
    "hub height",
    "hub_height hh t_hh hub hub_ht hub_hgt hub_h h_hub z_hub turbine_hub_height hub_height_agl "
    "nabenhöhe nabenhoehe",
    units.METRES,
)
_DIAMETER = _column(
    "rotor diameter", "rotor_diameter diameter t_rd rd rotor_diam rotor_d dia rotordurchmesser", units.METRES
)
_POWER = _column(
    "rated power",
    "rated_power t_cap turbine_capacity rated_capacity nominal_power capacity rating power nennleistung",
    units.KILOWATTS,
)
_CUT_LENGTH = 10  # of a shapefile's field names
_NO_VALUE = (0, -99, -999, -9999)  # as databases and shapefiles mark a size that is unknown

_HARMLESS = re.compile(
    r"(object|case|global|asset|[fgu])?id|no|nr|number|index|unnamed\d+|(site|farm|project|p)?name|title|"
    r"label|notes?|comments?|remarks?|description|snippet|country|owner|operator|manufacturer|"
    r"aepgwh|turbulenceratio|wakeloss(percent|p)?|(user)?[xy]m?|(east|north)ing|x?long?(itude)?(deg|)|y?lat(itude)?(deg|)|"
    r"tessellate|extrude|visibility|altitudemode|draworder|icon"
)
_PROSE = re.compile(r"hub.?h|rotor|diameter|decommis|dismantl|curtail", re.IGNORECASE)
_NO_TURBINE = re.compile(r"sub.?station|(?<![a-z])(os[sp]|(met.?)?mast|lidar)(?![a-z])", re.IGNORECASE)
_LAYOUT_HINTS = {
    r"^z(m|ft|coord\w*)?$|elev|altitude|ground|terrain": "the ground is taken as flat",
    r"height": "a column headed hub_height gives the hub heights",
    r"status|active|operat(?!\w*date)|decom|enabled|exist|hidden": "every turbine listed runs",
    r"yaw": "--yaw gives yaw angles",
    r"epsg|crs|datum|zone": "--crs names the coordinate system",
}
_AREA_HINTS = {
    r"buff|setback|dist|radius|offset|clearance|margin|width|abstand|puffer": (
        "shapes are taken as drawn, and --setback keeps a distance from exclusions"
    ),
    r"status|active|enabled|hidden|exclu|inclu|hole|allow|permit|buildable": "every shape counts alike",
    r"height|maxtip|capacity|maxturb": "only the outlines limit a design",
    r"epsg|crs|datum": "--crs names the coordinate system",
}
_KEEP_OUT = re.compile(r"exclu|no.?go\b|keep.?out|forbid|restrict|constraint|\bhole|obstacle", re.IGNORECASE)


def read_turbines(table: Table, points: Located, positions: Collection[int] = ()) -> Layout:
    """The layout of `points`, with all that `table` adds. A GIS file has no columns of `positions`."""
    used = set(positions)
    for index in _matches(table, _NAME_OR_TYPE)[:1]:
        if not _matches(table, _TYPE) and _are_types(table.texts(index), Path(points.source).parent):
            table = replace(table, headers=["type" if i == index else h for i, h in enumerate(table.headers)])

    def take(column: Column) -> list[int]:
        found = [index for index in _matches(table, column) if index not in positions]
        # A second name is harmless, unless it repeats as a type would.
        spare = [i for i in found if column is _NAME and len(set(table.texts(i))) == len(table)]
        used.update(spare, (index for index in found if _agree(table, index, found[0])))
        return found

    def texts(column: Column) -> list[str | None]:
        # The features of a GIS file need not all have the same attributes.
        cells = zip(*map(table.texts, take(column)[: 1 if positions else None]), strict=True)
        return [next((unguarded(cell) for cell in row if cell), None) for row in cells]

    def sizes(column: Column) -> list[float | None]:
        if not (found := take(column)):
            return []
        try:
            values = table.numbers(found[0], column, gaps=True)
        except InputError:
            if column is _HUB:
                raise
            used.difference_update(found)  # it only serves as a check
            return []
        unknown = np.isin(table.numbers(found[0], gaps=True), _NO_VALUE)
        if column is _HUB and unknown.any():
            notice(
                f"{points.source}: {table.label(found[0])} has 0 or a mark such as -9999 for "
                f"{unknown.sum()} of the turbines, which keep their type's hub height"
            )
        return [None if np.isnan(value) else value for value in np.where(unknown, np.nan, values).tolist()]

    fixed = [_flag(table, row, index) for index in take(_FIXED)[:1] for row in range(len(table))]
    layout = Layout(points, texts(_NAME), texts(_TYPE), fixed, sizes(_HUB), sizes(_DIAMETER), sizes(_POWER))
    unused = [i for i in _filled(table) if i not in used and not _is_harmless(table, i)]
    _name_unused(table, unused, _LAYOUT_HINTS, points.source)
    named = [name for name in layout.names if name]
    if len(set(named)) < len(named) and not layout.types:
        notice(f"{points.source}: some turbines share a name; if these are types, head their column 'type'")
    if others := list(filter(_NO_TURBINE.search, named)):
        notice(f"{points.source}: '{others[0][:40]}' is taken as a turbine; remove any point that is none")
    return layout


def mention_area_columns(table: Table, source: str, exclusion: bool) -> None:
    """Name the columns that may bear on where turbines stand. Maps have too many others to list."""
    pattern = "|".join(_AREA_HINTS)
    filled = _filled(table) if table.headers else []
    found = [i for i in filled if re.search(pattern, table.keys[i]) and "district" not in table.keys[i]]
    _name_unused(table, found, _AREA_HINTS, source)
    for index in () if exclusion else filled:
        labels = set(table.texts(index))
        if len(labels) > 1 and (marked := sorted(filter(_KEEP_OUT.search, labels))):
            notice(
                f"{source}: {table.label(index)} calls a shape '{marked[0][:40]}', but a label does not keep "
                "turbines out; give such shapes with --exclude"
            )
            return


def _matches(table: Table, column: Column) -> list[int]:
    """The columns with something in them that bear one of the names, in the order of the names."""
    found = []
    for name in column.names:
        index = table.find(replace(column, names=(name,)))
        found += [] if index is None else [index]
    for index, header in enumerate(table.headers):
        spellings = (form for name in column.names for form in (name, name.replace("_", ""), name + "_m"))
        cut = header.casefold().replace(" ", "_")
        if len(cut) == _CUT_LENGTH and any(form.startswith(cut) for form in spellings):
            found.append(index)
    return [index for index in dict.fromkeys(found) if any(table.texts(index))]


def _are_types(labels: list[str], folder: Path) -> bool:
    """Whether they all stand for built-in turbines or turbine files."""
    try:
        return all(resolve("turbines", label, folder) for label in set(labels) - {""})
    except InputError:
        return False


def _agree(table: Table, index: int, other: int) -> bool:
    return all(a == b or not (a and b) for a, b in zip(table.texts(index), table.texts(other), strict=True))


def _flag(table: Table, row: int, index: int) -> bool:
    try:
        return flag(table.rows[row][index])
    except InputError:
        raise table.error(row, index, "is neither yes nor no; write one of them") from None


def _filled(table: Table) -> list[int]:
    """The columns that hold more than blanks and zeros; but a zero may also say that a turbine is off."""
    blank = MISSING | {"0", "0.0", "0,0"}
    return [
        index
        for index in range(table.width)
        if {cell.casefold() for cell in table.texts(index)}
        - (MISSING if re.search("status|active|operat|enabled", table.keys[index]) else blank)
    ]


def _is_harmless(table: Table, index: int) -> bool:
    key, cells = table.keys[index], table.texts(index)
    counts_rows = not key and all(map(str.isdecimal, cells)) and cells[0] in "01"
    return counts_rows or (bool(_HARMLESS.fullmatch(key)) and not any(map(_PROSE.search, cells)))


def _name_unused(table: Table, unused: list[int], hints: dict[str, str], source: str) -> None:
    if not unused:
        return
    hinted = {hint: [i for i in unused if re.search(key, table.keys[i])] for key, hint in hints.items()}
    ordered = list(dict.fromkeys([*(index for found in hinted.values() for index in found), *unused]))
    names = shortlist((table.label(index).removeprefix("column ") for index in ordered), 40)
    subject = f"column {names} is" if len(unused) == 1 else f"columns {names} are"
    notice("; ".join([f"{source}: the {subject} not used", *(hint for hint in hinted if hinted[hint])]))
