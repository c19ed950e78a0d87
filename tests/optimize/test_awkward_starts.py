"""Starts that lead layout optimisers astray."""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from layoutopt import Case, Design, Search, Site, load_case, optimize_design
from layoutopt.formats.turbine.read import read_turbine

pytestmark = pytest.mark.parametrize("method", ["auto", "agldpso", "dbhm"])


def searched(method, shape, x, y, turbine=None, spacing=3):
    """The positions that a short joint search ends with, a row a turbine."""
    wf1 = load_case("WF1")
    turbines = (turbine,) if turbine else wf1.turbines
    case = Case(
        name="awkward",
        turbines=turbines,
        rose=wf1.rose,
        start=Design(x, y),
        site=Site(shape),
        min_spacing_diameters=spacing,
    )
    design = optimize_design(case, "joint", Search(method=method, effort="quick", evaluations=6000)).design
    points = np.column_stack([design.x_m, design.y_m])
    assert shapely.covers(shape, shapely.points(points)).all()
    return points


def test_a_turbine_in_the_cut_off_corner_ends_inside(method):
    site = shapely.Polygon([(0, 0), (1000, 0), (1000, 500), (500, 1000), (0, 1000)])
    points = searched(method, site, [0, 1000, 0, 990], [0, 0, 1000, 990])
    assert points.sum(axis=1).max() <= 1500


def test_spacing_follows_the_rotor(method):
    large = read_turbine("IEA-15MW", diameter_m=240)
    points = searched(method, shapely.box(0, 0, 1100, 600), [0, 200, 400] * 2, [0] * 3 + [200] * 3, large, 2)
    assert pdist(points).min() >= 480


def test_turbines_that_start_in_one_parcel_use_the_others(method):
    parcels = [shapely.box(x, y, x + 500, y + 500) for x, y in 1500 * np.array([range(5), [0, 2, 4, 1, 3]]).T]
    points = searched(method, shapely.MultiPolygon(parcels), [0, 250, 500] * 3, np.repeat([0, 250, 500], 3))
    assert sum(shapely.covers(parcel, shapely.points(points)).any() for parcel in parcels) >= 3


def test_two_turbines_on_one_spot_are_separated(method):
    points = searched(method, shapely.box(0, 0, 800, 800), [400, 400, 0], [400, 400, 0])
    assert pdist(points).min() >= 240
