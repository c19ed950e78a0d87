"""A turbine from a table of wind speed, power or Cp, and Ct."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from layoutopt.farm import Curve, InputError, Turbine, notice
from layoutopt.formats import units, wind_columns
from layoutopt.formats.curves import peak_cp, power_from_cp, tidy_curve
from layoutopt.formats.reader_options import TurbineOptions, unit_factor
from layoutopt.formats.table import Column, Table, read_table

SPEED = replace(
    wind_columns.SPEED, names=(*wind_columns.SPEED.names, "v", "u", "v hub", "wind speed at hub height")
)
POWER = Column(
    "power",
    ("power", "p", "power output", "output", "electrical power", "electric power", "active power", "pel")
    + ("generator power", "power curve", "pwr", "kw", "mw", "leistung", "puissance"),
    units.KILOWATTS,
)
CP = Column("power coefficient", ("cp", "power coefficient", "power coeff", "power coef"), units.FRACTION)
CT = Column(
    "thrust coefficient",
    ("ct", "thrust coefficient", "thrust coeff", "thrust coef", "thrust coefficient ct", "schubbeiwert"),
    units.FRACTION,
)


def read_turbine_table(path: Path, options: TurbineOptions) -> Turbine:
    table = read_table(path)
    cp = table.find(CP) if table.find(POWER) is None else None
    speed, power, ct = table.locate(SPEED, POWER if cp is None else CP, CT)
    if options.diameter_m is None or options.hub_height_m is None:
        raise InputError(
            "a table does not give the turbine's size; add --diameter and --hub-height, in metres"
        )
    if table.find(SPEED) is None:
        notice(f"{path.name} has no header; its columns are taken as speed, power and Ct")
    speed_ms = table.numbers(speed, SPEED)
    table.refuse(speed, (speed_ms < 0) | (speed_ms > 200), "is not a wind speed; correct it")

    def curve(index: int, column: Column, convert: bool = True) -> Curve:
        values = table.numbers(index, column if convert else None, gaps=True)
        given = np.flatnonzero(~np.isnan(values))
        # Data sheets leave the speeds below cut-in and above cut-out blank.
        inside = (speed_ms >= speed_ms[given].min(initial=np.inf)) & (
            speed_ms <= speed_ms[given].max(initial=0)
        )
        table.refuse(index, np.isnan(values) & inside, "leaves a gap in the curve; fill it or remove the row")
        table.refuse(index, values < -0.05 * values[given].max(initial=0), "is negative; correct it")
        if column is not POWER:
            table.refuse(index, values > 3, "is too large for a coefficient; give it as a fraction")
        return tidy_curve(f"the {column.what}", speed_ms[given], values[given])

    if cp is None:
        raw = curve(power, POWER, convert=False)
        factor = _power_factor(table, power, raw, options.diameter_m, options.power_unit)
        power_kw = Curve(raw.speed_ms, raw.values * factor)
    else:
        power_kw = power_from_cp(curve(cp, CP), options.diameter_m)
    ct_curve = curve(ct, CT)
    running = power_kw.speed_ms[power_kw.values > 0]
    bare = np.isin(speed_ms, running) & ~np.isin(speed_ms, ct_curve.speed_ms)
    table.refuse(ct, bare, "leaves a running turbine without thrust; fill it or remove the row")
    return Turbine(path.stem, options.diameter_m, options.hub_height_m, power_kw, ct_curve)


def _power_factor(table: Table, index: int, raw: Curve, diameter_m: float, chosen: str | None) -> float:
    factor = unit_factor(table, index, POWER, chosen, "--power-unit")
    if factor is not None:
        return factor
    cp = peak_cp(raw, diameter_m)
    for unit in ("W", "kW", "MW"):
        factor = units.KILOWATTS[unit.lower()]
        if 0.1 <= cp * factor <= 0.8:
            notice(f"{table.label(index)} states no unit; taken as {unit} (peak Cp {cp * factor:.2f})")
            return factor
    raise InputError(
        f"{table.label(index)} peaks at {raw.values.max():g}, which fits a rotor of {diameter_m:g} m in none "
        "of W, kW and MW; check --diameter, or give --power-unit"
    )
