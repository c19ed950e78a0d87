"""A case made ready for the kernels."""

import copy
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from layoutopt.farm import Case, Floats, InputError, Ints, WindRose
from layoutopt.farm.inflow import Inflow
from layoutopt.farm.rose import GWH_PER_KW_YEAR
from layoutopt.wakes.compiler import kernels
from layoutopt.wakes.compiler.block import Block, Reals, new_block
from layoutopt.wakes.compiler.curves import tables
from layoutopt.wakes.compiler.inflow import CHANGE, NO_LOCAL, Resource, find_local, new_local, new_resource
from layoutopt.wakes.compiler.jit import VECTOR_BYTES, aligned
from layoutopt.wakes.compiler.physics import Physics, slots_of
from layoutopt.wakes.compiler.sweep import address_of, reversing
from layoutopt.wakes.model import GREEDY_INDUCTION, leaves
from layoutopt.wakes.models import MODELS
from layoutopt.wakes.rotor import ROTORS
from layoutopt.wakes.settings import check_settings, constants_of

_NO_WINDS = np.zeros((0, 3))


class States(NamedTuple):
    """Each as `[wind][turbine]`."""

    speed_ms: Floats
    power_kw: Floats
    ct: Floats
    turbulence: Floats


class Gradient(NamedTuple):
    """The AEP, and its slopes in GWh per metre, per degree and per unit of induction."""

    aep_gwh: float
    x: Floats
    y: Floats
    yaw: Floats  # [wind][turbine]; empty unless asked for
    induction: Floats


def direction_samples(sigma_deg: float) -> tuple[Floats, Floats]:
    """Offsets and weights for an uncertain direction: five points over ±2σ, as FLORIS takes them."""
    steps = np.array([0.0, -1, 1, -2, 2] if sigma_deg else [0.0])
    weights = np.exp(-(steps**2) / 2)
    return steps * sigma_deg, weights / weights.sum()


def solving_order(rose: WindRose, lanes: int, keeps_shapes: bool) -> Ints:
    """The winds in an order that saves geometry.

    A block holds one direction, or on a fine rose two, whose wakes reach much the same turbines. The blocks
    that follow hold the same at other speeds, so they keep its order of turbines and its pairs. Where they
    keep the wakes' shapes too, a pair costs so little that each lane gets its own direction. Winds that
    do not fill such a block come last, by direction.
    """
    order = np.lexsort((rose.speed_ms, rose.direction_deg))
    counts = np.unique(rose.direction_deg, return_counts=True)[1]
    together = lanes if keeps_shapes and len(counts) >= 120 else 2 if len(counts) >= 240 else 1
    speeds, whole = lanes // together, len(counts) // together * together
    blocks = counts[:whole].reshape(-1, together).min(axis=1) // speeds
    group = np.repeat(np.arange(len(counts)) // together, counts)
    turn = (np.arange(len(order)) - np.repeat(counts.cumsum() - counts, counts)) // speeds
    left_over = turn >= np.append(blocks, 0)[group]
    return order[np.lexsort((turn * ~left_over, group, left_over))]


@lru_cache(maxsize=2)
def _by_sector(inflow: Inflow, centre_m: tuple[float, float]) -> tuple[Resource, Floats]:
    """For winds that have only the speed-up of their sector."""
    ones = np.ones(len(inflow.direction_deg))
    return new_resource(inflow, WindRose(inflow.direction_deg, ones, ones / len(ones)), centre_m)[:2]


class Engine:
    """Scores layouts of one case, in float64, or with `fast` in float32 on the model's search rule
    and without blockage.

    Threads may share an engine. Yaw and induction are `[wind][turbine]`, or one row for all winds.
    """

    def __init__(self, case: Case, fast: bool = False) -> None:
        settings = check_settings(case.wake)
        self.case, self.model = case, MODELS[settings.model]
        self.dtype = np.float32 if fast else np.float64
        rotor = str(settings.rotor)
        if fast and rotor == self.model.rotor:
            rotor = self.model.search_rotor or rotor
        used, kind = np.unique(case.type_index, return_inverse=True)
        rose = case.rose
        veer = math.radians(rose.veer_deg) if self.model.feels_veer else 0.0
        floating = any(case.turbines[k].floating_tilt_deg for k in used)
        self.constants = constants_of(settings)
        self.physics = Physics(
            settings.model,
            str(settings.superposition),
            rotor,
            not fast,
            len(used) > 1,
            veer,
            floating,
            settings.blockage and not fast,
            case.inflow is not None,
        )
        # UTM northings have steps of half a metre in float32.
        self.centre_m = float(case.start.x_m.mean().round()), float(case.start.y_m.mean().round())
        self.inflow, local_winds, probability = None, _NO_WINDS, rose.probability
        if case.inflow is not None:
            self.inflow, local_winds, probability = new_resource(case.inflow, rose, self.centre_m)
        offsets, sample_weight = direction_samples(case.direction_sigma_deg)
        angle = np.radians(rose.direction_deg + offsets[:, None])
        self.farm = kernels.Farm(
            address_of(self.physics),
            *tables(case, used.tolist(), leaves(self.constants), ROTORS[rotor], self.dtype),
            self.physics.mixed,
            kind.astype(self.dtype),
            (~case.fixed).astype(self.dtype),
            np.sin(angle).astype(self.dtype),
            np.cos(angle).astype(self.dtype),
            sample_weight,
            np.array(rose.direction_deg, float),
            rose.speed_ms.astype(self.dtype),
            rose.turbulence.astype(self.dtype),
            probability * GWH_PER_KW_YEAR,
            min(slots_of(self.physics).local, default=0),
            local_winds,
        )
        lanes = VECTOR_BYTES // np.dtype(self.dtype).itemsize
        self.winds = solving_order(rose, lanes, slots_of(self.physics).keeps_shapes)
        self._no_yaw = np.zeros((1, 1), self.dtype)
        self._greedy = np.full((1, 1), GREEDY_INDUCTION, self.dtype)
        self._idle: list[tuple[Block, Reals]] = []

    def only(self, winds: Ints) -> "Engine":
        """The same engine, solving just these winds; the others then read as zero."""
        some = copy.copy(self)
        some.winds = winds
        return some

    def in_winds(self, direction_deg: Floats, speed_ms: Floats, turbulence: Floats) -> "Engine":
        """The same engine in other winds, each certain and with the weight of a whole year."""
        some, angle, count = copy.copy(self), np.radians(direction_deg)[None], len(direction_deg)
        local_winds = self.farm.local_winds
        if (inflow := self.case.inflow) is not None:
            some.inflow, by_sector = _by_sector(inflow, self.centre_m)
            local_winds = by_sector[inflow.shares(direction_deg, None).argmax(axis=1)]
        some.farm = self.farm._replace(
            sin=np.sin(angle).astype(self.dtype),
            cos=np.cos(angle).astype(self.dtype),
            sample_weight=np.ones(1),
            direction=np.array(direction_deg, float),
            speed=np.array(speed_ms, self.dtype),
            turbulence=np.array(turbulence, self.dtype),
            weight=np.full(count, GWH_PER_KW_YEAR),
            local_winds=local_winds,
        )
        some.winds = np.argsort(direction_deg, kind="stable")
        return some

    def new_block(self) -> Block:
        slots = slots_of(self.physics)
        return new_block(self.case.count, slots.header, slots.row, slots.keeps_shapes, self.dtype)

    def _borrow(self) -> tuple[Block, Reals]:
        try:
            return self._idle.pop()
        except IndexError:
            block = self.new_block()
            return block, aligned(block.work.shape, self.dtype)

    def inputs(
        self, x_m: Floats, y_m: Floats, yaw_deg: ArrayLike | None = None, induction: ArrayLike | None = None
    ) -> tuple[Reals, Reals, Reals, Reals, Floats]:
        """A design as the kernels take it."""
        return (
            (x_m - self.centre_m[0]).astype(self.dtype, copy=False),
            (y_m - self.centre_m[1]).astype(self.dtype, copy=False),
            self._no_yaw
            if yaw_deg is None
            else np.array(np.radians(yaw_deg), self.dtype, order="C", ndmin=2),
            self._greedy if induction is None else np.array(induction, self.dtype, order="C", ndmin=2),
            self._local(x_m, y_m),
        )

    def _local(self, x_m: Floats, y_m: Floats) -> Floats:
        if self.inflow is None:
            return NO_LOCAL
        local, scratch = new_local(self.inflow, len(x_m))
        find_local(self.inflow, x_m - self.centre_m[0], y_m - self.centre_m[1], scratch, local)
        return local

    def probability(self, x_m: Floats, y_m: Floats) -> Floats | None:
        """`[wind][turbine]`; None where it is the rose's for every turbine."""
        if self.case.inflow is None or not self.case.inflow.is_weibull:
            return None
        change = self._local(x_m, y_m)[:, :, CHANGE][self.farm.local_winds[:, 0].astype(int)]
        return np.maximum(self.case.rose.probability[:, None] + change, 0)

    def fields(
        self,
        count: int,
        x_m: Floats,
        y_m: Floats,
        yaw_deg: ArrayLike | None = None,
        induction: ArrayLike | None = None,
    ) -> Floats:
        """The first `count` of the `States`."""
        out, memory = np.zeros((count + count % 2, len(self.farm.speed), len(x_m))), self._borrow()
        kernels.states(self.farm, memory[0], self.winds, self.inputs(x_m, y_m, yaw_deg, induction), out)
        self._idle.append(memory)
        return out[:count]

    def states(
        self, x_m: Floats, y_m: Floats, yaw_deg: ArrayLike | None = None, induction: ArrayLike | None = None
    ) -> States:
        return States(*self.fields(4, x_m, y_m, yaw_deg, induction))

    def rows(
        self, x_m: Floats, y_m: Floats, yaw_deg: ArrayLike | None = None, induction: ArrayLike | None = None
    ) -> Reals:
        """`[turbine][slot]`: all that the sweep finds in the first wind."""
        block = self.new_block()
        design = self.inputs(x_m, y_m, yaw_deg, induction)
        kernels.load(self.farm, block, 0, self.winds[:1], design, self.winds[:0])
        return block.work[block.header :, 0].reshape(-1, block.row)[block.rank[:, 0]]

    def aep_gwh(
        self, x_m: Floats, y_m: Floats, yaw_deg: ArrayLike | None = None, induction: ArrayLike | None = None
    ) -> float:
        power_kw = self.fields(2, x_m, y_m, yaw_deg, induction)[1]
        if (probability := self.probability(x_m, y_m)) is not None:
            return float((power_kw * probability).sum(axis=0) @ self.farm.counts * GWH_PER_KW_YEAR)
        return float(((power_kw * self.farm.counts).sum(axis=1) * self.farm.weight).sum())

    def gradient(
        self,
        x_m: Floats,
        y_m: Floats,
        yaw_deg: ArrayLike | None = None,
        induction: ArrayLike | None = None,
        controls: bool = True,
    ) -> Gradient:
        """Exact slopes, by one reverse sweep. `controls` asks for those by yaw and induction too."""
        if self.physics.blockage:
            raise InputError("there are no slopes with blockage, which is only for the reported figures")
        by_position = np.zeros((2, len(x_m)))
        by_control = np.zeros((2 * controls, len(self.farm.speed), len(x_m)))
        backward = address_of(self.physics, reversing)
        block, back = memory = self._borrow()
        design = self.inputs(x_m, y_m, yaw_deg, induction)
        aep = kernels.slopes(self.farm, block, backward, back, self.winds, design, by_position, by_control)
        self._idle.append(memory)
        by_yaw, by_induction = by_control if controls else np.zeros((2, 0, len(x_m)))
        return Gradient(aep, by_position[0], by_position[1], np.radians(by_yaw), by_induction)
