"""WAsP turbine files (.wtg): XML with one table of power in W and Ct for each air density."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from layoutopt.farm import Curve, InputError, Turbine, notice
from layoutopt.farm.checks import number
from layoutopt.farm.turbine import STANDARD_AIR_DENSITY_KG_M3
from layoutopt.formats.curves import cut, tidy_curve
from layoutopt.formats.reader_options import TurbineOptions
from layoutopt.formats.text import read_text


def read_wtg(path: Path, options: TurbineOptions) -> Turbine:
    root = _parse(read_text(path))
    name = root.get("Description", "").strip() or path.stem
    diameter_m = options.diameter_m or _attribute(root, "RotorDiameter")
    heights = [height.text for height in root.iterfind(".//{*}Height") if (height.text or "").strip()]
    if options.hub_height_m is None and not heights:
        raise InputError("it suggests no hub height; give --hub-height")
    hub_height_m = options.hub_height_m or _number("<Height>", heights[0])
    if options.hub_height_m is None and len(heights) > 1:
        notice(f"{name}: using the first of {len(heights)} hub heights, {hub_height_m:g} m; see --hub-height")
    tables: dict[float, Turbine] = {}
    elements = root.findall(".//{*}PerformanceTable")
    for element in elements:
        density = _attribute(element, "AirDensity", STANDARD_AIR_DENSITY_KG_M3)
        if density not in tables:
            idle_ct = _attribute(element, "StationaryThrustCoEfficient", 0.0)
            power_kw, ct = _curves(element, density)
            tables[density] = Turbine(name, diameter_m, hub_height_m, power_kw, ct, idle_ct, density)
    if not tables:
        raise InputError("it has no <PerformanceTable>; export the turbine again from WAsP")
    if len(tables) < len(elements):
        notice(f"{name} has several operating modes at one air density; using the first")
    return _at_density(tables, options.air_density_kg_m3 or STANDARD_AIR_DENSITY_KG_M3)


def _parse(text: str) -> Any:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(text.replace("\u00a0", " ").strip())
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML ({error}); export the turbine again from WAsP") from None
    except DefusedXmlException:
        raise InputError("it declares XML entities, which we do not expand; remove its <!DOCTYPE>") from None


def _number(what: str, text: str) -> float:
    return number(f"{what} '{text[:30]}'", text.replace(",", "."))


def _attribute(element: Any, name: str, default: float | None = None) -> float:
    text = element.get(name, "").strip()
    if text:
        return _number(name, text)
    if default is None:
        raise InputError(f"<{element.tag}> has no {name}; add it, or export the turbine again from WAsP")
    return default


def _curves(table: Any, density: float) -> list[Curve]:
    points = table.findall(".//{*}DataPoint")
    speed = [_attribute(point, "WindSpeed") for point in points]
    strategy = table.find("{*}StartStopStrategy")
    curves = []
    for name, scale in ("PowerOutput", 1e3), ("ThrustCoEfficient", 1.0):
        values = [_attribute(point, name) / scale for point in points]
        curve = tidy_curve(f"{name} at {density:g} kg/m3", speed, values)
        if strategy is not None:
            curve = cut(
                curve, _attribute(strategy, "LowSpeedCutIn", 0), _attribute(strategy, "HighSpeedCutOut", 0)
            )
        curves.append(curve)
    return curves


def _at_density(tables: dict[float, Turbine], density: float) -> Turbine:
    """Between two tables, their blend. Outside them, the nearest, which keeps its own density."""
    low = max((key for key in tables if key <= density), default=min(tables))
    high = min((key for key in tables if key >= density), default=max(tables))
    thin, dense = tables[low], tables[high]
    if low == high:
        return thin
    share = (density - low) / (high - low)

    def blend(first: Curve, second: Curve) -> Curve:
        speed = np.union1d(first.speed_ms, second.speed_ms)
        a, b = (np.interp(speed, curve.speed_ms, curve.values, left=0, right=0) for curve in (first, second))
        return Curve(speed, a + share * (b - a))

    return replace(
        thin,
        power_kw=blend(thin.power_kw, dense.power_kw),
        ct=blend(thin.ct, dense.ct),
        idle_ct=thin.idle_ct + share * (dense.idle_ct - thin.idle_ct),
        air_density_kg_m3=density,
    )
