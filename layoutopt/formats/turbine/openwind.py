"""Openwind turbine files (.owtg): XML with tables of power in kW and of Ct, a column for each air density."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from layoutopt.farm import Curve, Floats, InputError, Turbine, notice
from layoutopt.farm.checks import number
from layoutopt.formats.parsing.reader_options import TurbineOptions
from layoutopt.formats.parsing.text import parse_xml, read_text
from layoutopt.formats.turbine.curves import at_density, cut, tidy_curve
from layoutopt.formats.turbine.libraries import EXPORT
from layoutopt.formats.turbine.thrust import missing_ct

_COULD_MATTER = ("temperatureshutdown", "tilt", "highcutin", "lowcutout", "hysteresis", "derat")


def read_owtg(path: Path, options: TurbineOptions) -> Turbine:
    root = parse_xml(read_text(path), "export the turbine again from Openwind")
    name = (root.findtext("Name") or "").strip() or path.stem
    tables = root.findall("Power_Tables/*[Values]")
    if not tables:
        raise InputError(f"found no <Power_Tables> in this Openwind file; {EXPORT}")
    if len(tables) > 1:
        notice(f"{name} has {len(tables)} power tables, for several turbulences or modes; using the first")
    if unused := [item.tag for item in root if any(word in item.tag.lower() for word in _COULD_MATTER)]:
        notice(f"{name}: not used: {', '.join(unused)}")
    diameter_m = options.diameter_m or _value(root.find("RotorDiameter"), "RotorDiameter")
    hub_height_m = options.hub_height_m or _value(root.find("HubHeight"), "HubHeight")
    low, high = (
        None if (found := root.find(key)) is None else _value(found, key)
        for key in ("LowCutIn", "HighCutOut")
    )
    thrust = root.find("Thrust_Table[Values]")
    thrusts = {} if thrust is None else _curves(thrust, low, high)
    turbines = {}
    for density, power in _curves(tables[0], low, high).items():
        nearest = min(thrusts, key=lambda other: abs(other - density), default=None)
        ct = missing_ct(options.estimate_ct) if nearest is None else thrusts[nearest]
        turbines[density] = Turbine(name, diameter_m, hub_height_m, power, ct, air_density_kg_m3=density)
    turbine = at_density(turbines, options.air_density_kg_m3)
    if thrusts and (end := turbine.ct.speed_ms[-1]) < turbine.cut_out_ms:
        notice(f"{name}: its Ct ends at {end:g} m/s, so it casts no wake from there to cut-out")
    return turbine


def _value(element: Element | None, tag: str) -> float:
    if element is None:
        raise InputError(f"it has no <{tag}>; add it, or export the turbine again from Openwind")
    return number(f"the value of <{tag}>", element.get("value"))


def _values(parent: Element | None) -> Floats:
    items = [] if parent is None else [item for item in parent if item.tag not in ("Count", "Rows", "Type")]
    return np.array([_value(item, item.tag) for item in items])


def _curves(table: Element, cut_in_ms: float | None, cut_out_ms: float | None) -> dict[float, Curve]:
    speed, densities = _values(table.find("Velocities")), _values(table.find("AirDensities"))
    columns = [column for column in table.iterfind("Values/*") if len(column)]
    if not columns or len(columns) != len(densities):
        raise InputError(f"<{table.tag}> has {len(columns)} columns for {len(densities)} densities; {EXPORT}")
    return {
        float(density): cut(tidy_curve(f"<{table.tag}>", speed, _values(column)), cut_in_ms, cut_out_ms)
        for density, column in zip(densities, columns, strict=True)
    }
