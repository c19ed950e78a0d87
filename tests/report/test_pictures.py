"""Pictures are checked by what they show."""

import io
from dataclasses import replace

import numpy as np
import pytest
import shapely
from PIL import Image

from layoutopt import Site, WindRose, load_case, plot_wakes
from layoutopt.farm import Stage
from layoutopt.report.plots import charts
from layoutopt.report.plots.style import figure_bytes
from layoutopt.report.plots.wakes import plot_cross_section


def darkness(figure, x, y):
    """How far from white the saved picture is at points of its first panel."""
    pixels = np.asarray(Image.open(io.BytesIO(figure_bytes(figure, dpi=figure.dpi))).convert("L"), float)
    column, row = figure.axes[0].transData.transform(np.column_stack(np.broadcast_arrays(x, y))).T
    return 255 - pixels[len(pixels) - 1 - row.astype(int), column.astype(int)]


def rotors(axes):
    (bars,) = (item for item in axes.collections if item.get_gid() == "rotors")
    return np.array(bars.get_segments())


@pytest.mark.parametrize("yaw_deg", [-25.0, 0.0, 25.0])
def test_in_a_south_wind_wakes_run_north_and_bend_with_yaw(result_of, yaw_deg):
    figure = plot_wakes(result_of([0, 500], [0, 700], [yaw_deg, 0]), 180)
    axes = figure.axes[0]
    assert not axes.xaxis_inverted() and not axes.yaxis_inverted()
    bars = rotors(axes)
    assert bars.mean(axis=1) == pytest.approx(np.array([[0, 0], [500, 700]]))
    east, north = bars[0, 1] - bars[0, 0]
    assert np.degrees(np.arctan(north / east)) == pytest.approx(yaw_deg, abs=1e-6)
    across = np.linspace(-150, 150, 121)
    upwind, downwind = darkness(figure, across, -100), darkness(figure, across, 560)
    assert upwind.max() == 0
    centre = np.average(across, weights=downwind)
    # Anticlockwise yaw pushes the wake to the right of the wind, which here is east.
    assert centre * np.sign(yaw_deg) > 20 if yaw_deg else abs(centre) < 4


def test_a_cross_section_shows_the_curl(result_of):
    figure = plot_cross_section(result_of([0], [0], [25.0]), 270, distance_diameters=[6])
    right = np.linspace(-30, 120, 61)
    at_hub, above = (np.average(right, weights=darkness(figure, right, z) ** 2) for z in (70, 115))
    assert at_hub > above + 10 > 10


def test_a_wake_can_be_cut_without_its_neighbours(result_of):
    result = result_of([0, 0], [0, 100], [25.0, 0.0])
    among, alone = (plot_cross_section(result, 270, None, [5], None, 60, alone) for alone in (False, True))
    assert darkness(among, [-100], 70) > 100
    assert darkness(alone, [-100], 70) == 0 < darkness(alone, [40], 70)


def test_designs_side_by_side_share_a_frame_and_a_scale(result_of):
    figure = plot_wakes({"A": result_of([0], [0]), "B": result_of([900], [50], [20.0])}, 270, points=60)
    left, right = figure.axes[:2]
    assert (left.get_xlim(), left.get_ylim()) == (right.get_xlim(), right.get_ylim())
    assert np.array_equal(left.collections[0].levels, right.collections[0].levels)


def test_a_map_has_whole_utm_ticks_and_a_key(result_of):
    ground = shapely.box(423_000, 6_147_000, 425_000, 6_149_000)
    site = Site(ground, ground.centroid.buffer(200))
    result = result_of([423_500, 426_000], [6_147_500, 6_148_000], site=site, fixed=[False, True])
    figure = plot_wakes(result, points=60)
    figure.draw_without_rendering()
    assert "6,148,000" in [tick.get_text() for tick in figure.axes[0].get_yticklabels()]
    assert {text.get_text() for text in figure.legends[0].get_texts()} == {"boundary", "excluded", "fixed"}


@pytest.mark.parametrize("speed_ms", [0, 2, 30])
def test_winds_that_turn_no_rotor_leave_the_picture_blank(result_of, speed_ms):
    result = result_of([0], [0])
    assert darkness(plot_wakes(result, 270, speed_ms, 60), np.arange(50, 200, 10), 0).max() == 0
    assert darkness(plot_cross_section(result, 270, speed_ms, [3], None, 60), [0], 70).max() == 0


def test_a_fine_rose_is_drawn_with_all_its_time():
    case = load_case("HornsRev1")
    outermost = charts.plot_rose(case).axes[0].patches[-1].get_xy()[: 36 * 7, 1]
    assert outermost.reshape(36, 7).max(axis=1).sum() == pytest.approx(100 * case.rose.probability.sum())


def test_the_yaw_picture_holds_the_table(result_of):
    rose = WindRose([260, 260, 270, 270], [6, 9, 6, 9], [0.1, 0.4, 0.1, 0.4])
    figure = charts.plot_yaw(result_of([0, 400], [0, 0], [-15.0, 0.0], rose=rose))
    assert figure.axes[0].collections[0].get_array().tolist() == [[-15, -15], [0, 0]]
    assert figure.axes[0].get_title("left") == "Yaw at 9 m/s"


def test_convergence_names_what_each_stage_gained(result_of):
    stages = (Stage("swarm", 12.0, 100, 1.0, ((0, 9.0), (100, 12.0))), Stage("polish", 12.5, 0, 0.1))
    result = replace(result_of([0], [0]), start_aep_gwh=10.0, stages=stages)
    assert [text.get_text() for text in charts.plot_convergence({"Joint": result}).axes[0].texts] == [
        "+2.00",
        "+0.50",
    ]
