"""Small costed farms."""

from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
import shapely
import yaml
from support import SHARED, put

from layoutopt import Case, Design, Site, WindRose
from layoutopt.farm.project import Project
from layoutopt.formats.parsing.builtin import resolve
from layoutopt.formats.project.costs import costs_from_dict
from layoutopt.formats.turbine.read import read_turbine

needs_router = pytest.mark.skipif(not find_spec("optiwindnet"), reason="no cables extra")
PLANT = {name: SHARED / "iea740" / f"ROWP_{name}_System.yaml" for name in ("Regular", "Irregular")}
THREE = [{"capacity_mw": 6, "price_per_m": 100}]  # V80s


def costs_dict(preset="offshore", **changes):
    return yaml.safe_load(resolve("costs", preset).read_text(encoding="utf-8")) | changes


def costs_file(folder, preset="offshore", **changes):
    return put(folder, "costs.yaml", yaml.safe_dump(costs_dict(preset, **changes)))


def plant(points, substations=((0, 0),), boundary=None, exclusions=None, **changes):
    """V80s in one west wind."""
    site = boundary and Site(boundary, exclusions or shapely.Polygon())
    case = Case(
        "plant", (read_turbine("V80"),), WindRose([270], [9], [1]), Design(*np.transpose(points)), site
    )
    return replace(case, project=Project(costs_from_dict(costs_dict(**changes)), substations))
