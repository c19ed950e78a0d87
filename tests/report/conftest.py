"""Results to show, made without a search."""

from dataclasses import replace

import numpy as np
import pytest

from layoutopt import Design, assess, load_case


@pytest.fixture(scope="session")
def result_of():
    """A result for V80s at given spots in the winds of WF1, with the same yaw in every wind."""
    base = load_case("WF1")

    def make(x_m, y_m, yaw_deg=None, command="aep", start=None, **changes):
        yaw = None if yaw_deg is None else np.tile(yaw_deg, (len(changes.get("rose", base.rose)), 1))
        design = Design(x_m, y_m, yaw)
        blank = {"site": None, "type_index": None, "names": (), "fixed": None}
        return replace(
            assess(replace(base, start=start or design, **blank | changes), design), command=command
        )

    return make
