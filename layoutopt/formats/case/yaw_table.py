"""yaw.csv: a row for each direction and speed, and a column for each turbine."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Case, Design, Floats, InputError, WindRose, notice
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.cells import unguarded
from layoutopt.formats.parsing.csv_file import rows_to_csv
from layoutopt.formats.parsing.table import Column, Table, read_table
from layoutopt.formats.parsing.text import in_file

YAW_FILE = "yaw.csv"
_SUFFIX = "_yaw_deg_anticlockwise_from_above"  # in every header, so that no copy loses the convention
_DIRECTION = Column("wind direction", ("direction", "wind direction", "wd"), units.DEGREES)
_SPEED = Column("wind speed", ("speed", "wind speed", "ws"), units.METRES_PER_SECOND)
_NO_TURBINE = re.compile(r"(f?index|row|ti|turbulence|freq|prob|power|aep)(?![ _]?\d).*", re.IGNORECASE)
_ABOUT_YAW = re.compile(
    r"(?<![a-z])(yaw|angles?|offset|opt|deg|degrees|rad|radians|nacelle|heading"
    r"|(?:anti|counter)?clockwise|anti|counter|c?cw)(?![a-z\d])",
    re.IGNORECASE,
)


class YawTable(NamedTuple):
    direction_deg: Floats
    speed_ms: Floats
    yaw_deg: Floats  # [row][turbine]
    source: str
    names: Sequence[str] = ()
    optional: bool = False  # it came with a case, so it may be dropped if the case is changed

    def fit(self, rose: WindRose, names: Sequence[str]) -> Floats:
        """The angles as `[wind][turbine]`, in the order of this rose and these turbines."""
        if self.yaw_deg.shape[1] != len(names):
            raise InputError(f"it has {self.yaw_deg.shape[1]} columns of yaw for {len(names)} turbines")
        rows: dict[tuple[float, float], list[int]] = {}
        for row, key in enumerate(_keys(self.direction_deg, self.speed_ms)):
            rows.setdefault(key, []).append(row)
        yaw = np.zeros((len(rose), len(names)))
        for wind, key in enumerate(_keys(rose.direction_deg, rose.speed_ms)):
            if same := rows.get(key):  # winds that differ only in turbulence come in the same order
                yaw[wind] = self.yaw_deg[same.pop(0) if len(same) > 1 else same[0]]
            elif rose.probability[wind] > 0 and key[1] > 0:
                raise InputError(f"it has no row for {key[0]:g}° at {key[1]:g} m/s")
        if unused := len(rows.keys() - set(_keys(rose.direction_deg, rose.speed_ms))):
            notice(f"{self.source}: {unused:,} of its winds are not in the rose, and their yaw is not used")
        if not self.names or list(self.names) == list(names):
            return yaw
        if sorted(self.names) == sorted(set(names)):
            return yaw[:, [self.names.index(name) for name in names]]
        notice(f"{self.source}: the columns do not bear the turbines' names, and are taken in their order")
        return yaw


def _keys(direction_deg: Floats, speed_ms: Floats) -> list[tuple[float, float]]:
    """Rounded, so that a table still fits after a spreadsheet has saved it."""
    return list(zip(((direction_deg % 360).round(4) % 360).tolist(), speed_ms.round(4).tolist(), strict=True))


def read_yaw_table(path: Path) -> YawTable:
    with in_file(path):
        table = read_table(path)
        winds = table.require(_DIRECTION), table.require(_SPEED)
        others = [index for index, header in enumerate(table.headers) if header and index not in winds]
        columns = [index for index in others if "yaw" in table.headers[index].lower()]
        columns = columns or [index for index in others if not _NO_TURBINE.fullmatch(table.headers[index])]
        if not columns:
            raise InputError("found no columns of yaw; give one for each turbine")
        table.mention_unused([*winds, *columns])
        names, angles = zip(*(_turbine_yaw(table, index, path) for index in columns), strict=True)
        return YawTable(table.read(_DIRECTION), table.read(_SPEED), np.column_stack(angles), str(path), names)


def _turbine_yaw(table: Table, index: int, path: Path) -> tuple[str, Floats]:
    """The turbine that a column names, and its angles in degrees anticlockwise."""
    header = table.headers[index]
    if header.endswith(_SUFFIX):
        name, angles = unguarded(header.removesuffix(_SUFFIX)), table.numbers(index)
    else:
        words = {word.casefold() for word in _ABOUT_YAW.findall(header)}
        if words & {"nacelle", "heading"}:
            raise InputError(f"{table.label(index)} is a compass heading; give the offset from the wind")
        if not words & {"anticlockwise", "counterclockwise", "anti", "counter", "ccw", "clockwise", "cw"}:
            notice(
                f"{path}: positive yaw is taken as anticlockwise from above; head it 'clockwise' if it is not"
            )
        clockwise = bool(words & {"clockwise", "cw"}) and not words & {"anti", "counter"}
        scale = (-1 if clockwise else 1) * (np.degrees(1) if words & {"rad", "radians"} else 1)
        name, angles = _ABOUT_YAW.sub("", header).strip(" _-,.()[]°"), table.numbers(index) * scale + 0.0
    table.refuse(index, np.abs(angles) > 89, "is no yaw angle; give degrees, within ±89")
    return name, angles


def yaw_table_to_csv(case: Case, design: Design) -> str:
    rose = case.rose
    yaw = np.zeros((len(rose), case.count)) if design.yaw_deg is None else design.yaw_deg + 0.0  # never -0.0
    rows = np.column_stack([rose.direction_deg, rose.speed_ms, yaw])
    order = np.lexsort((rose.speed_ms, rose.direction_deg))
    header = ["direction_deg", "speed_ms", *(name + _SUFFIX for name in case.names)]
    return rows_to_csv(header, (rows[wind].tolist() for wind in order))
