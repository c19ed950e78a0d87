"""The tables' figures and sentences."""

from dataclasses import replace

import numpy as np
import pytest

from layoutopt import Design, WindRose, load_case
from layoutopt.report.tables.comparison import comparison_tables, steering_table
from layoutopt.report.tables.fine import fine_steered_gwh, fine_table
from layoutopt.report.tables.summary import yaw_table

IN_LINE = Design([0, 560], [0, 0])


def test_a_gain_made_by_hiding_between_directions_is_called_out(result_of):
    hidden = result_of([0, 220], [0, 90], command="layout", start=IN_LINE)
    assert hidden.aep_gwh > hidden.start_aep_gwh
    warnings = fine_table({"Layout": hidden}).warnings
    assert "over the start does not survive" in warnings[0]
    assert "--direction-step 2" in warnings[1]


def test_a_real_gain_is_not(result_of):
    table = fine_table({"Layout": result_of([0, 2200], [0, 900], command="layout", start=IN_LINE)})
    assert not table.warnings
    assert "over the start is +" in table.notes[-1]


def test_joint_is_checked_against_sequential(result_of):
    apart = result_of([0, 2000], [0, 0], command="sequential", start=IN_LINE)
    hidden = result_of([0, 600], [0, 250], command="joint", start=IN_LINE)
    gains, *_, fine = comparison_tables({"joint": hidden, "sequential": apart})
    assert gains.rows[0][1:] == [f"{result.aep_gwh:.2f}" for result in (apart, apart, hidden, hidden)]
    assert gains.rows[1][-1] == f"{100 * (hidden.aep_gwh / apart.aep_gwh - 1):+.2f}%"
    assert any("over sequential does not survive" in warning for warning in fine.warnings)


@pytest.mark.parametrize("step_deg", [45, 2])
def test_holding_zero_yaw_gives_the_fine_figure_without_yaw(result_of, step_deg):
    rose = load_case("WF4").rose.spread(step_deg)
    result = result_of([0, 400, 300], [0, 30, 500], [0.0, 0.0, 0.0], rose=rose)
    assert fine_steered_gwh(result.case, result.design) == pytest.approx(result.aep_fine_greedy_gwh, rel=1e-9)


def test_steering_splits_into_power_given_up_and_gained(result_of):
    west = WindRose([270], [8], [1], height_m=25, shear_exponent=0.1)
    result = result_of([0, 560], [0, -40], [-20.0, 0.0], rose=west)
    upstream, downstream = steering_table({"Joint": result}).rows
    assert upstream[1:5] == ["give up", "1.0", f"{945.66 / 2000:.3f}", f"{(785.86 - 945.66) / 2000:.3f}"]
    net_gwh = float(upstream[-1]) + float(downstream[-1])
    assert net_gwh == pytest.approx(result.aep_gwh - result.aep_greedy_gwh, abs=1e-3)
    assert "Nothing to check" in fine_table({"Joint": result}).notes[0]


def test_a_long_yaw_table_is_thinned_and_says_so():
    case = replace(load_case("WF1"), rose=load_case("WF1").rose.spread(1))
    design = replace(case.start, yaw_deg=np.outer(np.arange(360) / 20, np.ones(25)))
    table = yaw_table(case, design, most_cells=900)
    assert [row[0] for row in table.rows] == [f"{direction}°" for direction in range(0, 360, 10)]
    assert table.rows[3][2] == "+1.5"
    assert "36 of 360" in table.notes[-1]
