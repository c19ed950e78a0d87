"""The wind speed anywhere in and around a farm, for pictures."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from layoutopt.farm import Case, Design, Floats
from layoutopt.wakes import blockage
from layoutopt.wakes.compiler.block import SPEED
from layoutopt.wakes.compiler.curves import type_rows
from layoutopt.wakes.compiler.physics import slots_of
from layoutopt.wakes.engine import Engine
from layoutopt.wakes.frame import to_wind_frame
from layoutopt.wakes.model import LEAST_DOWNWIND, Point, with_leaves
from layoutopt.wakes.superposition import SUPERPOSITIONS


def nearest_wind(case: Case, direction_deg: float, speed_ms: float | None = None) -> int:
    """The rose's wind nearest in direction, then in speed; with no speed, the one there that carries most.

    Winds past the turbines' rated speed count at that speed, so the choice is one with visible wakes.
    """
    rose = case.rose
    away = np.abs((rose.direction_deg - direction_deg + 180) % 360 - 180)
    there = np.flatnonzero(away <= away.min() + 1e-9)
    if speed_ms is not None:
        return int(there[np.argmin(np.abs(rose.speed_ms[there] - speed_ms))])
    power = case.turbines[0].power_kw
    load = np.interp(rose.speed_ms[there], power.speed_ms, power.values, 0, 0) / power.values.max()
    worth = (rose.probability[there] + 1e-12) * (load * np.where(load < 0.8, 1, 1e-3) + 1e-9)
    return int(there[np.argmax(worth)])


def single_wind(case: Case, design: Design, direction_deg: float, speed_ms: float | None = None) -> Case:
    """The case in one certain wind, starting from `design` with the nearest wind's yaw and turbulence."""
    wind = nearest_wind(case, direction_deg, speed_ms)
    speed = case.rose.speed_ms[wind] if speed_ms is None else speed_ms
    rose = case.rose.take(
        [wind], direction_deg=[direction_deg], speed_ms=[speed], probability=[1.0], bin_width_ms=None
    )
    yaw = None if design.yaw_deg is None else design.yaw_deg[[wind]]
    return replace(case, rose=rose, start=Design(design.x_m, design.y_m, yaw), direction_sigma_deg=0.0)


def flow_speed_ms(
    case: Case, x_m: ArrayLike, y_m: ArrayLike, z_m: ArrayLike, induction: ArrayLike | None = None
) -> Floats:
    """The speed at points, which broadcast together, for the start of a case from `single_wind`."""
    engine, design, rose = Engine(case), case.start, case.rose
    model, constants, slots = engine.model, engine.constants, slots_of(engine.physics)
    superposition, types = SUPERPOSITIONS[engine.physics.superposition], type_rows(case)
    east, north, height = np.broadcast_arrays(*(np.asarray(value, float) for value in (x_m, y_m, z_m)))
    total, blocked = np.zeros(east.shape), np.zeros(east.shape)
    for i, row in enumerate(engine.rows(design.x_m, design.y_m, design.yaw_deg, induction)):
        own, wake = types[case.type_index[i]], with_leaves(slots.wake_shape, row[slots.wake])
        dx, dy = (east - design.x_m[i]) / own.diameter_m, (north - design.y_m[i]) / own.diameter_m
        along, across = to_wind_frame(dx, dy, engine.farm.sin[0, 0], engine.farm.cos[0, 0])
        above, setting = height / own.diameter_m - own.hub_height, own.setting(engine.physics.veer)
        width, slope = model.reach(wake, 6.0, constants)
        near = (along >= LEAST_DOWNWIND) & (np.abs(across) < width + slope * along)
        deficit = model.deficit(wake, Point(along[near], across[near], above[near], 0.0, setting), constants)
        total[near] += superposition.term(deficit * superposition.scale(row[SPEED]))
        if engine.physics.blockage:
            at, strength = (
                Point(along, across, above, 0.0, setting),
                blockage.Induction(*row[slots.induction]),
            )
            blocked += (
                rose.speed_ms[0]
                * own.hub_profile
                * _speed_up(case, design.x_m[i], design.y_m[i])
                * blockage.signed_loss(strength, at, model, wake, constants)
            )
    return np.maximum(superposition.speed(free_speed_ms(case, east, north, height), total) - blocked, 0.0)


def free_speed_ms(case: Case, x_m: Floats, y_m: Floats, z_m: Floats | float) -> Floats:
    """As `flow_speed_ms`, with no turbines."""
    rose = case.rose
    profile = (np.maximum(z_m, 1e-3) / case.wind_height_m) ** rose.shear_exponent
    return rose.speed_ms[0] * profile * _speed_up(case, x_m, y_m)


def _speed_up(case: Case, x_m: Floats, y_m: Floats) -> Floats | float:
    return case.inflow.speed_up(x_m, y_m, case.rose.direction_deg[0]) if case.inflow else 1.0
