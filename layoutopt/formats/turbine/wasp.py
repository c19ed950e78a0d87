"""WAsP turbine files (.wtg): XML with one table of power in W and Ct for each air density."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element

from layoutopt.farm import Curve, InputError, Turbine, notice
from layoutopt.farm.checks import number
from layoutopt.farm.turbine import STANDARD_AIR_DENSITY_KG_M3
from layoutopt.formats.parsing.reader_options import TurbineOptions
from layoutopt.formats.parsing.text import parse_xml, read_bytes, read_text
from layoutopt.formats.turbine.curves import at_density, cut, tidy_curve
from layoutopt.formats.turbine.libraries import EXPORT
from layoutopt.formats.turbine.thrust import missing_ct


def read_wtg(path: Path, options: TurbineOptions) -> Turbine:
    if b"<" not in read_bytes(path).translate(None, b"\0 \t\r\n")[:12]:
        raise InputError(f"this is not WAsP's XML; windPRO's own files are also named .wtg. There, {EXPORT}")
    text = read_text(path)
    end = re.search(r"</(\w+:)?WindTurbineGenerator\s*>", text)
    if end and (rest := text[end.end() :].strip()) and not rest.startswith(("</", "<!--")):
        notice(f"{path.name}: the text after the turbine's XML is not used: {rest[:40]!r}")
        text = text[: end.end()]
    root = parse_xml(text, "export the turbine again from WAsP")
    if root.find(".//{*}PerformanceTable") is None and not root.tag.endswith("WindTurbineGenerator"):
        raise InputError(f"this XML is a <{root.tag[:60]}>, not a WAsP turbine; {EXPORT}")
    name = root.get("Description", "").strip() or path.stem
    diameter_m = options.diameter_m or _attribute(root, "RotorDiameter")
    heights = [one.text for one in root.iterfind(".//{*}Height") if one.text and one.text.strip()]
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
            power_kw, ct = _curves(element, density, options.estimate_ct)
            tables[density] = Turbine(name, diameter_m, hub_height_m, power_kw, ct, idle_ct, density)
    if not tables:
        raise InputError("it has no <PerformanceTable>; export the turbine again from WAsP")
    if len(tables) < len(elements):
        label = (elements[0].findtext("{*}Comments") or "").strip()[:60]
        notice(
            f"{name} has several operating modes at one air density; using the first"
            + f", '{label}'" * bool(label)
        )
    _mention_hysteresis(name, elements[0].find("{*}StartStopStrategy"))
    return at_density(tables, options.air_density_kg_m3)


def _mention_hysteresis(name: str, strategy: Element | None) -> None:
    pairs = {"LowSpeedCutOut": "LowSpeedCutIn", "HighSpeedCutIn": "HighSpeedCutOut"}
    unused = [
        f"{key} {value:g} m/s"
        for key, used in pairs.items()
        if strategy is not None
        and (value := _attribute(strategy, key, 0)) not in (0, _attribute(strategy, used, 0))
    ]
    if unused:
        notice(f"{name}: its hysteresis ({', '.join(unused)}) is not used; it runs from cut-in to cut-out")


def _number(what: str, text: str) -> float:
    return number(f"{what} '{text[:30]}'", text.replace(",", "."))


def _attribute(element: Element, name: str, default: float | None = None) -> float:
    text = element.get(name, "").strip()
    if text:
        return _number(name, text)
    if default is None:
        raise InputError(f"<{element.tag}> has no {name}; add it, or export the turbine again from WAsP")
    return default


def _curves(table: Element, density: float, estimate_ct: bool) -> list[Curve]:
    points = table.findall(".//{*}DataPoint")
    speed = [_attribute(point, "WindSpeed") for point in points]
    strategy = table.find("{*}StartStopStrategy")
    curves: list[Curve] = []
    for name, scale in ("PowerOutput", 1e3), ("ThrustCoEfficient", 1.0):
        if points and name == "ThrustCoEfficient" and not any(point.get(name) for point in points):
            return [*curves, missing_ct(estimate_ct)]
        values = [_attribute(point, name) / scale for point in points]
        curve = tidy_curve(f"{name} at {density:g} kg/m3", speed, values)
        if strategy is not None:
            curve = cut(
                curve, _attribute(strategy, "LowSpeedCutIn", 0), _attribute(strategy, "HighSpeedCutOut", 0)
            )
        curves.append(curve)
    return curves
