"""The headline errors of docs/validation.md, against measurements and large-eddy simulations."""

from importlib import import_module

import pytest
from support import ROOT, SHARED, needs_shared

from layoutopt import WakeSettings


@needs_shared
@pytest.mark.parametrize(
    ("model", "source", "name", "points", "digits", "error"),
    [
        ("niayifar", "horns_rev", "Horns Rev row", 9, 3, 0.034),
        ("niayifar", "lillgrund", "Lillgrund efficiency", 120, 3, 0.036),
        ("gch", "sowfa", "SOWFA, 5 turbines", 28, 1, 1.6),
        ("niayifar-curl", "sowfa", "SOWFA, 3 turbines", 250, 1, 2.2),
        ("niayifar-curl", "sowfa", "SOWFA, 5 turbines", 28, 1, 1.8),
    ],
)
def test_headline_errors(model, source, name, points, digits, error, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    data = import_module("validation_data")
    found = getattr(data, source)(SHARED / "measured", data.wfopt_solver(WakeSettings(model)))[name]
    assert len(found.at) == points
    assert round(found.error, digits) == error
