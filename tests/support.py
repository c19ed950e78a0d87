"""What many tests share."""

import csv
import json
from importlib.util import find_spec
from pathlib import Path

import pytest
from click.testing import CliRunner

from layoutopt.commands import main
from layoutopt.formats.case.load import load_case

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public sample files are absent")
needs_gis = pytest.mark.skipif(not (find_spec("pyogrio") and find_spec("pyproj")), reason="no gis extra")
SQUARE = "x,y\n0,0\n2000,0\n2000,2000\n0,2000\n"
DEGREE_RING = [[8.0, 55.0], [8.03, 55.0], [8.03, 55.02], [8.0, 55.02], [8.0, 55.0]]


def put(folder: Path, name: str, content: str | dict) -> Path:
    path = folder / name
    path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return path


def farm(**inputs):
    """V80s in eight winds, on the given site or layout."""
    count = {} if "layout" in inputs else {"count": 3}
    return load_case(**{"turbine": "V80", "wind": "WF1", "direction_step_deg": 45} | count | inputs)


def geojson(*shapes: tuple[str, list]) -> dict:
    features = [{"type": "Feature", "geometry": {"type": kind, "coordinates": xy}} for kind, xy in shapes]
    return {"type": "FeatureCollection", "features": features}


def csv_rows(path: Path) -> list[dict]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def invoke(*arguments):
    """The command line, run in this process."""
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
