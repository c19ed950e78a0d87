"""The times of a wind series: which columns hold them, and whether they stand evenly for a year."""

import calendar
import re

import numpy as np

from layoutopt.farm import InputError, Ints, notice
from layoutopt.formats.parsing.table import Table
from layoutopt.formats.parsing.units import squash

TIME_HEADER = re.compile(r"time|date|stamp|epoch|datum|zeit|yymmdd|^(t|hour|year|yy|yyyy)\b", re.IGNORECASE)
TIME_CELL = re.compile(r"\d([-/.])\w{1,3}\1\d\d|\d:\d\d")
_PARTS = ("year|yy|yyyy|yr", "month|mo|mm", "day|dy|dd", "hour|hr|hh|hhmm", "minute|min|mn|mm")
_ZONE = re.compile(r"(?<=:\d\d)(\.\d+)? ?(Z|[-+]\d\d:?\d\d)?$")


def time_columns(table: Table) -> list[int]:
    """The columns that together give a record's time, the largest unit first."""
    names, cells = table.keys, table.rows[0]
    found = [index for index, cell in enumerate(cells) if TIME_CELL.search(cell)]
    found = found or [
        index
        for index, name in enumerate(names)
        if TIME_HEADER.search(name) and re.fullmatch(r"\d{8,14}", cells[index])
    ]
    if found and (":" in cells[found[0]] or cells[found[0]].isdigit() and len(cells[found[0]]) > 8):
        dates = [index for index in found[1:] if ":" not in cells[index]] if len(cells[found[0]]) < 9 else []
        return dates[:1] + found[:1]
    if len(found) > 1:
        return found[:2]
    for pattern in (_PARTS[3] + "|time", _PARTS[4]) if found else _PARTS:
        matches = [i for i, name in enumerate(names) if re.fullmatch(pattern, name) and i not in found]
        if not matches:
            break
        found.append(matches[0])
    return found


def stamps(table: Table) -> list[str]:
    """Each record's time as written; empty if the table has none."""
    columns = time_columns(table)
    if not columns:
        columns = [index for index, header in enumerate(table.headers) if TIME_HEADER.fullmatch(header)][:1]
    # A time such as 100 under 'HHMM' has lost its leading zero.
    widths = [4 * ("hhmm" in squash(table.header(index))) for index in columns]
    parts = [
        [cell.zfill(width) for cell in table.texts(index)]
        for index, width in zip(columns, widths, strict=True)
    ]
    return [" ".join(cells) for cells in zip(*parts, strict=True)]


def mention_coverage(written: list[str]) -> None:
    """Records have equal weight, so say where they do not stand evenly for a year."""
    seconds = _seconds(written)
    if seconds is None:
        if written:
            notice("the records' times are not read as dates, so they are taken to stand evenly for a year")
        return
    faults, moments = [], np.unique(seconds)
    if repeats := len(written) - len(set(written)):
        faults.append(f"{repeats:,} repeat the time of another")
    steps, count = np.unique(np.diff(moments), return_counts=True)
    if len(steps) and count.max() < 0.95 * count.sum():
        usual, others = steps[count.argmax()], 1 - count.max() / count.sum()
        faults.append(f"{others:.0%} of their time steps are not the usual {usual / 60:g} min")
    month = seconds.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12
    density = np.bincount(month, minlength=12) / [calendar.monthrange(2001, one + 1)[1] for one in range(12)]
    if (days := len(np.unique(moments // 86400))) < 330:
        faults.append(f"they cover only {days} day{'s' * (days > 1)}")
    elif density.max() > 1.4 * density.min():
        most, least = (calendar.month_name[int(index) + 1] for index in (density.argmax(), density.argmin()))
        faults.append(f"{least} has {density.min() / density.max():.0%} as many as {most}")
    if faults:
        notice(f"the wind records count equally towards a year, though {', and '.join(faults)}")


def _seconds(written: list[str]) -> Ints | None:
    """Since 1970, of the times that are dates; None if most are not."""
    rows = [parts for stamp in written if (parts := _parts(stamp))]
    if 2 * len(rows) <= len(written):
        return None
    a, b, c, hour, minute, second = np.array(rows).T
    readings = []
    for year, month, day in [(a, b, c)] if a.min() > 31 else [(c, b, a), (c, a, b)]:
        if year.min() > 1800 and month.min() >= 1 and month.max() <= 12 and day.max() <= 31:
            days = (12 * (year - 1970) + month - 1).astype("datetime64[M]").astype("datetime64[D]")
            readings.append((days.astype(int) + day - 1) * 86400 + hour * 3600 + minute * 60 + second)
    # Where day and month could be swapped, the true order has the shorter span.
    return min(readings, key=lambda seconds: int(np.ptp(seconds)), default=None)


def _parts(stamp: str) -> list[int]:
    groups = re.findall(r"[0-9]+", _ZONE.sub("", stamp))
    if groups and len(groups[0]) >= 8:  # as in 20210301 0100
        rest = groups[0][4:] + "".join(group.zfill(2) for group in groups[1:])
        groups = [groups[0][:4], *re.findall("..", rest)]
    if len(groups) < 3 or max(map(len, groups)) > 4:
        return []
    parts = [*map(int, groups), 0, 0, 0][:6]
    if half := re.search(r"([ap])m$", stamp, re.IGNORECASE):
        parts[3] = parts[3] % 12 + 12 * (half[1] in "pP")
    return parts


def paired(low: Table, high: Table) -> list[Table]:
    """The rows of two heights that have the same times."""
    times = [stamps(low), stamps(high)]
    if times[0] == times[1] and len(low) == len(high):
        return [low, high]
    rows = [{stamp: row for row, stamp in enumerate(written)} for written in times]
    if not (shared := [stamp for stamp in rows[0] if stamp in rows[1]]):
        raise InputError("the two heights share no times; give --wind-height one of the file's own")
    if lone := len(low) + len(high) - 2 * len(shared):
        notice(f"{lone:,} rows have no partner at the other height; left out")
    return [part.part(map(row.__getitem__, shared)) for part, row in zip((low, high), rows, strict=True)]
