"""Joint design against sequential: never behind, on tables that follow the model, and honest about it."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from layoutopt import Interrupted, Search, compare, load_case, optimize_design
from layoutopt.farm.constraints import violations
from layoutopt.optimize.layout.anneal import Annealing
from layoutopt.optimize.layout.pair_lookup import new_layout
from layoutopt.optimize.layout.pair_moves import rebuild
from layoutopt.optimize.layout.pair_tables import new_tables
from layoutopt.optimize.layout.repair import feasible_start
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.rng import new_stream
from layoutopt.optimize.state import Job
from layoutopt.optimize.yaw.table import improve
from layoutopt.optimize.yaw_steps import largest_step_deg


def site(count=6, radius_m=400, **inputs):
    inputs = {"wind": "WF4", "direction_step_deg": 7.5} | inputs
    return load_case(turbine="V80", boundary=f"circle:0,0,{radius_m}", count=count, **inputs)


def brief(**settings):
    return Search(**{"effort": "quick", "evaluations": 3000} | settings)


@pytest.mark.parametrize(("seed", "step"), list(product(range(3), (7.5, 45))))
def test_joint_run_alone_is_never_behind_sequential_and_is_that_of_compare(seed, step):
    case, search = site(direction_step_deg=step), brief(seed=seed)
    joint, sequential = (optimize_design(case, goal, search) for goal in ("joint", "sequential"))
    assert joint.sequential_aep_gwh == pytest.approx(sequential.aep_gwh, rel=1e-12)
    assert joint.aep_gwh >= sequential.aep_gwh * (1 - 1e-12)
    assert np.array_equal(compare(case, search)["joint"].design.x_m, joint.design.x_m)
    for result in (joint, sequential):
        assert result.stages[-1].aep_gwh == pytest.approx(result.aep_gwh, rel=1e-12)


def test_a_design_that_stands_in_is_named_and_is_the_last_stage():
    good = optimize_design(site(), "joint", brief(evaluations=200_000))
    again = optimize_design(
        replace(site(), start=good.design), "joint", brief(method="agldpso", evaluations=1)
    )
    assert again.aep_gwh == pytest.approx(good.aep_gwh, rel=1e-12) == again.stages[-1].aep_gwh
    assert (again.stand_in, again.stages[-1].name) == ("start", "kept: start") and good.stand_in != "start"
    alone = compare(site(count=1), brief())
    assert (alone["joint"].stand_in, alone["joint"].stages[-1].name) == ("sequential", "kept: sequential")


def test_a_joint_search_broken_off_in_its_sequential_part_says_so():
    def progress(now):
        if now.stage.startswith("sequential"):
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        optimize_design(site(), "joint", brief(), progress=progress)
    (result,) = stop.value.results.values()
    assert result.interrupted and result.sequential_aep_gwh is None and result.aep_gwh > result.start_aep_gwh


def test_auto_opens_with_the_swarm_only_in_few_winds():
    few = compare(load_case("WF1"), brief())
    assert [stage.name for stage in few["joint"].stages[:2]] == ["AGLDPSO: joint", "anneal"]
    assert all(result.aep_gwh >= max(s.aep_gwh for s in result.stages) - 1e-9 for result in few.values())
    assert optimize_design(site(), "joint", brief()).stages[0].name == "anneal"


@pytest.mark.parametrize("steered", [False, True])
def test_fitted_tables_follow_the_model_better_than_plain_ones(steered):
    problem = Problem(site(14, 700, direction_step_deg=3))
    chains, start = Annealing(20_000, 1, steered), problem.prepared(feasible_start)
    designs = [chains.advance(problem, Job(start, new_stream(9 + k)), 1).best for k in range(6)]
    designs = [improve(problem, one, problem.steered_winds, 2)[0] if steered else one for one in designs]
    true = np.array([problem.free.aep_gwh - problem.scored(one).aep_gwh for one in designs])

    def error(tables):
        lost = [rebuild(tables, new_layout(tables), *problem.centred(one)) for one in designs]
        return np.abs(lost - true).mean()

    assert error(chains.tables(problem)) < min(error(new_tables(problem, steered)), 0.03 * true.mean())


@pytest.mark.parametrize("method", ["auto", "agldpso", "dbhm"])
@pytest.mark.parametrize("step", [7.5, 45])
def test_every_stage_keeps_the_limits_of_the_yaw_drive(method, step):
    rose = site(direction_step_deg=step).rose
    twice = np.tile(np.arange(len(rose)), 2)
    rose = rose.take(
        twice, speed_ms=np.repeat([7.0, 10.0], len(rose)), probability=rose.probability[twice] / 2
    )
    limits = {"yaw_range_deg": (-4, 18), "yaw_speeds_ms": (5, 8), "max_yaw_step_deg": 6}
    case = replace(site(10, min_spacing_diameters=2), rose=rose, **limits)

    class Watcher(dict):
        def put(self, key, arrays):
            yaw = arrays.get("yaw", np.zeros((len(rose), case.count)))
            assert yaw.min() >= -4 and yaw.max() <= 18 and not yaw[rose.speed_ms > 8].any()
            assert largest_step_deg(case, yaw) <= 6

    result = optimize_design(case, "joint", brief(method=method), checkpoint=Watcher())
    assert not violations(case, result.design) and result.design.yaw_deg.max() > 4
