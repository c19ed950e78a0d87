"""A turbine from a table of wind speed, power or Cp, and Ct."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from layoutopt.farm import Curve, InputError, Turbine, notice
from layoutopt.farm.turbine import STANDARD_AIR_DENSITY_KG_M3
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.cells import Row, read_rows
from layoutopt.formats.parsing.reader_options import TurbineOptions, unit_factor
from layoutopt.formats.parsing.table import Table, table_from_rows
from layoutopt.formats.turbine import columns, curves
from layoutopt.formats.turbine.columns import CP, CT, POWER, SPEED, THRUST, Source
from layoutopt.formats.turbine.facts import DENSITY_WORD, Facts, plain, read_facts, split_header
from layoutopt.formats.turbine.libraries import turbine_from_library
from layoutopt.formats.turbine.thrust import missing_ct


def read_turbine_table(path: Path, options: TurbineOptions) -> Turbine:
    rows, separator = read_rows(path)
    if turbine := turbine_from_library(rows, separator, options):
        return turbine
    name = path.name
    table = _headed(name, columns.with_density_header(table_from_rows(rows, separator)))
    facts = read_facts(name, _prose(rows, separator, table))
    diameter_m, hub_height_m = _size(name, facts, options)
    options = replace(options, diameter_m=diameter_m, hub_height_m=hub_height_m)
    turbines = {}
    for stacked, part in columns.stacks(name, table).items():
        powers = columns.sources(name, part, POWER) or columns.sources(name, part, CP)
        thrusts = columns.sources(name, part, CT) or columns.sources(name, part, THRUST)
        if not powers:
            raise InputError(f"found no power among {table.listing()}; head its column 'power'")
        for power in powers:
            density = power.density or stacked or facts.density or _only_density(table)
            turbine = _turbine(path, power._replace(density=density), thrusts, facts, options)
            turbines[turbine.air_density_kg_m3] = turbine
    columns.mention_other_columns(name, table)
    if set(turbines) != {STANDARD_AIR_DENSITY_KG_M3}:
        listed = ", ".join(f"{density:g}" for density in sorted(turbines))
        notice(f"{name} gives its power at an air density of {listed} kg/m3")
    turbine = curves.at_density(turbines, options.air_density_kg_m3)
    return _running(name, turbine, facts)


def _headed(name: str, table: Table) -> Table:
    """With headers for a table that has none."""
    if table.headers and not (table.commented and table.find(SPEED) is None):
        return table
    numeric = table.numeric_columns()
    if len(numeric) not in (2, 3):
        table.require(SPEED)
    order = dict(zip(numeric, ("speed", "power", "Ct"), strict=False))
    *first, last = order.values()
    notice(f"{name} has no header; its columns are taken as {', '.join(first)} and {last}")
    return table.headed(order)


def _prose(rows: list[Row], separator: str, table: Table) -> list[str]:
    """Titles and notes, and columns of one value as "header value"."""
    data = set(table.lines)
    headers = [row for row in rows if row.line < table.lines[0] and _is_header(row)][-1:]
    glue = "," if separator == "," else " "  # a comma may have been a decimal mark
    lines = [glue.join(row.cells) for row in rows if row.line not in data and row not in headers]
    if any(split_header(header).density for header in table.headers):
        lines = [line for line in lines if not DENSITY_WORD.search(plain(line)) or "." in line]
    for index, header in enumerate(table.headers):
        values = set(table.texts(index)) - {""}
        if len(values) == 1 and not DENSITY_WORD.search(plain(header)):
            lines.append(f"{header} {values.pop()}")
    return lines


def _is_header(row: Row) -> bool:
    return len(row.cells) > 1 and any(SPEED.suffix(cell) is not None for cell in row.cells)


def _only_density(table: Table) -> float | None:
    """A density stated over another column holds for the whole table."""
    known = (SPEED, POWER, CP, CT, THRUST)
    headers = map(split_header, table.headers)
    stated = {one.density for one in headers if any(c.suffix(one.name) is not None for c in known)} - {None}
    return stated.pop() if len(stated) == 1 else None


def _size(name: str, facts: Facts, options: TurbineOptions) -> list[float]:
    sizes = {
        "--diameter": (options.diameter_m, facts.diameter_m),
        "--hub-height": (options.hub_height_m, facts.hub_height_m),
    }
    if missing := [flag for flag, values in sizes.items() if not any(values)]:
        raise InputError(
            f"the table does not give the turbine's size; add {' and '.join(missing)}, in metres"
        )
    for flag, (given, stated) in sizes.items():
        what = flag[2:].replace("-", " ")
        if given is None:
            notice(f"{name}: using the {what} that it states, {stated:g} m")
        elif stated and abs(given - stated) > 0.05:
            notice(f"{name}: {flag} {given:g} replaces the {what} that it states, {stated:g} m")
    return [given or stated or 0 for given, stated in sizes.values()]


def _turbine(
    path: Path, power: Source, thrusts: list[Source], facts: Facts, options: TurbineOptions
) -> Turbine:
    diameter_m, density = options.diameter_m or 0, power.density or STANDARD_AIR_DENSITY_KG_M3
    raw = _curve(power)
    if power.kind is CP:
        power_kw = curves.power_from_cp(raw, diameter_m, density, capped=not facts.rated_kw)
        power_kw = Curve(power_kw.speed_ms, power_kw.values.clip(0, facts.rated_kw or None))
    else:
        factor = _power_factor(power, raw, diameter_m, options.power_unit, facts.rated_kw)
        power_kw = Curve(raw.speed_ms, raw.values * factor)
    ct = (
        _ct(thrusts, raw, diameter_m, density)
        if thrusts
        else missing_ct(options.estimate_ct, "add a column 'ct'")
    )
    return Turbine(path.stem, diameter_m, options.hub_height_m or 0, power_kw, ct, air_density_kg_m3=density)


def _ct(found: list[Source], power: Curve, diameter_m: float, density: float) -> Curve:
    """From the column that is nearest in density."""
    source = min(found, key=lambda one: abs((one.density or density) - density))
    table, index, kind, _ = source
    unit = table.unit(index, kind)
    if kind is THRUST and unit is None:
        raise InputError(f"{table.label(index)} states no unit; head it 'ct', or 'thrust [kN]' for a force")
    curve = _curve(source)
    speed_ms = table.read(SPEED)
    bare = np.isin(speed_ms, power.speed_ms[power.values > 0]) & ~np.isin(speed_ms, curve.speed_ms)
    table.refuse(index, bare, "leaves a running turbine without thrust; fill it or remove the row")
    if kind is CT:
        return curve
    speed = np.maximum(curve.speed_ms, 1)
    return Curve(curve.speed_ms, curve.values * speed / curves.wind_power_kw(speed, diameter_m, density))


def _curve(source: Source) -> Curve:
    table, index, column, _ = source
    speed_ms = table.read(SPEED)
    table.refuse(table.require(SPEED), (speed_ms < 0) | (speed_ms > 200), "is not a wind speed; correct it")
    values = table.numbers(index, None if column is POWER else column, gaps=True)
    given = np.flatnonzero(~np.isnan(values))
    # Data sheets leave the speeds below cut-in and above cut-out blank.
    inside = (speed_ms >= speed_ms[given].min(initial=np.inf)) & (speed_ms <= speed_ms[given].max(initial=0))
    table.refuse(index, np.isnan(values) & inside, "leaves a gap in the curve; fill it or remove the row")
    table.refuse(index, values < -0.05 * values[given].max(initial=0), "is negative; correct it")
    if column in (CP, CT):
        table.refuse(index, values > 3, "is too large for a coefficient; give it as a fraction")
    return curves.tidy_curve(f"the {column.what}", speed_ms[given], values[given])


def _running(name: str, turbine: Turbine, facts: Facts) -> Turbine:
    """The turbine between the cut-in and cut-out speeds that its file states."""
    low, high, power = facts.cut_in_ms, facts.cut_out_ms, turbine.power_kw
    if high and high > power.speed_ms[-1]:
        notice(
            f"{name} states a cut-out of {high:g} m/s, but its curve and its power end at "
            f"{power.speed_ms[-1]:g} m/s; add rows up to cut-out"
        )
    kept = curves.cut(power, low, high)
    beyond = (power.speed_ms < kept.speed_ms[0], power.speed_ms > kept.speed_ms[-1])
    if not any(
        side.any() and (power.values[side].any() or end)
        for side, end in zip(beyond, kept.values[[0, -1]], strict=True)
    ):
        return turbine
    notice(f"{name}: as it states, the turbine runs from {kept.speed_ms[0]:g} to {kept.speed_ms[-1]:g} m/s")
    return replace(
        turbine,
        power_kw=kept,
        ct=curves.cut(turbine.ct, low, high) if turbine.ct.values.any() else turbine.ct,
    )


def _power_factor(
    source: Source, raw: Curve, diameter_m: float, chosen: str | None, rated_kw: float | None
) -> float:
    table, index, *_ = source
    factor = unit_factor(POWER, table.unit(index, POWER), chosen, "--power-unit", table.label(index))
    if factor is not None:
        return factor
    if "[-]" in table.headers[index] and 0.9 <= raw.values.max() <= 1.1:
        if not rated_kw:
            raise InputError(
                f"{table.label(index)} is a share of the rated power; give it in kW, or add a title such as "
                "'Rated power: 2000 kW'"
            )
        notice(f"{table.label(index)} is taken as a share of the rated power, {rated_kw:g} kW")
        return rated_kw
    cp = curves.peak_cp(raw, diameter_m)
    for unit in ("W", "kW", "MW"):
        factor = units.KILOWATTS[unit.lower()]
        if 0.1 <= cp * factor <= 0.8:
            notice(f"{table.label(index)} states no unit; taken as {unit} (peak Cp {cp * factor:.2f})")
            return factor
    raise InputError(
        f"{table.label(index)} peaks at {raw.values.max():g}, which fits a rotor of {diameter_m:g} m in none "
        "of W, kW and MW; check --diameter, or give --power-unit"
    )
