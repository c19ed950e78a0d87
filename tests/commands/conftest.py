"""A small case, and the command line run in an empty folder."""

from pathlib import Path

import pytest
from support import invoke

CASE = """\
name: small
turbine: V80
wind: WF4
direction_step_deg: keep
boundary: {x_m: [0, 500, 500, 0], y_m: [0, 0, 300, 300]}
layout:
  grid: {columns: 3, rows: 2, column_step_m: 250, row_step_m: 300}
wake: dou
min_spacing_diameters: 2
"""


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("small.yaml").write_text(CASE)


@pytest.fixture
def wfopt(workplace):
    """Run a command line, given as words and then any arguments with spaces, and check its exit status."""

    def run(line, *more, status=0):
        done = invoke(*line.split(), *more)
        assert done.exit_code == status, done.output
        return done

    return run
