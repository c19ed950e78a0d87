"""Small resource grids, and the onshore example."""

import numpy as np
from support import ROOT, put

from layoutopt import load_case

ONSHORE = ROOT / "examples" / "onshore"
SECTORS = np.arange(12)
FREQUENCY = np.array([40, 40, 50, 60, 70, 70, 80, 110, 150, 150, 120, 60])


def climate(x, y):
    """10 A, 100 k and the frequency in ‰ of each sector, as whole numbers."""
    return (
        np.rint(70 + 2 * SECTORS + x / 100 + (y / 250) ** 2 * np.cos(SECTORS)),
        np.rint(200 + y / 50 + 3 * SECTORS),
        FREQUENCY + np.rint(x / 100) * (-1) ** SECTORS,
    )


def point_line(x, y, height=70, local=climate, name="GridPoint", origin=(0, 0)):
    a, k, f = local(x, y)
    head = (
        f"{name:10}{x + origin[0]:10.1f}{y + origin[1]:10.1f}{100:8.0f}{height:5.1f} 8.00 2.000{400:15.4f} 12"
    )
    return head + "".join(
        f"{one:4.0f}{ten:4.0f}{hundred:5.0f}" for one, ten, hundred in zip(f, a, k, strict=True)
    )


def grid_lines(count=9, cell=250, **settings):
    """From 0 to 2,000 m each way."""
    places = [(column * cell, row * cell) for row in range(count) for column in range(count)]
    return [f"{count} {count} 0 0 {cell}", *(point_line(*place, **settings) for place in places)]


def grid_file(folder, lines=None, name="site.wrg", **settings):
    return put(folder, name, "\n".join(lines or grid_lines(**settings)) + "\n")


def on_grid(folder, wind=None, points=((300, 300), (760, 420), (1250, 1500), (1700, 640)), **inputs):
    layout = put(folder, "layout.csv", "x,y\n" + "".join(f"{x},{y}\n" for x, y in points))
    given = {"turbine": "V80", "wind": wind or grid_file(folder), "layout": layout, "direction_step_deg": 30}
    return load_case(**given | inputs)


def onshore(**inputs):
    files = {"wind": "resource.wrg", "boundary": "boundary.csv", "layout": "existing.csv"}
    files |= {"receptors": "dwellings.csv", "sound_power_db": "sound_power.csv"}
    given = {"turbine": "V112", "hub_height_m": 94, "count": 8, "turbulence": 0.11}
    return load_case(**given | {key: ONSHORE / name for key, name in files.items()} | inputs)
