"""A rose from a table of records: speed and direction, or the components u and v."""

import re
from dataclasses import replace

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.formats.parsing.reader_options import WindOptions
from layoutopt.formats.parsing.table import SPEED, Table
from layoutopt.formats.parsing.units import squash
from layoutopt.formats.wind import columns
from layoutopt.formats.wind.air import mention_density, read_density
from layoutopt.formats.wind.climate import RoseFields
from layoutopt.formats.wind.columns import DIRECTION, EASTWARD, NORTHWARD, TURBULENCE, Sensor
from layoutopt.formats.wind.context import mention_settings, with_titled_unit
from layoutopt.formats.wind.heights import between, bracket, height_above_table, stacked_levels, stated_height
from layoutopt.formats.wind.series import binning, times
from layoutopt.formats.wind.series.binning import Records
from layoutopt.formats.wind.series.times import TIME_CELL, TIME_HEADER

_FRACTION = re.compile(r"%|percent|pct|fraction|share|of[ _]time", re.IGNORECASE)  # as in "% of time"
_FLAG = re.compile(r"flag|qualit|status|valid|avail|icing|(\b|_)q[cn](\b|_)", re.IGNORECASE)
_LABEL = re.compile(r"record|(station|logger|site)s?(id)?|stn|id|lat(itude)?|lon(gitude)?")
_MAX_MEAN_MS = 16  # no site has such a mean, but many do in knots or km/h


def has_time(table: Table) -> bool:
    """Whether some column holds dates or times."""
    headers = [header for header in table.headers if not _FRACTION.search(header)]
    return any(map(TIME_HEADER.search, headers)) or any(map(TIME_CELL.search, table.rows[0]))


def is_series(table: Table, options: WindOptions) -> bool:
    """Whether the rows are records in time, so that a column such as 'F' or 'Frequency' is no weight.

    A rose may carry a date too, or be split by month or hour, but then its times repeat.
    """
    named = {squash(str(name)) for name in (options.speed_column, options.direction_column) if name}
    if named & {"f", "p", "n"} or any(re.search(r"(\b|_)hz\b", one, re.I) for one in table.headers):
        return True
    timed = times.time_columns(table)
    if len(timed) < 3 and all(len(table.rows[0][index]) <= 4 for index in timed):
        return False  # a year, or a year and a month
    moments = len(set(times.stamps(table)))
    return moments > 1 and 25 * moments > len(table) and moments >= min(len(table) / 2, 25)


def rose_from_records(table: Table, options: WindOptions) -> WindRose:
    used = set(times.time_columns(table))
    if (stack := stacked_levels(table)) is None:
        records, height_m = _in_columns(table, options, used)
        written = times.stamps(table)
    else:
        used.add(stack[0])
        records, height_m, written = _in_rows(table, stack[1], options, used)
    height_m = height_m or height_above_table(table)
    speed_ms, fields = records.speed_ms, RoseFields(height_m=height_m)
    if (density := records.density_kg_m3) is not None and np.isfinite(density).any():
        fields["air_density_kg_m3"] = mean = round(float(np.nanmean(density)), 9)
        # As in IEC 61400-12-1, a record in denser air counts as a faster wind in the mean air.
        speed_ms = speed_ms * np.cbrt(np.nan_to_num(density / mean, nan=1)).round(8)
        notice(f"the air density is {mean:.4g} kg/m3, the records' mean, unless --air-density is given")
    else:
        used.update(mention_density(table, height_m))
    rose = binning.rose_from_series(records.direction_deg, speed_ms, records.turbulence, **fields)
    if written:
        valid = binning.are_valid(records.direction_deg, speed_ms)
        times.mention_coverage([stamp for stamp, kept in zip(written, valid, strict=True) if kept])
    mention_settings(table, height_is_used=bool(height_m or options.height_m))
    _mention_unused(table, used)
    return rose


def _in_rows(
    table: Table, heights: Floats, options: WindOptions, used: set[int]
) -> tuple[Records, float, list[str]]:
    """Records, their height and their times, where a column gives each row's height."""
    levels = bracket(np.unique(heights), options.height_m)
    parts = [table.part(np.flatnonzero(heights == level)) for level in levels]
    if len(parts) == 1:
        return _at_level(parts[0], options, used)[0], levels[0], times.stamps(parts[0])
    parts, height_m = times.paired(*parts), options.height_m or levels[0]
    low, high = (_at_level(part, options, used)[0] for part in parts)
    return between(low, high, levels, height_m), height_m, times.stamps(parts[0])


def _in_columns(table: Table, options: WindOptions, used: set[int]) -> tuple[Records, float | None]:
    """Records and their height, from the columns at that height or at the two round it."""
    found = columns.sensors(table, SPEED) or columns.sensors(table, EASTWARD)
    heights = np.unique([sensor.height_m for sensor in found if sensor.height_m])
    if options.speed_column or not options.height_m or len(heights) < 2:
        return _at_level(table, options, used)
    levels = bracket(heights, options.height_m)
    read = [_at_level(table, replace(options, height_m=level), used)[0] for level in levels]
    records = read[0] if len(read) == 1 else between(read[0], read[1], levels, options.height_m)
    return records, options.height_m


def _at_level(table: Table, options: WindOptions, used: set[int]) -> tuple[Records, float | None]:
    """The records of one anemometer, and its height. The columns that are read are added to `used`."""
    speed = columns.choose(table, SPEED, options.speed_column, "--speed-column", options.height_m)
    if speed is None:
        speed, north = _components(table, options)
        u, v = (_speeds(table, sensor, options) for sensor in (speed, north))
        speed_ms, direction_deg = np.hypot(u, v), np.degrees(np.arctan2(-u, -v)) % 360
        used.add(north.index)
    else:
        vane = _vane(table, speed, options)
        if options.speed_column is None:
            _refuse_unnamed_frequency(table, speed.index, vane.index, used)
        speed_ms, direction_deg = _speeds(table, speed, options), _directions(table, vane, options)
        speed_ms = np.where(binning.are_measured(speed_ms), speed_ms, np.nan)
        used.add(vane.index)
    if speed.height_m and not options.height_m and not stated_height(table.headers[speed.index]):
        notice(f"{table.label(speed.index)} is taken to be at {speed.height_m:g} m (see --wind-height)")
    used.add(speed.index)
    turbulence, density = _turbulence(table, speed, speed_ms, used), read_density(table, speed.height_m, used)
    return Records(direction_deg, speed_ms, turbulence, density), speed.height_m


def _vane(table: Table, speed: Sensor, options: WindOptions) -> Sensor:
    """The direction that is named, or else the one nearest to the anemometer."""
    level = speed.height_m or options.height_m
    if level and (heights := [one.height_m for one in columns.sensors(table, DIRECTION) if one.height_m]):
        level = heights[int(np.abs(np.subtract(heights, level)).argmin())]
    vane = columns.choose(table, DIRECTION, options.direction_column, "--direction-column", level)
    if vane is None:
        raise InputError("found no wind direction; head its column 'direction', or give --direction-column")
    if None not in (speed.height_m, vane.height_m) and speed.height_m != vane.height_m:
        notice(f"the speed is measured at {speed.height_m:g} m and the direction at {vane.height_m:g} m")
    return vane


def _speeds(table: Table, sensor: Sensor, options: WindOptions) -> Floats:
    stated = columns.stated_unit(table, sensor)
    unit = options.speed_unit or (None if stated else with_titled_unit(table, options).speed_unit)
    speed_ms = columns.read_speeds(table, sensor, unit, gaps=True)[0]
    if not (unit or stated):
        known = speed_ms[(speed_ms >= 0) & (speed_ms < 900)]
        if len(known) and (mean := known[known <= 5 * np.median(known) + 30].mean()) > _MAX_MEAN_MS:
            raise InputError(
                f"{table.label(sensor.index)} states no unit, and its mean of {mean:.1f} is "
                "unlikely in m/s; give --speed-unit m/s, km/h, knots, mph or 0.1m/s"
            )
        notice(f"{table.label(sensor.index)} states no unit; taken as m/s (see --speed-unit)")
    elif (
        stated
        and not options.speed_unit
        and (stated not in SPEED.units or not table.unit(sensor.index, sensor.column))
    ):
        notice(f"{table.label(sensor.index)} is read in {stated}, as the file says")
    return speed_ms


def _directions(table: Table, vane: Sensor, options: WindOptions) -> Floats:
    direction = columns.read_directions(
        table, vane.index, vane.column, gaps=True, unit=options.direction_unit
    )
    if options.direction_unit is None and (doubt := columns.doubtful_unit(table, vane, direction)):
        raise InputError(
            f"{table.label(vane.index)} states no unit, and its values look like {doubt}; "
            "give --direction-unit deg, 10deg or rad"
        )
    return binning.compass_degrees(direction)


def _components(table: Table, options: WindOptions) -> tuple[Sensor, Sensor]:
    east = columns.choose(table, EASTWARD, None, "", options.height_m)
    north = columns.choose(table, NORTHWARD, None, "", options.height_m)
    if east is None or north is None or east.height_m != north.height_m:
        raise table.missing(
            SPEED,
            "head the columns 'direction', 'speed' and 'frequency', "
            "or for a time series give --speed-column and --direction-column",
        )
    return east, north


def _refuse_unnamed_frequency(table: Table, speed: int, direction: int, known: set[int]) -> None:
    """A rose whose frequencies are lost or oddly named must not pass for records of equal weight."""
    if has_time(table):
        return
    speeds, directions = set(table.texts(speed)), set(table.texts(direction))
    if min(len(speeds), len(directions)) > 2 and len(speeds) * len(directions) == len(table):
        raise InputError("this looks like a rose with no frequencies; add a column 'frequency'")
    used = {one.index for kind in (SPEED, DIRECTION, TURBULENCE) for one in columns.sensors(table, kind)}
    used |= {speed, direction, *known}
    read_density(table, None, used)
    for index in set(table.numeric_columns()) - used:
        if (np.diff(table.numbers(index, gaps=True)) != 1).any():  # more than a row number
            raise InputError(
                f"there is no frequency and no time, so {table.label(index)} is unclear; head it "
                "'frequency' if it is one, or give --speed-column if the rows are a time series"
            )


def _turbulence(table: Table, speed: Sensor, speed_ms: Floats, used: set[int]) -> Floats | None:
    """A turbulence column at the speed's height, or else the speed's standard deviation over the speed."""
    stated = [one for one in columns.sensors(table, TURBULENCE) if one.height_m in (None, speed.height_m)]
    if len(stated) == 1:
        used.add(stated[0].index)
        return columns.read_turbulence(table, stated[0], gaps=True)
    own = table.keys[speed.index]
    spellings = {
        name
        for word in ("std", "sd", "stddev", "stdev")
        for name in (own + word, re.sub("avg|mean", word, own))
    }
    for index, name in enumerate(table.keys):
        lone = name == "sd" and SPEED.units.get(squash(table.headers[index])[2:]) == 1
        if index != speed.index and (name in spellings or lone):
            notice(f"the turbulence is {table.label(index)} over the speed")
            mean = table.numbers(speed.index, gaps=True)
            used.add(index)
            return table.numbers(index, gaps=True) / np.where(speed_ms > 0.01, mean, np.nan)
    return None


def _mention_unused(table: Table, used: set[int]) -> None:
    """Name the flags and other columns that could have changed the energy."""
    flags = [index for index, header in enumerate(table.headers) if _FLAG.search(header)]
    if marks := [index for index in flags if index not in used and any(table.texts(index))]:
        notice(f"no record is left out for its {table.listing(marks)}; remove any that are marked as bad")
    labels = [
        index
        for index, header in enumerate(table.headers)
        if TIME_HEADER.fullmatch(header) or _LABEL.fullmatch(squash(header))
    ]
    table.mention_unused([*used, *flags, *labels])
