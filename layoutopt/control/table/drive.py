"""A yaw drive: it follows a filtered vane, within a dead band and at a limited rate.

Directions here are unwrapped, so they run on past north. A nacelle's yaw is the wind's direction less its
heading.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from layoutopt.control.plant.graph import hub_profile, nearest_winds
from layoutopt.farm import Case, Floats, Ints
from layoutopt.farm.checks import number, store
from layoutopt.wakes.compiler.block import Reals
from layoutopt.wakes.compiler.jit import kernel

STEP_S = 1.0
STEERING, TRACKING = range(2)  # the two farms
TRAVEL, MOVING, STARTS, OFFSET_HELD = range(4)  # what is counted: degrees, steps, starts and steps
LEAST_OFFSET_DEG = 1.0  # a turbine that is asked for less is not in yaw
_SINGLE_REACH_DEG = 5.0  # a table made for single directions holds this near to them
_SPEED_HYSTERESIS_MS = 0.25
_MOST_LEVELS = 256


@dataclass(frozen=True, kw_only=True)
class YawDrive:
    """The defaults are usual figures, and no maker's."""

    rate_deg_s: float = 0.3
    dead_band_deg: float = 8.0  # the error at which it starts; it stops when none is left
    vane_filter_s: float = 35.0  # the time constant, also of the speed for which the table is read
    hysteresis_deg: float = (
        2.0  # how far the vane must leave a direction of the table before the next is taken
    )
    vane_noise_deg: float = 5.0  # the standard deviation of each second's reading
    vane_bias_deg: float = 0.0  # that of each turbine's own lasting error

    def __post_init__(self) -> None:
        limits = {
            "rate_deg_s": ("--yaw-rate, in degrees a second,", 0.01, 360),
            "dead_band_deg": ("--dead-band in degrees", 0, 45),
            "vane_filter_s": ("--vane-filter in s", 0, 3600),
            "hysteresis_deg": ("--hysteresis in degrees", 0, 30),
            "vane_noise_deg": ("--vane-noise in degrees", 0, 45),
            "vane_bias_deg": ("--vane-bias in degrees", 0, 20),
        }
        store(self, **{key: number(what, getattr(self, key), *ends) for key, (what, *ends) in limits.items()})


IDEAL = YawDrive(rate_deg_s=360, dead_band_deg=0, vane_filter_s=0, hysteresis_deg=0, vane_noise_deg=0)


class Lookup(NamedTuple):
    """A yaw table by cells of direction and levels of speed. It is read at the nearest, never between two,
    where the yaw may change its sign."""

    direction_edges: Floats  # once round the circle
    speed_edges: Floats  # at hub height; the outer two are infinite
    row: Ints  # [cell][level]
    yaw_deg: Floats  # [row][turbine]; the last row has no yaw

    def read(self, direction_deg: Floats, speed_ms: Floats) -> Floats:
        edges = self.direction_edges
        cell = np.searchsorted(edges[1:-1], (direction_deg - edges[0]) % 360 + edges[0], "right")
        return self.yaw_deg[self.row[cell, np.searchsorted(self.speed_edges[1:-1], speed_ms, "right")]]


def lookup_of(case: Case, yaw_deg: Floats) -> Lookup:
    rose = case.rose
    directions, speeds = np.unique(rose.direction_deg), np.unique(rose.speed_ms) * hub_profile(case)
    if len(speeds) > _MOST_LEVELS:
        speeds = np.linspace(speeds[0], speeds[-1], _MOST_LEVELS)
    middles = (directions + np.r_[directions[-1] - 360, directions[:-1]]) / 2
    edges = np.append(middles, middles[0] + 360)
    if rose.sector_width_deg is None:
        reached = np.clip(directions + np.array([[-1], [1]]) * _SINGLE_REACH_DEG, edges[:-1], edges[1:])
        edges = np.union1d(edges, reached)
    centres = (edges[1:] + edges[:-1]) / 2
    cell, level = np.indices((len(centres), len(speeds))).reshape(2, -1)
    row = nearest_winds(case, centres[cell], speeds[level])
    if rose.sector_width_deg is None:
        row[np.abs((centres[cell] - rose.direction_deg[row] + 180) % 360 - 180) > _SINGLE_REACH_DEG] = len(
            rose
        )
    return Lookup(
        edges,
        np.r_[-np.inf, (speeds[1:] + speeds[:-1]) / 2, np.inf],
        row.reshape(len(centres), -1),
        np.vstack([yaw_deg, np.zeros(case.count)]),
    )


class Drives(NamedTuple):
    """The state of both farms. Their vanes read alike, so that only the table tells them apart."""

    vane: Floats  # [turbine], filtered
    bias: Floats
    cell: Ints
    held: Floats  # [turbine][the least or the greatest direction for which it keeps that cell]
    speed: Floats  # one value, filtered
    level: Ints  # one value
    heading: Floats  # [farm][turbine]
    way: Floats  # [farm][turbine]: the sign of its turn, or 0
    counts: Floats  # [farm][what is counted][turbine]


def new_drives(lookup: Lookup, direction_deg: float, speed_ms: float, bias_deg: Floats) -> Drives:
    """Settled in the first wind."""
    count, vane = len(bias_deg), direction_deg + bias_deg
    offsets = lookup.read(vane, np.full(count, speed_ms)).diagonal()
    level = np.searchsorted(lookup.speed_edges[1:-1], [speed_ms], "right")
    nowhere, headings = np.full((count, 2), np.inf), np.array([vane - offsets, vane])
    return Drives(
        vane,
        bias_deg,
        np.zeros(count, int),
        nowhere,
        np.array([speed_ms]),
        level,
        headings,
        np.zeros((2, count)),
        np.zeros((2, 4, count)),
    )


def settings_of(drive: YawDrive) -> tuple[float, float, float, float, float]:
    """As `run_drives` takes them."""
    response = 1 - math.exp(-STEP_S / drive.vane_filter_s) if drive.vane_filter_s else 1.0
    return (
        drive.rate_deg_s * STEP_S,
        drive.dead_band_deg,
        response,
        drive.hysteresis_deg,
        drive.vane_noise_deg,
    )


@kernel
def _find(edges: Floats, value: float) -> int:
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if edges[middle] <= value else (low, middle)
    return low


@kernel
def run_drives(
    drives: Drives,
    lookup: Lookup,
    settings: tuple[float, float, float, float, float],
    direction_deg: Floats,
    speed_ms: Floats,
    noise: Reals,
    sample: Ints,
    yaw_deg: Floats,
) -> None:
    """A step for each direction. `yaw_deg[farm][sample[step]]` gets the yaw, unless that is negative."""
    rate, dead_band, response, hysteresis, noise_deg = settings
    edges, levels, slack = lookup.direction_edges, lookup.speed_edges, _SPEED_HYSTERESIS_MS * (hysteresis > 0)
    for step, direction in enumerate(direction_deg):
        speed = drives.speed[0] = drives.speed[0] + response * (speed_ms[step] - drives.speed[0])
        if not levels[drives.level[0]] - slack <= speed < levels[drives.level[0] + 1] + slack:
            drives.level[0] = _find(levels, speed)
        for i in range(len(drives.vane)):
            vane = drives.vane[i]
            vane = drives.vane[i] = vane + response * (
                direction + drives.bias[i] + noise_deg * noise[step, i] - vane
            )
            if not drives.held[i, 0] <= vane < drives.held[i, 1]:
                turns = 360 * math.floor((vane - edges[0]) / 360)
                cell = drives.cell[i] = _find(edges, vane - turns)
                drives.held[i, 0], drives.held[i, 1] = (
                    edges[cell] + turns - hysteresis,
                    edges[cell + 1] + turns + hysteresis,
                )
            offset = lookup.yaw_deg[lookup.row[drives.cell[i], drives.level[0]], i]
            drives.counts[STEERING, OFFSET_HELD, i] += abs(offset) >= LEAST_OFFSET_DEG
            for farm in range(2):
                error = vane - (offset if farm == STEERING else 0.0) - drives.heading[farm, i]
                way = drives.way[farm, i] * (error * drives.way[farm, i] > 0)
                if way == 0 and abs(error) > dead_band + 1e-9:
                    way = math.copysign(1.0, error)
                    drives.counts[farm, STARTS, i] += 1
                if way != 0:
                    turn = min(abs(error), rate)
                    drives.heading[farm, i] += way * turn
                    drives.counts[farm, TRAVEL, i] += turn
                    drives.counts[farm, MOVING, i] += turn / rate
                drives.way[farm, i] = way * (abs(error) > rate)
                if sample[step] >= 0:
                    yaw_deg[farm, sample[step], i] = direction - drives.heading[farm, i]
