"""Dwellings, and the turbines' sound power, as their files give them."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats, InputError, notice
from layoutopt.farm.checks import number
from layoutopt.farm.noise import COLUMNS, OCTAVES_HZ, total_db
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.builtin import user_path
from layoutopt.formats.parsing.cells import numeral, unguarded
from layoutopt.formats.parsing.table import Column, Table, read_table
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.site.read import read_points
from layoutopt.formats.site.shapes import Located

# The A-weighted octaves of a test in PyWake (DTU, MIT licence), 107.0 dB in all. It is no maker's spectrum.
GENERIC_SPECTRUM_DB = np.array([89.4, 93.6, 97.2, 98.6, 101.0, 102.3, 96.7, 84.1])
_A_WEIGHTS_DB = np.array([-26.2, -16.1, -8.6, -3.2, 0.0, 1.2, 1.0, -1.1])
_DECIBELS = dict.fromkeys(("db", "dba"), 1.0)
_RECEPTOR_COLUMNS = {
    "limit_db": Column(
        "limit", ("limit_db", "limit", "noise limit", "max", "max level", "richtwert"), _DECIBELS
    ),
    "height_m": Column("height", ("height", "receptor height", "height agl"), units.METRES),
    "ground_factor": Column("ground factor", ("ground_factor", "g")),
    "correction_db": Column("correction", ("correction", "penalty"), _DECIBELS),
}
_NAMES = ("name", "label", "receptor", "dwelling", "id")
_BAND = Column(
    "band's frequency",
    ("frequency", "freq", "f", "band", "octave", "octave band", "hz"),
    {"hz": 1.0, "khz": 1e3},
)
_TYPE = Column("type", ("type", "turbine", "turbine type", "model"))
_UNWEIGHTED = re.compile(r"db ?\(?(z|lin)|un-?weighted|linear", re.IGNORECASE)

Spectra = dict[str | None, Floats]  # octaves by the name of a turbine type; None for any


class Receptors(NamedTuple):
    points: Located
    columns: dict[str, object]  # the other fields of `Noise`


def read_receptors(source: str | Path, base_dir: Path | None = None) -> Receptors:
    table, points, used = read_points(source, base_dir, "limit_db")
    with in_file(points.source):
        table.require(_RECEPTOR_COLUMNS["limit_db"])
        columns: dict[str, object] = {}
        for key, column in _RECEPTOR_COLUMNS.items():
            if (index := table.find(column)) is not None:
                _, low, high, default = COLUMNS[key]
                values = table.numbers(index, column, gaps=default is not None)
                table.refuse(index, (values < low) | (values > high), f"must be between {low:g} and {high:g}")
                columns[key] = np.where(np.isnan(values), default or 0.0, values)
                used.add(index)
        if (name := next((table.keys.index(key) for key in _NAMES if key in table.keys), None)) is not None:
            columns["names"] = tuple(map(unguarded, table.texts(name)))
        table.mention_unused([*used, name])
    return Receptors(points, columns)


def read_sound_power(source: object, base_dir: Path | None = None) -> Spectra:
    """A level in dB(A), eight octaves, or the file of a spectrum."""
    if isinstance(source, list | tuple | np.ndarray):
        if len(source) != len(OCTAVES_HZ):
            raise InputError("the sound power needs eight octave bands, from 63 Hz to 8 kHz, or one level")
        return {None: np.array([number("a band's sound power in dB", level) for level in source])}
    if isinstance(source, str | Path):
        path = user_path(source, base_dir)
        level = re.fullmatch(r"\s*([-+]?\d+(?:[.,]\d+)?) ?(db ?\(?a?\)?)?\s*", str(source), re.IGNORECASE)
        if os.path.isfile(path) or not level:
            with in_file(path):
                return _spectra(read_table(path))
        source = level[1].replace(",", ".")
    total = number("the sound power in dB(A)", source, 60, 130)
    notice(
        f"a generic spectrum is shifted to {total:g} dB(A); for the maker's own, give --sound-power a file"
    )
    return {None: GENERIC_SPECTRUM_DB + total - total_db(GENERIC_SPECTRUM_DB)}


def _spectra(table: Table) -> Spectra:
    rows = [table.headers, *table.rows] if table.headers else table.rows
    first = [numeral(cell) for cell in rows[0]]
    if {125, 250, 500} <= {value for found in first if found for value in found.by_mark.values()}:
        # The bands run along the first row, and each other row is a speed or a mode.
        bands = [index for index, found in enumerate(first) if found]
        # A row's labels, and the headers above them, may say its type or that it is unweighted.
        labels = [index for index, found in enumerate(first) if not found]
        kind = next((index for index in labels if _TYPE.suffix(rows[0][index]) == ""), None)
        unweighted = " dB(Z)" * any(_UNWEIGHTED.search(cell) for cell in rows[0])
        found_by_type: Spectra = {}
        for name in [None] if kind is None else dict.fromkeys(row[kind] for row in rows[1:]):
            own = [row for row in rows[1:] if kind is None or row[kind] == name]
            headers = [(" ".join(row[k] for k in labels if k != kind) or "level") + unweighted for row in own]
            cells = [[row[index] for row in (rows[0], *own)] for index in bands]
            turned = Table([_BAND.names[0], *headers], cells, [table.lines[0]] * len(bands))
            found_by_type[name] = _loudest(turned, 0, list(range(1, len(own) + 1)))
        return found_by_type
    if (
        not table.headers and _BAND.suffix(rows[0][0]) is not None
    ):  # headers such as "8 m/s" look like numbers
        table = replace(table, headers=rows[0], rows=rows[1:], lines=table.lines[1:])
    numeric = table.numeric_columns()
    band = numeric[0] if not table.headers and numeric else table.require(_BAND)
    if not (levels := [index for index in numeric if index != band]):
        raise InputError("found no levels beside the frequencies; add a column sound_power_db")
    kind = table.find(_TYPE)
    levels = [index for index in levels if index != kind]
    names = [None] * len(table) if kind is None else table.texts(kind)
    spectra: Spectra = {}
    for name in dict.fromkeys(names):
        part = table.part(row for row, own in enumerate(names) if own == name)
        spectra[name] = _loudest(part, band, levels)
    return spectra


def _loudest(table: Table, band: int, levels: list[int]) -> Floats:
    if not levels:
        raise InputError("found no levels below the frequencies; add a row of them")
    found = [_octaves(table, band, index) for index in levels]
    loudest = int(np.argmax(total_db(np.array(found))))
    if len(found) > 1:
        notice(f"of {len(found)} spectra the loudest is used, {table.label(levels[loudest])}")
    return found[loudest]


def _octaves(table: Table, band: int, index: int) -> Floats:
    """From octaves, or from thirds of them."""
    hertz, level = table.numbers(band, _BAND), table.numbers(index)
    third = 3 * np.log2(np.maximum(hertz, 1e-9) / 62.5)
    table.refuse(
        band, np.abs(third - third.round()) > 0.3, "is the middle of no octave, nor of a third of one"
    )
    table.refuse(index, (level < -50) | (level > 150), "is no level in dB")
    third = third.round().astype(int)
    if len(set(third)) < len(third):
        raise InputError("a band is given twice; give one spectrum, or a column 'type' that tells them apart")
    octave = np.rint(third / 3).astype(int)
    wanted = np.arange(-1, 23) if (third % 3).any() else np.arange(0, 22, 3)
    if len(missing := np.setdiff1d(wanted, third)):
        raise InputError(
            f"the spectrum has no band near {62.5 * 2 ** (missing[0] / 3):.0f} Hz; "
            "give every octave from 63 Hz to 8 kHz, or every third from 50 Hz to 10 kHz"
        )
    if (outside := (octave < 0) | (octave > 7)).any():
        notice(
            f"ISO 9613-2 has no bands beyond 63 Hz to 8 kHz, so {outside.sum()} of the spectrum's are left "
            f"out"
        )
    octaves = np.array([total_db(level[octave == k]) for k in range(len(OCTAVES_HZ))])
    if _UNWEIGHTED.search(table.header(index)):
        notice(f"{table.label(index)} is unweighted, so the A-weighting is applied to it")
        return octaves + _A_WEIGHTS_DB
    if octaves.argmax() == 0:
        notice("the spectrum is loudest at 63 Hz, as unweighted ones are; if it is, head its column 'dB(Z)'")
    return octaves.round(9)
