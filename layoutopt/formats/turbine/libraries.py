"""Power curves from other programs' libraries, none of which gives Ct or a hub height."""

import csv
import re
from pathlib import Path

import numpy as np

from layoutopt.farm import Curve, InputError, Turbine
from layoutopt.farm.checks import number
from layoutopt.formats.parsing.cells import Row, decimal, numeral
from layoutopt.formats.parsing.reader_options import TurbineOptions
from layoutopt.formats.parsing.text import read_text
from layoutopt.formats.parsing.units import squash
from layoutopt.formats.turbine.curves import cut, power_from_cp, tidy_curve
from layoutopt.formats.turbine.thrust import missing_ct

EXPORT = "export it as a WAsP .wtg, or as a CSV table of speed, power and Ct"


def read_pow(path: Path, options: TurbineOptions) -> Turbine:
    """WindPower's lines: name, diameter, one that we skip, cut-out, cut-in, kW at 1 to 30 m/s, notes."""
    name, *lines = (line.strip('" \t') for line in read_text(path).strip().split("\n"))
    lines = [line for line in lines if line][:34]
    if len(lines) < 34 or not all(re.fullmatch(r"-?\d*[.,]?\d+", line) for line in lines):
        raise InputError(
            f"this .pow file is not WindPower's, with a name and 34 numbers, one a line; {EXPORT}"
        )
    diameter_m, _, cut_out_ms, cut_in_ms, *values = map(decimal, lines)
    power = cut(tidy_curve("the power", np.arange(1, 31), values), cut_in_ms, cut_out_ms)
    return _turbine(name or path.stem, diameter_m, power, options)


def turbine_from_library(rows: list[Row], separator: str, options: TurbineOptions) -> Turbine | None:
    """The one turbine in a table of SAM or the OEDB, which have a turbine a row. None for other tables."""
    lines = [row.cells for row in rows if not row.comment]
    if separator == "|" and "Array" in "".join(lines[0] if lines else ""):  # SAM's bars are inside cells
        lines = list(csv.reader("|".join(cells).replace("\n", " ") for cells in lines))
    header, *body = lines or [[]]
    keys = [squash(cell) for cell in header]
    if {"windspeedarray", "powercurvearray"} <= set(keys):
        cells = dict(zip(keys, _only("SAM's", [row for row in body if "|" in "".join(row)]), strict=False))
        speeds, values = (cells.get(key, "").split("|") for key in ("windspeedarray", "powercurvearray"))
        diameter_m = options.diameter_m or number("Rotor Diameter", cells.get("rotordiameter"))
        power = tidy_curve("Power Curve Array", speeds, values)
        return _turbine(cells.get("name", "turbine"), diameter_m, power, options)
    if "haspowercurve" in "".join(keys):
        raise InputError("this is the OEDB's list of turbines; give a row of its power_curves.csv instead")
    if keys[:1] != ["turbinetype"] or len(keys) < 3 or not all(map(numeral, header[1:])):
        return None
    name, *values = _only("the OEDB's", body)
    if options.diameter_m is None:
        raise InputError("the OEDB's curves do not give the size; add --diameter and --hub-height, in metres")
    points = [(speed, value) for speed, value in zip(header[1:], values, strict=False) if value]
    curve = tidy_curve(name, [speed for speed, _ in points], [value for _, value in points])
    if curve.values.max() < 1:
        return _turbine(name, None, power_from_cp(curve, options.diameter_m, capped=True), options)
    return _turbine(name, None, Curve(curve.speed_ms, curve.values / 1e3), options)


def _only(whose: str, rows: list[list[str]]) -> list[str]:
    if len(rows) != 1:
        raise InputError(
            f"this is {whose} turbine library, with {len(rows)} turbines; save a copy with the header and "
            "one turbine's row"
        )
    return rows[0]


def _turbine(name: str, diameter_m: float | None, power_kw: Curve, options: TurbineOptions) -> Turbine:
    if options.hub_height_m is None:
        also = "" if options.estimate_ct else " and --estimate-ct"
        raise InputError(f"this format has no hub height and no Ct; give --hub-height{also}")
    ct = missing_ct(options.estimate_ct, "use a table of speed, power and Ct")
    return Turbine(name, options.diameter_m or diameter_m or 0, options.hub_height_m, power_kw, ct)
